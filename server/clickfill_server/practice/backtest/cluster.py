"""Playing a backtest's runs on the user's own Dask cluster."""

import asyncio
import hashlib
import logging
import pickle
import pkgutil
import socket
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import clickfill_protocol
import clickfill_server
from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase, joined
from clickfill_server.extras import missing_extra
from clickfill_server.practice.backtest.run import Job, RunResult, play
from clickfill_server.practice.backtest.sweep import PROCESS_DIED, Submit
from clickfill_server.processes import LimitExceeded, ProcessLimits, run_in_subprocess

# How long to wait for the scheduler, and then for its first worker.
WAIT_SECONDS = 10


@contextmanager
def cluster_workers(address: str, most: int | None = None) -> Iterator[tuple[Submit, int]]:
    """Yield a function that starts a run on a cluster, and how many to start at once: `most`, or two a thread."""
    with _connected(address) as client:
        # Twice the threads, so that each worker has its next run waiting.
        count, digest = most or 2 * sum(client.nthreads().values()), _code_digest()
        pool = ThreadPoolExecutor(count)
        try:
            yield lambda job: pool.submit(_play_on_cluster, client, address, digest, job), count
        finally:
            # Closing the client then ends the threads that are waiting.
            pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """Yield a client of the cluster, after checking that it has a worker, and clickfill on every machine."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    # Each failure is reported below, and Dask would log a traceback beside it.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            Phrase(
                "cannot reach a Dask scheduler at {address} ({cause}): give the address that dask scheduler prints",
                address=address,
                cause=str(error),
            )
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise InputError(
                Phrase("the cluster has no workers: start some with dask worker {address}", address=address)
            ) from None
        # A function of the standard library, which a machine without clickfill can still call.
        check = pkgutil.resolve_name, f"{__name__}:__name__"
        for worker, found in client.run(*check, on_error="return").items():
            if found != __name__:
                raise _different_code(worker)
        try:
            client.run_on_scheduler(*check)
        except (ImportError, AttributeError):
            raise _different_code(address) from None
        yield client


def _play_on_cluster(client: Any, address: str, digest: str, job: Job) -> RunResult:
    try:
        # As bytes, which only the run's own process reads, once it has checked its code.
        result: RunResult = client.submit(_play_on_worker, digest, pickle.dumps(job), pure=False).result()
    except InputError:
        raise
    except (Exception, CancelledError) as error:
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise InputError(Phrase("the cluster at {address} has failed: {cause}", address=address, cause=cause)) from None
    return result


def _play_on_worker(digest: str, job: bytes) -> RunResult:
    """Play a run in a new process, so that it shares nothing with other runs and cannot stop the worker."""
    try:
        result: RunResult = asyncio.run(
            run_in_subprocess(f"{__name__}:_play_checked", digest, job, limits=ProcessLimits())
        )
    except (OSError, LimitExceeded) as error:
        # A strategy that is stuck prints its line as it ends.
        last_line = [joined([line.removeprefix("clickfill: ")]) for line in str(error).splitlines()[-1:]]
        raise InputError(*last_line, PROCESS_DIED) from None
    return result


def _play_checked(digest: str, job: bytes) -> RunResult:
    if digest != _code_digest():
        raise _different_code(socket.gethostname())
    return play(pickle.loads(job))


def _code_digest() -> str:
    """Return a digest of Python's version and the simulator's source, since a change to either can change a result."""
    digest = hashlib.sha256(str(sys.version_info[:2]).encode())
    for package in (clickfill_protocol, clickfill_server):
        for path in sorted(Path(package.__path__[0]).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _different_code(machine: str) -> InputError:
    return InputError(
        Phrase(
            "{machine} does not have the same clickfill as this machine: install this one there, on Python {python}",
            machine=machine,
            python="{}.{}".format(*sys.version_info),
        )
    )

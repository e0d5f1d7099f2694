"""A sweep: which runs a backtest is made of, and playing them on every core."""

import gc
import multiprocessing
import os
import re
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice, product
from multiprocessing.connection import wait as wait_for_process

from clickfill_protocol.errors import InputError
from clickfill_protocol.strategy.files import StrategyFile, parameters_of, read_settings, read_value
from clickfill_protocol.translation import Phrase
from clickfill_server.practice.backtest.run import Job, RunResult, Variant, play

MOST_RUNS = 1_000_000
PROCESS_DIED = Phrase("a run's process has died: look for an endless loop, or for memory that keeps growing")
# Starts one run, on this machine or another.
Submit = Callable[[Job], "Future[RunResult]"]


def read_seeds(text: str) -> list[int]:
    """Read seeds written as 7, 1-100 or 1,5,10-20."""
    seeds: dict[int, None] = {}
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,15})\s*(?:-\s*([0-9]{1,15})\s*)?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= MOST_RUNS:
            raise InputError(
                Phrase("--seeds {text}: write a seed, a range such as 1-100, or several with commas", text=text)
            )
        seeds.update(dict.fromkeys(span))
    return list(seeds)


def plan_variants(names: Sequence[str], options: Sequence[str]) -> list[Variant]:
    """Return each file with each combination of the `--set` values of the parameters that it has."""
    files, parameters = list(dict.fromkeys(map(StrategyFile.read, names))), []
    for file in files:
        if sum(other.name == file.name for other in files) > 1:
            raise InputError(Phrase("two strategies are named {name}: rename one file", name=file.name))
        with file.guarded():
            parameters.append(parameters_of(file.load()))
    settings = read_settings(options, list({name: None for each in parameters for name in each}))
    variants: list[Variant] = []
    for file, own in zip(files, parameters, strict=True):
        choices = [
            [(name, read_value(name, own[name], text)) for text in settings[name]] for name in settings if name in own
        ]
        variants += dict.fromkeys(Variant(file, values) for values in islice(product(*choices), MOST_RUNS + 1))
    return variants


def play_all(jobs: Iterable[Job], submit: Submit, at_once: int) -> Iterator[tuple[Job, RunResult]]:
    """Yield each run as it finishes. Jobs are taken only as they are needed, so a large sweep holds few."""
    waiting, running = iter(jobs), dict["Future[RunResult]", Job]()
    while True:
        for job in islice(waiting, 2 * at_once - len(running)):
            running[submit(job)] = job
        if not running:
            return
        # On Windows, only a wait that ends can be interrupted.
        done, _ = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
        # Those that went well come first, so that a failure loses none of them.
        for future in sorted(done, key=lambda future: future.exception() is not None):
            yield running.pop(future), future.result()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(count: int) -> Iterator[Submit]:
    """Yield a function that starts a run in a pool of `count` processes. They are killed when the block is left."""
    # A strategy that loops over a set of strings must see the same order in every worker.
    os.environ["PYTHONHASHSEED"] = "0"
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield lambda job: pool.submit(play, job)
    except BrokenProcessPool:
        raise InputError(PROCESS_DIED) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Set up a worker process: it ignores Ctrl+C, which the parent handles, and exits when the parent does."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            wait_for_process([parent.sentinel])
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A run makes millions of short-lived objects and few cycles.
    gc.freeze()
    gc.set_threshold(100_000)
    threading.Thread(target=follow_parent, daemon=True).start()

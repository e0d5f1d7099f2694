"""Running one function in a child process, which can be stopped at any moment and held to limits."""

import asyncio
import errno
import os
import pickle
import pkgutil
import signal
import sys
import tempfile
from contextlib import suppress
from typing import IO, Any, NamedTuple

from clickfill_protocol.errors import InputError

# The result follows this on the child's stderr, which leaves its stdout to the function.
_RESULT_MARK = b"\0result\0"


class ProcessLimits(NamedTuple):
    """The resources that a child process may use. 0 is no limit, and Windows has no limits."""

    niceness: int = 0
    # This ends the child even if its parent has been killed.
    cpu_seconds: int = 0
    memory_bytes: int = 0
    file_bytes: int = 0


class LimitExceeded(Exception):
    """The error for a child process that needed more than its limits allow."""


async def run_in_subprocess(
    function: str, *arguments: object, limits: ProcessLimits, stdout: IO[bytes] | None = None
) -> Any:
    """Call the function named "module:name" in a new process, and return its result. Cancelling ends the process.

    The name saves this process from importing that module. Raises the function's `InputError`, `LimitExceeded`, or
    `OSError` for any other failure.
    """
    pipe, command = asyncio.subprocess.PIPE, (sys.executable, "-P", "-m", __name__)
    # A killed process would leave its temporary files behind.
    scratch = tempfile.TemporaryDirectory(prefix="clickfill-", ignore_cleanup_errors=True)
    try:
        # A fixed hash seed, so that a loop over a set of strings has the same order on every machine.
        environment = os.environ | {"TMPDIR": scratch.name, "PYTHONHASHSEED": "0"}
        out = stdout or asyncio.subprocess.DEVNULL
        child = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=out, stderr=pipe, env=environment)
        try:
            _, errors = await child.communicate(pickle.dumps((function, tuple(limits))) + pickle.dumps(arguments))
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()
    finally:
        await asyncio.to_thread(scratch.cleanup)
    if _RESULT_MARK not in errors:
        if sys.platform != "win32" and child.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
            raise LimitExceeded
        raise OSError(errors.decode(errors="replace").strip()[-2000:])
    outcome, value = pickle.loads(errors.partition(_RESULT_MARK)[2])
    if outcome == "returned":
        return value
    raise InputError(*value) if outcome == "refused" else LimitExceeded


def _run_child() -> None:
    function, limits = pickle.load(sys.stdin.buffer)
    _apply_limits(ProcessLimits(*limits))
    if ProcessLimits(*limits).memory_bytes:
        # openpyxl would load these if they are installed, and they alone can pass the limit.
        sys.modules.update(dict.fromkeys(("numpy", "pandas", "PIL")))  # type: ignore[arg-type]
    try:
        result = "returned", pkgutil.resolve_name(function)(*pickle.load(sys.stdin.buffer))
        sys.stdout.flush()
    except InputError as error:
        result = "refused", error.args
    except (MemoryError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.EFBIG:
            raise
        result = "exceeded", None
    sys.stderr.buffer.write(_RESULT_MARK + pickle.dumps(result))
    sys.stderr.buffer.flush()
    # A half-written workbook would complain as it was cleaned up, and the parent removes its files.
    os._exit(0)


def _apply_limits(limits: ProcessLimits) -> None:
    if sys.platform != "win32":
        import resource

        os.nice(limits.niceness)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for kind, most in (
            (resource.RLIMIT_CPU, limits.cpu_seconds),
            (resource.RLIMIT_DATA, limits.memory_bytes),
            (resource.RLIMIT_FSIZE, limits.file_bytes),
        ):
            if most:
                with suppress(ValueError, OSError):
                    resource.setrlimit(kind, (most, most))


if __name__ == "__main__":
    _run_child()

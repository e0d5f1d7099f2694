"""The sandbox's server: a child process that ends when the workstation does, however that ends."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import home

# -P keeps the user's folder off the import path.
_SERVER = (sys.executable, "-P", "-X", "utf8", "-m", "clickfill_server")
_RECORDINGS_KEPT = 10


def ask_server(*arguments: str) -> bytes:
    """Users' files, drills and recordings are read in one place: the server."""
    run = subprocess.run([*_SERVER, *arguments], capture_output=True, check=False)
    if run.returncode:
        raise InputError(_complaint(run.stderr))
    return run.stdout


def recordings() -> list[Path]:
    """Oldest first."""
    return sorted({path.parent for path in home().glob("recordings/[0-9]*/*")})


def new_recording() -> Path | None:
    """None where the user's folder cannot be written: the sandbox runs all the same."""
    try:
        (home() / "recordings").mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    for old in recordings()[: 1 - _RECORDINGS_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    return home() / "recordings" / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"


def _complaint(stderr: bytes) -> str:
    return stderr.decode("utf-8", "replace").strip().removeprefix("clickfill-server: ")


class Ready(NamedTuple):
    url: str
    tokens: dict[str, str]
    seed: int
    notes: list[str]
    caveat: str | None
    drill: dict[str, Any] | None


class Sandbox:
    def __init__(self, child: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
        self._child, self._errors = child, errors

    def wait_until_ready(self) -> Ready:
        assert self._child.stdout
        if line := self._child.stdout.readline():
            ready = json.loads(line)
            return Ready(*(ready.get(field) for field in Ready._fields))
        self._child.wait()
        raise InputError(self.complaint() or f"the sandbox ended with status {self._child.returncode}")

    def complaint(self) -> str:
        self._errors.seek(0)
        return _complaint(self._errors.read())


@contextmanager
def start_sandbox(options: Sequence[str], kind: str = "sandbox") -> Iterator[Sandbox]:
    # The child watches its standard input, which the system closes even if we are killed;
    # its own session keeps the terminal's signals from it.
    command = [*_SERVER, kind, "--attached", *options]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True) as child,
    ):
        try:
            yield Sandbox(child, errors)
        finally:
            child.terminate()
            try:
                child.wait(3)
            except subprocess.TimeoutExpired:
                child.kill()

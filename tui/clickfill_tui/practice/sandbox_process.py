"""Running `clickfill-server` as a child process, for the sandbox and drills, and keeping their recordings."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple, NoReturn

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import home
from clickfill_protocol.translation import Phrase

# -P keeps the user's folder off the import path.
_SERVER = (sys.executable, "-P", "-X", "utf8", "-m", "clickfill_server")
_RECORDINGS_KEPT = 10


def ask_server(*arguments: str) -> bytes:
    """Run a server command and return its output. Only the server reads users' files, drills and recordings."""
    run = subprocess.run([*_SERVER, *arguments], capture_output=True, check=False)
    if run.returncode:
        raise InputError(_error_text(run.stderr))
    return run.stdout


def hand_over_to_server(*arguments: str) -> NoReturn:
    """Run a server command in this process's place, with the same terminal and exit status."""
    if sys.platform != "win32":
        os.execv(sys.executable, [*_SERVER, *arguments])
    # Ctrl+C reaches both processes, and this one waits for the other to finish.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call([*_SERVER, *arguments]))


def recordings() -> list[Path]:
    """Return the folders of recorded practice days, oldest first."""
    return sorted({path.parent for path in home().glob("recordings/[0-9]*/*")})


def new_recording() -> Path | None:
    """Return a folder for a new recording, and delete the oldest. If none can be made, the sandbox runs without."""
    try:
        (home() / "recordings").mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    for old in recordings()[: 1 - _RECORDINGS_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    return home() / "recordings" / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"


def _error_text(stderr: bytes) -> str:
    return stderr.decode("utf-8", "replace").strip().removeprefix("clickfill-server: ")


class SandboxReady(NamedTuple):
    """The JSON line that the server prints once it is listening."""

    url: str
    tokens: dict[str, str]
    seed: int
    notes: list[str]
    caveat: str | None
    drill: dict[str, Any] | None


class Sandbox:
    """A running practice server."""

    def __init__(self, child: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
        self._child, self._errors = child, errors

    def wait_until_ready(self) -> SandboxReady:
        assert self._child.stdout
        if line := self._child.stdout.readline():
            ready = json.loads(line)
            return SandboxReady(*(ready.get(field) for field in SandboxReady._fields))
        self._child.wait()
        raise InputError(
            self.error_output() or Phrase("the sandbox ended with status {status}", status=self._child.returncode)
        )

    def error_output(self) -> str:
        self._errors.seek(0)
        return _error_text(self._errors.read())


@contextmanager
def start_sandbox(options: Sequence[str], kind: str = "sandbox") -> Iterator[Sandbox]:
    """Start a practice server, which ends when the workstation does, however that ends."""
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
            if sys.platform == "win32":
                # There, terminate() kills, which would leave the recording open.
                assert child.stdin
                child.stdin.close()
            else:
                # A signal also reaches a server that is still reading its files.
                child.terminate()
            try:
                child.wait(3)
            except subprocess.TimeoutExpired:
                child.kill()

"""The sandbox's server: a child process that ends when the workstation does, however that ends."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

from clickfill_tui.errors import CannotRun


class Ready(NamedTuple):
    url: str
    tokens: dict[str, str]
    seed: int
    notes: list[str]


class Sandbox:
    def __init__(self, child: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
        self._child, self._errors = child, errors

    def wait_until_ready(self) -> Ready:
        assert self._child.stdout
        if line := self._child.stdout.readline():
            ready = json.loads(line)
            return Ready(*(ready[field] for field in Ready._fields))
        self._child.wait()
        raise CannotRun(self.complaint() or f"the sandbox ended with status {self._child.returncode}")

    def complaint(self) -> str:
        self._errors.seek(0)
        return self._errors.read().decode("utf-8", "replace").strip().removeprefix("clickfill-server: ")


@contextmanager
def start_sandbox(options: Sequence[str]) -> Iterator[Sandbox]:
    # -P keeps the user's folder off the import path. The child watches its standard input, which the
    # system closes even if we are killed; its own session keeps the terminal's signals from it.
    command = [sys.executable, "-P", "-X", "utf8", "-m", "clickfill_server", "sandbox", "--attached", *options]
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

"""A machine whose clocks a test can set. Run as a program, this is clickfill-server on such a machine."""

import mmap
import sys
import time
from pathlib import Path

from clickfill_protocol.terms.times import SECOND
from clickfill_server.venue import clock

# Followed by the machine's file, and the server's arguments.
SERVER_ON = [sys.executable, "-P", __file__]
HOUR, DAY = 3600, 86_400
_PASSED, _SYSTEM, _BOOTS = range(3)


class Machine:
    """Its state is three numbers in a file, so that a server's process sees each change at once."""

    def __init__(self, path, start=None):
        self.path = path
        if start:
            path.write_bytes(bytes(24))
        with path.open("r+b") as file:
            self._state = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")
        if start:
            from tests.support.markets import at

            self._state[_SYSTEM] = at(start) - self.now()

    def now(self):
        return self._monotonic() + self._state[_SYSTEM]

    def step(self, seconds):
        """Set the system clock."""
        self._state[_SYSTEM] += seconds * SECOND

    def suspend(self, seconds):
        """Let time pass on both clocks."""
        self._state[_PASSED] += seconds * SECOND

    def reboot(self):
        self._state[_BOOTS] += 1

    def install(self, replace=setattr):
        replace(clock, "system_time", self.now)
        replace(clock, "monotonic_time", self._monotonic)
        replace(clock, "boot_id", lambda: f"{self.path.name} {self._state[_BOOTS]}")

    def _monotonic(self):
        return time.monotonic_ns() // 1000 + self._state[_PASSED]


if __name__ == "__main__":
    from clickfill_server.cli import main

    Machine(Path(sys.argv.pop(1))).install()
    main()

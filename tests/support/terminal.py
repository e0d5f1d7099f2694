"""`clickfill` as a process on a pseudo-terminal, with an emulator to read its screen."""

import os
import select
import signal
import subprocess
import sys
import time

import pyte

from tests.support.console import Console

# So that the same tests can try an installed wheel.
PYTHON = os.environ.get("CLICKFILL_PYTHON", sys.executable)


class Terminal:
    def __init__(self, *arguments, cwd=None, size=(120, 36), env=(), program="clickfill_tui"):
        import termios

        self._master, slave = os.openpty()
        termios.tcsetwinsize(slave, size[::-1])
        self.written = b""
        self._screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self._screen)
        own = ("COLUMNS", "LINES", "NO_COLOR", "SSH_CONNECTION", "TERM_PROGRAM", "LC_TERMINAL")
        outer = {key: value for key, value in os.environ.items() if key not in own}
        self.process = subprocess.Popen(
            [PYTHON, "-m", program, *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cwd,
            env={**outer, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8", **dict(env)},
            start_new_session=True,
        )
        self._slave = slave

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._master)
        os.close(self._slave)

    def text(self):
        rows = (self._screen.buffer[y] for y in range(self._screen.lines))
        return "\n".join("".join(row[x].data for x in range(self._screen.columns)).rstrip() for row in rows)

    def resizes(self, columns, rows):
        import termios

        self._screen.resize(rows, columns)
        termios.tcsetwinsize(self._slave, (rows, columns))
        self.process.send_signal(signal.SIGWINCH)

    def interrupts(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def types(self, keys):
        os.write(self._master, keys.encode())

    def writes(self, data):
        """As a read of its own: it returns once the program has taken it."""
        import fcntl
        import termios

        os.write(self._master, data)
        # Asking whether there is any makes the system pass it on first.
        while select.select([self._slave], [], [], 0)[0] and any(fcntl.ioctl(self._slave, termios.FIONREAD, bytes(4))):
            assert self.process.poll() is None, self.text()
            self._read(0.001)

    def waits(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, self.text()
            self._read(0.01)

    def sees(self, *texts):
        self.waits(lambda: all(text in self.text() for text in texts))

    def has_ended(self):
        return self.process.poll() is not None

    def ends(self):
        self.waits(self.has_ended)
        while self._read(0):
            pass
        return self.process.returncode

    def _read(self, seconds):
        data = os.read(self._master, 65536) if select.select([self._master], [], [], seconds)[0] else b""
        self._stream.feed(data)
        self.written += data
        return data


# For a test that runs on every system, and so reads no desk's screen.
AnyTerminal = Console if sys.platform == "win32" else Terminal

"""`clickfill` as a process on a Windows console, which a test types at as it would at a `Terminal`.

A process has only one console, so a go-between holds this one. It is this file, run as a script.
"""

import ctypes
import json
import os
import signal
import struct
import subprocess
import sys
import time
from contextlib import suppress
from ctypes import wintypes

_KEY_EVENT, _SHIFT_KEY, _SHIFT_PRESSED = 1, 0x10, 0x10


class Console:
    def __init__(self, *arguments, cwd=None, env=(), program="clickfill_tui"):
        self._between = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=cwd,
            encoding="utf-8",
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
        self._ask("start", [sys.executable, "-m", program, *map(str, arguments)], dict(env))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._between.communicate()

    def text(self):
        """What was printed. Wine's console does not understand the sequences that draw a desk."""
        return self._ask("text")

    def types(self, keys):
        self._ask("types", keys)

    def presses_shift(self):
        self._ask("presses_shift")

    def interrupts(self):
        self._ask("interrupts")

    def waits(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.text()
            self._ask("status")

    def sees(self, *texts):
        self.waits(lambda: all(text in self.text() for text in texts))

    def has_ended(self):
        return self._ask("status") is not None

    def ends(self):
        self.waits(self.has_ended)
        return self._ask("status")

    def _ask(self, *request):
        print(json.dumps(request), file=self._between.stdin, flush=True)
        return json.loads(self._between.stdout.readline())


class _GoBetween:
    def __init__(self):
        import msvcrt

        keyboard, screen = os.open("CONIN$", os.O_RDWR), os.open("CONOUT$", os.O_RDWR)
        self._streams = {"stdin": keyboard, "stdout": screen, "stderr": screen}
        self._keyboard, self._screen = (wintypes.HANDLE(msvcrt.get_osfhandle(each)) for each in (keyboard, screen))
        self._system = ctypes.windll.kernel32
        # Ctrl+C must be heeded, which the program inherits, and yet not end this process.
        self._system.SetConsoleCtrlHandler(None, False)
        signal.signal(signal.SIGINT, lambda number, frame: None)

    def start(self, command, env):
        self.child = subprocess.Popen(command, env=os.environ | env, **self._streams)

    def status(self):
        with suppress(subprocess.TimeoutExpired):
            return self.child.wait(0.02)

    def text(self):
        cells, count = ctypes.create_unicode_buffer(20_000), wintypes.DWORD()
        self._system.ReadConsoleOutputCharacterW(self._screen, cells, len(cells) - 1, 0, ctypes.byref(count))
        return " ".join(cells[: count.value].split())

    def types(self, keys):
        self._presses([(0, ord(character), 0) for character in keys])

    def presses_shift(self):
        self._presses([(_SHIFT_KEY, 0, _SHIFT_PRESSED)])

    def interrupts(self):
        self._system.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)

    def _presses(self, keys):
        """Press and release each key, which is its code, its character and the modifiers that are down."""
        records = [
            struct.pack("<H2xiHHHHI", _KEY_EVENT, is_down, 1, code, 0, character, modifiers)
            for code, character, modifiers in keys
            for is_down in (True, False)
        ]
        self._system.WriteConsoleInputW(self._keyboard, b"".join(records), len(records), ctypes.byref(wintypes.DWORD()))


if __name__ == "__main__":
    between = _GoBetween()
    try:
        for name, *arguments in map(json.loads, sys.stdin):
            print(json.dumps(getattr(between, name)(*arguments)), flush=True)
    finally:
        between.child.kill()
        between.child.wait()

"""Textual's terminal drivers, changed to use `KeyReader`. Textual's parser replays unknown sequences as typed keys."""

import os
import sys
import time
from collections.abc import Callable

from textual import constants
from textual.driver import Driver
from textual.message import Message

from clickfill_tui.keys.link_check import ANSWER, QUESTION, LinkCheck
from clickfill_tui.keys.reader import KeyReader
from clickfill_tui.settings.home import is_guest

# Textual asks for every key in the Kitty protocol, where the terminal has it. This adds repeats and releases.
_TELL_RELEASES = "\x1b[=2;2u"
_LAST_ANSWER_SECONDS = 1.0


def _wants_kitty_keys() -> bool:
    """Return whether to ask for the Kitty keyboard protocol, in which iTerm2 is reported to lose input-method text."""
    if switch := os.environ.get("TEXTUAL_DISABLE_KITTY_KEY"):
        return switch == "0"
    return os.environ.get("TERM_PROGRAM") != "iTerm.app" and os.environ.get("LC_TERMINAL") != "iTerm2"


def reading_driver(heard: Callable[[bytes], None] = lambda data: None) -> type[Driver]:
    """Return the driver class for this terminal. It calls `heard` with each read, on the reading thread."""
    if is_guest():
        from clickfill_tui.keys.browser_driver import BrowserDriver

        return BrowserDriver

    if sys.platform == "win32":
        from textual.drivers import win32
        from textual.drivers.windows_driver import WindowsDriver

        class Parser:
            def __init__(self, debug: bool) -> None:
                self._reader = KeyReader(heard)

            def feed(self, text: str) -> list[Message]:
                # The console reports a key that types nothing, such as Shift, as a zero.
                data = text.replace("\0", "").encode("utf-8", "replace")
                return self._reader.feed(data, time.monotonic()) if data else []

            def tick(self) -> list[Message]:
                return self._reader.idle(time.monotonic())

        class ConsoleDriver(WindowsDriver):
            def start_application_mode(self) -> None:
                # What was typed before there was a screen was not meant for it.
                win32.KERNEL32.FlushConsoleInputBuffer(win32.GetStdHandle(win32.STD_INPUT_HANDLE))
                super().start_application_mode()

        # The Windows driver has no other way to be given a parser.
        win32.XTermParser = Parser
        return ConsoleDriver

    import select
    import termios

    from textual.drivers.linux_driver import LinuxDriver

    class ReadingDriver(LinuxDriver):
        _question_written = False

        def start_application_mode(self) -> None:
            # What was typed before there was a screen was not meant for it.
            termios.tcflush(self.fileno, termios.TCIFLUSH)
            # Textual reads its environment variable only on import, and has no other switch.
            constants.DISABLE_KITTY_KEY = not _wants_kitty_keys()  # type: ignore[misc]
            super().start_application_mode()  # type: ignore[no-untyped-call]
            if not constants.DISABLE_KITTY_KEY and os.environ.get("TERM_PROGRAM") != "Apple_Terminal":
                self.write(_TELL_RELEASES)

        def run_input_thread(self) -> None:
            reader = LinkCheck(KeyReader(heard), self._ask_status, relayed="SSH_CONNECTION" in os.environ)
            while not self.exit_event.is_set():
                if not select.select([self.fileno], [], [], reader.wait_seconds())[0]:
                    messages = reader.idle(time.monotonic())
                elif data := os.read(self.fileno, 65536):
                    messages = reader.feed(data, time.monotonic())
                else:
                    return
                for message in messages:
                    self.process_message(message)
            self._await_last_answer(reader)

        def _ask_status(self) -> None:
            # On the event loop, so that the question follows what was painted, and waits while the desk is busy.
            if not self.exit_event.is_set():
                self._question_written = False
                self._loop.call_soon_threadsafe(self._write_question)

        def _write_question(self) -> None:
            if not self.exit_event.is_set():
                self._question_written = True
                self.write(QUESTION)

        def _await_last_answer(self, reader: LinkCheck) -> None:
            """Read the answer that is still on its way, which would otherwise be typed into the user's shell."""
            now, tail = time.monotonic(), b""
            end = now + _LAST_ANSWER_SECONDS if self._question_written and reader.expects_answer() else now
            while ANSWER not in tail and (left := end - time.monotonic()) > 0:
                if not select.select([self.fileno], [], [], left)[0] or not (data := os.read(self.fileno, 65536)):
                    return
                tail = tail[-len(ANSWER) :] + data

    return ReadingDriver

"""Textual's drivers, reading through our `Reader`. Its own parser replays what it does not know as typed keys."""

import os
import sys
import time
from collections.abc import Callable

from textual.driver import Driver
from textual.message import Message

from clickfill_tui.keys.reader import Reader
from clickfill_tui.settings.home import is_guest

# Textual asks for every key in the Kitty protocol, where the terminal has it. This adds repeats and releases.
_TELL_RELEASES = "\x1b[=2;2u"


def reading_driver(heard: Callable[[bytes], None] = lambda data: None) -> type[Driver]:
    """`heard` is given each read, on the thread that reads."""
    if is_guest():
        from clickfill_tui.keys.browser_driver import BrowserDriver

        return BrowserDriver

    if sys.platform == "win32":
        from textual.drivers import win32
        from textual.drivers.windows_driver import WindowsDriver

        class Parser:
            def __init__(self, debug: bool) -> None:
                self._reader = Reader(heard)

            def feed(self, text: str) -> list[Message]:
                return self._reader.feed(text.encode("utf-8", "replace"), time.monotonic())

            def tick(self) -> list[Message]:
                return self._reader.idle(time.monotonic())

        # That driver has no other place to give it a parser.
        win32.XTermParser = Parser
        return WindowsDriver

    import select
    import termios

    from textual.drivers.linux_driver import LinuxDriver

    class ReadingDriver(LinuxDriver):
        def start_application_mode(self) -> None:
            # What was typed before there was a screen was not meant for it.
            termios.tcflush(self.fileno, termios.TCIFLUSH)
            super().start_application_mode()  # type: ignore[no-untyped-call]
            if not os.environ.get("TEXTUAL_DISABLE_KITTY_KEY") and os.environ.get("TERM_PROGRAM") != "Apple_Terminal":
                self.write(_TELL_RELEASES)

        def run_input_thread(self) -> None:
            reader = Reader(heard)
            while not self.exit_event.is_set():
                if not select.select([self.fileno], [], [], reader.wait_seconds())[0]:
                    messages = reader.idle(time.monotonic())
                elif data := os.read(self.fileno, 65536):
                    messages = reader.feed(data, time.monotonic())
                else:
                    return
                for message in messages:
                    self.process_message(message)

    return ReadingDriver

"""A Textual driver for a terminal in a web page. The server relays its keys and size as JSON lines on stdin."""

import os
import queue
import sys
import threading
import time
from contextlib import suppress
from typing import BinaryIO

import msgspec
from msgspec import Struct
from textual import events
from textual.driver import Driver
from textual.geometry import Size

from clickfill_tui.keys.link_check import QUESTION, LinkCheck
from clickfill_tui.keys.reader import KeyReader

# Use the alternate screen, which a resize does not reflow, with no cursor or wrapping. Report mouse, focus and paste.
_SET_UP = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?1002h\x1b[?1006h\x1b[?1004h\x1b[?2004h"
# When the input queue is full the server's pipe fills, and then the page waits.
_BACKLOG = 1000
# The page reopens a desk by itself, perhaps while the user is still pressing keys at the old screen.
_OPENING_SECONDS = 1.5


class _PageInput(Struct, tag="keys"):
    """Input typed in the page."""

    text: str


class _PageSize(Struct, tag="size"):
    """The size of the page's terminal."""

    columns: int
    rows: int


# Each input with its arrival time, so that a held key is recognised however busy the desk is.
_from_page: queue.Queue[tuple[_PageInput | _PageSize, float]] = queue.Queue(_BACKLOG)
_first_size = Size(80, 24)


def listen_to_page(lines: BinaryIO, columns: int, rows: int) -> None:
    """Start a thread that reads the page's input. When that ends, the page or server has gone: exit at once."""

    def listen() -> None:
        try:
            for line in lines:
                _from_page.put((msgspec.json.decode(line, type=_PageInput | _PageSize), time.monotonic()))
        finally:
            os._exit(0)

    global _first_size
    _first_size = Size(columns, rows)
    threading.Thread(target=listen, daemon=True).start()


class BrowserDriver(Driver):
    """A driver that writes the screen to stdout, and takes its input from `listen_to_page`."""

    _reading = False

    def write(self, data: str) -> None:
        assert sys.__stdout__
        with suppress(OSError):  # The server has gone, and the input is about to end.
            sys.__stdout__.buffer.write(data.encode("utf-8", "replace"))
            sys.__stdout__.buffer.flush()

    def start_application_mode(self) -> None:
        self._size = self._wanted = _first_size
        self.write(_SET_UP)
        self._reading = True
        threading.Thread(target=self._read, daemon=True).start()

    def disable_input(self) -> None:
        self._reading = False

    def stop_application_mode(self) -> None:
        self.disable_input()

    def _read(self) -> None:
        reader = LinkCheck(KeyReader(), self._ask_status, opening_seconds=_OPENING_SECONDS)
        while True:
            messages = []
            try:
                heard, at = _from_page.get(timeout=reader.wait_seconds())
            except queue.Empty:
                messages = reader.idle(time.monotonic())
            else:
                if isinstance(heard, _PageInput):
                    messages = reader.feed(heard.text.encode(), at)
                else:
                    self._wanted = Size(heard.columns, heard.rows)
                    # A window that shrinks and at once grows back has lost part of the screen.
                    self._loop.call_soon_threadsafe(self._app.refresh)
            if not self._reading:
                return
            for message in messages:
                self.process_message(message)
            if self._wanted != self._size:
                self._loop.call_soon_threadsafe(self._resize)

    def _ask_status(self) -> None:
        # On the event loop, so that the question never cuts into the screen's output.
        if self._reading:
            self._loop.call_soon_threadsafe(self.write, QUESTION)

    def _resize(self) -> None:
        """Send one resize at a time: a screen that has two sizes waiting switches between them for ever."""
        screens = self._app.screen_stack
        if self._wanted != self._size and screens and screens[-1].outer_size == self._size:
            self._size = size = self._wanted
            self.send_message(events.Resize(size, size))

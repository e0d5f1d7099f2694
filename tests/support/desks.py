"""The real workstation, driven by keys and read as text."""

import time
from contextlib import asynccontextmanager

from textual.geometry import Region

from clickfill_protocol import connect
from clickfill_tui.app import Workstation
from clickfill_tui.dealer.aim import HELD_SECONDS
from clickfill_tui.widgets.lines import Lines
from tests.support.live import until


class Seat:
    def __init__(self, app, pilot, client):
        self.app, self.pilot, self.client = app, pilot, client
        self.press = pilot.press

    def panel(self, name):
        """The panel's lines, with runs of spaces made single."""
        found = [widget for screen in self.app.screen_stack for widget in screen.query(f"#{name}")]
        return [" ".join(line.split()) for widget in found[-1:] for line in _lines(widget)]

    def text(self):
        panels = [widget for screen in self.app.screen_stack for widget in screen.query(Lines)]
        return "\n".join(f"{widget.id}| {line}" for widget in panels for line in _lines(widget))

    async def sees(self, name, *texts):
        await until(lambda: all(text in "\n".join(self.panel(name)) for text in texts), self.text)

    async def types(self, text):
        await self.press(*("space" if key == " " else key for key in text))

    async def rests(self):
        """Long enough for a preview to settle, and for a key to count as released."""
        since = time.monotonic()
        await until(lambda: time.monotonic() - since > HELD_SECONDS)


def _lines(widget):
    return [strip.text for strip in widget.render_lines(Region(0, 0, *widget.size))]


@asynccontextmanager
async def seated(live, firm="A", size=(120, 36)):
    async with connect(live.url, live.tokens[firm]) as client:
        app = Workstation(client)
        async with app.run_test(size=size) as pilot:
            seat = Seat(app, pilot, client)
            await seat.sees("footer", "?")
            yield seat

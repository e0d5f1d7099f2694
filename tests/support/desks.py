"""The real workstation, driven by keys and read as text."""

import time
from contextlib import asynccontextmanager

from textual import events
from textual.geometry import Region

from clickfill_protocol import connect
from clickfill_tui.app import Workstation
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.text_box import HELD_SECONDS
from tests.support.live import until


class Seat:
    def __init__(self, app, pilot, client):
        self.app, self.pilot, self.client = app, pilot, client
        self.press = pilot.press

    def panel(self, name):
        """The panel's lines, with runs of spaces made single."""
        found = [widget for widget in self.app.desk.query(f"#{name}") if widget.display]
        return [" ".join(line.split()) for widget in found[-1:] for line in _lines(widget)]

    def text(self):
        """The whole screen, as the terminal gets it."""
        return "\n".join(strip.text.rstrip() for strip in self.app.screen._compositor.render_strips()) + "\n"

    async def sees(self, name, *texts):
        await until(lambda: all(text in " ".join(self.panel(name)) for text in texts), self.text)

    async def types(self, text):
        await self.press(*("space" if key == " " else key for key in text))

    def bursts(self, *keys):
        """All at once, as from a fast typist on a slow link, with no wait for the screen between."""
        for key in keys:
            self.app.post_message(events.Key(key, key if len(key) == 1 else None))

    async def confirms(self, *texts):
        await self.sees("form", "Enter Confirm", *texts)
        await self.rests()
        await self.press("enter")

    async def rests(self):
        """Long enough for a preview to settle, and for a key to count as released."""
        since = time.monotonic()
        await until(lambda: time.monotonic() - since > HELD_SECONDS)


def _lines(widget):
    return [strip.text for strip in widget.render_lines(Region(0, 0, *widget.size))]


@asynccontextmanager
async def sitting(client, size=(120, 36), exercise=None):
    app = Workstation(client, PreferencesFile(), exercise=exercise)
    async with app.run_test(size=size) as pilot:
        seat = Seat(app, pilot, client)
        await seat.sees("footer", "?")
        yield seat


@asynccontextmanager
async def seated(live, firm="A", size=(120, 36), url=None):
    async with connect(url or live.url, live.tokens[firm]) as client, sitting(client, size) as seat:
        yield seat


def command(name):
    """The keys that run an action from the command palette."""
    return [":", *name, "enter"]


def mine(live, symbol):
    return [
        side and (side.price, side.qty)
        for side in (live.market.books[symbol].quotes["A"].facing(s) for s in ("sell", "buy"))
    ]


SIZES = [(120, 36), (80, 24)]


def fills(market):
    return [(trade.order, trade.dealer, trade.price, trade.qty, trade.how) for trade in market.fills]

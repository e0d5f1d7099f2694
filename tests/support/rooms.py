"""Every firm on a raw connection, each with a replica written from the manual."""

import itertools
from contextlib import AsyncExitStack, asynccontextmanager
from typing import get_args

import msgpack
import msgspec

from clickfill_protocol.terms.times import SECOND
from tests.support.markets import ACTORS, at
from tests.support.random_day import random_commands
from tests.support.replica import Replica
from tests.support.venues import Site
from tests.support.wires import raw

BY_DEALER = {"quotes", "quoted", "positions", "restocks"}
UNORDERED = {"clocks", "halts", "holdings"}


def tags(union):
    return {kind.__struct_config__.tag for kind in get_args(union)}


def plain(value, field=None):
    """Without the differences that the page calls meaningless."""
    if isinstance(value, list):
        entries = [plain(entry) for entry in value]
        return sorted(entries, key=repr) if field in UNORDERED else entries
    if isinstance(value, dict):
        fields = {name: plain(value[name], name) for name in sorted(value)}
        return {name: inner for name, inner in fields.items() if inner or field in BY_DEALER}
    return value


class Desk:
    """A raw connection that gives its replica every message."""

    def __init__(self, live, firm, stack):
        self._live, self._firm, self._stack, self._ids = live, firm, stack, itertools.count()
        self.replica, self.heard = Replica(), []

    async def connect(self, **hello):
        self._wire = await self._stack.enter_async_context(raw(self._live.url, max_queue=None))
        await self._wire.send(type="hello", version=1, token=self._live.tokens[self._firm], **hello)
        await self._read_until("heartbeat")
        return self

    async def close(self):
        await self._wire.socket.close()

    async def request(self, command):
        await self._wire.send(type="request", id=next(self._ids), command=command)
        return await self._read_until("accepted", "refused")

    async def catch_up(self):
        # An answer comes behind every update that was sent before it.
        await self._wire.send(type="settle", id=next(self._ids))
        await self._read_until("refused")

    def messages(self, kind):
        return [message for message in self.heard if message["type"] == kind]

    async def _read_until(self, *kinds):
        while True:
            frame = msgpack.unpackb(await self._wire.socket.recv())
            self.replica.take(frame)
            messages = frame.get("messages", [frame])
            self.heard += messages
            if wanted := [message for message in messages if message["type"] in kinds]:
                return wanted[0]


class Room:
    """A desk for each firm, at a venue whose clock moves only when it is told to."""

    def __init__(self, live, stack):
        self.live, self._stack, self.desks = live, stack, {}
        # Each kind of command that `do` has had accepted.
        self.done = set()
        live.venue.clock.speed = 0

    async def join(self, firm, **hello):
        return await Desk(self.live, firm, self._stack).connect(**hello)

    async def do(self, firm, do, /, **fields):
        answer = await self.desks[firm].request({"do": do, **fields})
        assert answer["type"] == "accepted", answer
        self.done.add(do)
        return answer

    async def quote(self, symbol, dealer="A", bid=27_50, ask=28_90):
        await self.do(dealer, "quote", symbol=symbol, bid=bid, bid_qty=5000, ask=ask, ask_qty=5000)

    async def trade(self, symbol, side, qty, bid=27_50, ask=28_90, **more):
        """Between K and A, which quotes afresh for it. Gives its id."""
        await self.quote(symbol, "A", bid, ask)
        price = ask if side == "buy" else bid
        await self.do("K", "order", symbol=symbol, side=side, price=price, qty=qty, ref="r", **more)
        return self.live.market.fills[-1].id

    async def negotiate(self, dealer, symbol, kind, counterparty, qty, side="buy"):
        terms = {"kind": kind, "counterparty": counterparty, "side": side, "price": 28_05, "qty": qty}
        await self.do(dealer, "negotiate", symbol=symbol, reason="stock", approval="1", **terms)
        return self.live.market.fills[-1].id

    async def correct(self, trade, action="cancel", by="K", answered_by="A", answer="consent", **terms):
        await self.do(by, "correct", trade=trade, action=action, **terms)
        await self.do(answered_by, answer, trade=trade)

    def events(self):
        return [event for update in self.desks["OP"].messages("update") for event in update["events"]]

    async def check(self):
        for firm, desk in self.desks.items():
            # A heartbeat may note who is connected at any moment, so compare only across a time with no update.
            seq = None
            while seq != self.live.market.seq:
                seq = self.live.market.seq
                fresh = await self.join(firm)
                await fresh.close()
                await desk.catch_up()
            [snapshot], kept = fresh.messages("snapshot"), desk.replica.market
            assert kept["seq"] <= snapshot["seq"]
            assert kept["at"] <= snapshot["at"]
            assert plain(kept | {"seq": 0, "at": 0}) == plain(snapshot | {"seq": 0, "at": 0}), firm

    async def play(self, seed, steps, days_on=0):
        """Random commands from before the open, without the last 40, which would run on to the close."""
        live = self.live
        commands = itertools.islice(random_commands(seed, live.market, steps + 40), steps)
        for step, (now, firm, command) in enumerate(commands):
            live.jump((now + days_on * 86_400 * SECOND - live.venue.clock.now()) // SECOND)
            fields = msgspec.to_builtins(command)
            await self.desks[firm].request(fields)
            if step in (20, steps // 2, steps - 1):
                await self.check()
        await self.desks["OP"].request({"do": "resume", "reason": "for the script"})


@asynccontextmanager
async def room_at(path, settings):
    async with Site(path, settings=settings).served("08:10:00") as live, AsyncExitStack() as stack:
        room = Room(live, stack)
        live.venue.clock.set(at("08:20:00"))
        room.desks = {firm: await room.join(firm, batches=firm in "AK") for firm in ACTORS}
        yield room

"""Shorthand for foreign clients and omnibus accounts."""

import pytest

from clickfill_protocol import Allocate, AllocationRow, Refusal
from clickfill_protocol.terms.clients import Clients
from tests.support.markets import Floor
from tests.support.venues import quote_all

DOMESTIC, FOREIGN = "92008855551", "92009955553"


def capped_floor(room=5000):
    floor = Floor()
    floor.market.after.clients = Clients(foreign_room={"7001": room})
    return floor


def cap(site, room=5000):
    site.edit('prev_avg = "28.00"', f'prev_avg = "28.00"\nforeign_room = {room}')


def room(market):
    return market.after.clients.foreign_room["7001"]


def filled(floor, side="sell", qty=1000, **more):
    """The id of a trade in 7001, at the quote."""
    floor.enter("7001", side, "27.50" if side == "sell" else "28.90", qty, **more)
    return floor.market.fills[-1].id


async def traded(live, side="sell", qty=1000, **more):
    await live.enter("7001", side, "27.50" if side == "sell" else "28.90", qty, **more)
    return live.market.fills[-1].id


async def open_on(live, day="2026-05-25"):
    live.jump(f"{day}T08:40")
    await quote_all(live)
    live.jump(f"{day}T09:01")


async def case_of(sending):
    with pytest.raises(Refusal) as caught:
        await sending
    return caught.value.case


def allocate(account, *rows, side="buy", **more):
    return Allocate(account, "7001", side, tuple(AllocationRow(*row) for row in rows), **more)


def standings(market, now=None):
    return [deferral.standing(now or market.at) for deferral in market.after.clients.deferrals]

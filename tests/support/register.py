"""Shorthand for the exchange's register."""

from datetime import date

from clickfill_protocol import ApproveDealer, SendNotice, connect
from tests.support.live import until


def day(text):
    """A month and day of 2026, or a whole date."""
    return date.fromisoformat(text if len(text) > 5 else f"2026-{text}")


def entries(market, kind, *fields):
    return [
        tuple(getattr(entry, field) for field in fields) for entry in market.after.register if isinstance(entry, kind)
    ]


async def approved(live, dealer, command, waive=None):
    await live.do(dealer, command)
    await live.do("OP", ApproveDealer(command.symbol, dealer, waive))


async def seen_by(live, firm):
    """The kinds of entry that the firm has: as it was told of them, and as it gets them on signing in."""
    told = await live.client(firm)
    count = len(live.market.notices)
    await live.do("OP", SendNotice("a mark in the stream"))
    await until(lambda: len(told.market.notices) > count)
    async with connect(live.url, live.tokens[firm]) as fresh:
        assert fresh.market.after.register == told.market.after.register
        return [type(entry).__name__ for entry in fresh.market.after.register]

"""Reading a venue's books back from its journal, and shorthand for the days that test them."""

from datetime import date

from clickfill_protocol import Consent, Correct, Refusal
from clickfill_protocol.rules.books import statements
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import read_days
from clickfill_server.journal.sqlite import open_database
from tests.support.markets import order, quote


async def code_of(sending):
    try:
        await sending
    except Refusal as refusal:
        return refusal.code
    return None


async def fill(live, side, price, qty, symbol="7001", **more):
    """A client's order, which dealer A fills whole at this price. Gives the trade's id."""
    other = f"{float(price) * (0.98 if side == 'buy' else 1.02):.1f}"
    await live.do("A", quote(symbol, *((other, price) if side == "buy" else (price, other)), max(qty, 5000)))
    await live.do("K", order(symbol, side, price, qty, **more))
    return live.market.fills[-1].id


async def cancel(live, trade, by="K", consenting="A"):
    await live.do(by, Correct(trade, "cancel"))
    await live.do(consenting, Consent(trade))


def held(market, firm="A", symbol="7001"):
    position = market.books[symbol].positions[firm]
    return position.shares, position.cost


def statements_on(site, day):
    """By dealer and symbol."""
    day = date.fromisoformat(day)
    with open_database(site.folder.database) as db:
        market = rebuild(*open_day(db, [known for known in read_days(db) if known.date <= day][-1]))
    return {(own.dealer, own.instrument.symbol): own for own in statements(market, day)}


def statement(site, day, firm="A", symbol="7001"):
    return statements_on(site, day)[firm, symbol]

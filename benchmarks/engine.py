"""Benchmarks of the engine alone: compared with a plain order book, and as a book grows."""

import time

from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from benchmarks.workload import BROKER, DEALERS, NOW, STOCKS, Step, open_engine
from clickfill_protocol import Cancel, NewOrder, SetQuote, Withdraw
from clickfill_protocol.terms.records import Actor

# The resting sells' and buys' prices, around a quote of 19.50 / 20.50.
BOOKS = {"plain_book": (20_10, 19_90), "duty_open": (19_55, 20_45), "small_quote_reached": (19_50, 19_45)}


def ours_a_second(steps: list[Step]) -> float:
    engine, start = open_engine(), time.perf_counter()
    for actor, command in steps:
        engine.execute(actor, command, NOW)
    return len(steps) / (time.perf_counter() - start)


def peers_a_second(steps: list[Step]) -> float:
    sides = {"buy": Side.BUY, "sell": Side.SELL}
    orders = [(c.symbol, c.price, c.qty, sides[c.side]) for _, c in steps if isinstance(c, NewOrder)]
    peer, start = LightMatchingEngine(), time.perf_counter()
    for order in orders:
        peer.add_order(*order)
    return len(orders) / (time.perf_counter() - start)


def microseconds_in_a_book(case: str, resting: int) -> float:
    """Return a command's cost with this many orders resting in one stock, whose only bid has one share left."""
    engine, symbol, dealer = open_engine(), STOCKS[0].symbol, DEALERS[0]
    for rival in STOCKS[0].dealers[1:]:
        engine.execute(Actor(rival, "dealer"), Withdraw(symbol), NOW)
    engine.execute(dealer, SetQuote(symbol, 19_50, 5000, 20_50, 3000), NOW)
    engine.execute(BROKER, NewOrder(symbol, "sell", 19_50, 4999), NOW)
    sell, buy = NewOrder(symbol, "sell", BOOKS[case][0], 1000), NewOrder(symbol, "buy", BOOKS[case][1], 1000)
    for _ in range(resting // 2):
        engine.execute(BROKER, sell, NOW)
        engine.execute(BROKER, buy, NOW)
    book, start = engine.market.books[symbol], time.perf_counter()
    for _ in range(2000):
        engine.execute(BROKER, sell, NOW)
        engine.execute(dealer, SetQuote(symbol, ask=20_50, ask_qty=3000), NOW)
        engine.execute(BROKER, Cancel(next(iter(book.sells)).id), NOW)
    elapsed = time.perf_counter() - start
    assert len(engine.market.orders) == resting
    assert ((dealer.firm, "duty") in book.clocks) == (case == "duty_open")
    return elapsed / 6000 * 1e6

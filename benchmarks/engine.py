"""The engine alone: beside a bare order book, and as a book grows."""

import time

from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from benchmarks.workload import BROKER, NOW, STOCKS, Step, open_engine
from clickfill_protocol import Cancel, NewOrder, SetQuote
from clickfill_protocol.records import Actor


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


def microseconds_in_a_book_of(resting: int) -> float:
    """With a duty open, and a quote with one share left that half the book reaches in round lots."""
    engine, symbol = open_engine(), STOCKS[0].symbol
    for dealer in STOCKS[0].dealers:
        engine.execute(Actor(dealer, "dealer"), SetQuote(symbol, 19_50, 5000, 20_50, 3000), NOW)
    engine.execute(BROKER, NewOrder(symbol, "sell", 19_50, 14_999), NOW)
    for _ in range(resting // 2):
        engine.execute(BROKER, NewOrder(symbol, "sell", 19_50, 1000), NOW)
        engine.execute(BROKER, NewOrder(symbol, "buy", 20_45, 1000), NOW)
    dealer, start = Actor(STOCKS[0].dealers[-1], "dealer"), time.perf_counter()
    for _ in range(1000):
        order = engine.execute(BROKER, NewOrder(symbol, "sell", 19_50, 1000), NOW).accepted_order()
        engine.execute(dealer, SetQuote(symbol, ask=20_50, ask_qty=3000), NOW)
        engine.execute(BROKER, Cancel(order or 0), NOW)
    return (time.perf_counter() - start) / 3000 * 1e6

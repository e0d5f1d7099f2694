"""A seeded day with the real market's shape: 350 stocks, 24 dealers, and nearly every command accepted."""

import random
from collections import deque
from datetime import date, time

from clickfill_protocol import Amend, Cancel, Click, NewOrder, Refusal, SetQuote
from clickfill_protocol.commands import Command
from clickfill_protocol.messages import Snapshot
from clickfill_protocol.records import Actor, Dealer, Instrument
from clickfill_protocol.rulebook import Rulebook
from clickfill_protocol.times import market_time
from clickfill_server.engine import Engine
from clickfill_server.opening import opening_snapshot

DAY = date(2026, 5, 25)
NOW = market_time(DAY, time(9, 1))
DEALERS = [f"D{number:02}" for number in range(24)]
BROKER = Actor("K", "broker")
# D00 makes every stock, which is what the screen's benchmark watches.
STOCKS = [
    Instrument(str(7000 + n), f"股票{n}", (DEALERS[0], DEALERS[1 + n % 23], DEALERS[1 + (n + 7) % 23]), 20_00 + n * 5)
    for n in range(350)
]
Step = tuple[Actor, Command]
# An order is acted on only this many commands after it was entered, so that pipelining keeps their order.
LAG = 1000


def opening() -> Snapshot:
    return opening_snapshot(DAY, Rulebook(), [Dealer(firm, firm) for firm in DEALERS], STOCKS, lambda *_: 10**7)


def quote(stock: Instrument, dealer: str, shift: int = 0) -> Step:
    centre = (stock.prev_avg or 0) + shift
    return Actor(dealer, "dealer"), SetQuote(stock.symbol, centre - 30, 30_000, centre + 30, 30_000)


OPENING_QUOTES = [quote(stock, dealer) for stock in STOCKS for dealer in stock.dealers]


def open_engine() -> Engine:
    engine = Engine(opening(), lambda update: None)
    for actor, command in OPENING_QUOTES:
        engine.execute(actor, command, market_time(DAY, time(8, 45)))
    engine.advance(NOW)
    return engine


def workload(count: int, seed: int = 1) -> list[Step]:
    """About 45% orders, 35% quotes, 15% amends and cancels, and 5% clicks."""
    rng, engine, steps = random.Random(seed), open_engine(), list[Step]()
    market, entered = engine.market, deque[tuple[int, int]]()
    while len(steps) < count:
        roll, stock = rng.random(), rng.choice(STOCKS)
        while entered and entered[0][1] not in market.orders:
            entered.popleft()
        if roll < 0.2 and entered and entered[0][0] < len(steps) - LAG:
            order = market.orders[entered.popleft()[1]]
            dealer = Actor(rng.choice(market.books[order.symbol].instrument.dealers), "dealer")
            change = Amend(order.id, reduce_by=1) if roll < 0.09 else Cancel(order.id)
            step: Step = (dealer, Click(order.id)) if roll < 0.055 else (BROKER, change)
        elif 0.2 <= roll < 0.55:
            step = quote(stock, rng.choice(stock.dealers), rng.choice((-5, 0, 5)))
        else:
            side, away = rng.choice(("buy", "sell")), rng.choice((-35, -35, -35, -35, 0, 5, 10, 15, 20))
            price = (stock.prev_avg or 0) + (away if side == "sell" else -away)
            step = BROKER, NewOrder(stock.symbol, side, price, rng.choice((1000, 1000, 2000, 300)))
        try:
            order_id = engine.execute(*step, NOW).accepted_order()
        except Refusal:
            continue
        steps.append(step)
        if isinstance(step[1], NewOrder) and order_id in market.orders:
            entered.append((len(steps), order_id))
    return steps

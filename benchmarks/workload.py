"""A seeded day with the real market's shape: 350 stocks, 24 dealers, and nearly every command accepted."""

import random
from collections import deque
from collections.abc import Iterator
from datetime import date, time
from itertools import count

from clickfill_protocol import Amend, Cancel, Click, NewOrder, Refusal, SetQuote
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import SIDES, Actor, Dealer, Instrument
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import market_time
from clickfill_server.engine import Engine
from clickfill_server.engine.opening import opening_snapshot

DAY = date(2026, 4, 1)
START = time(9, 1)
NOW = market_time(DAY, START)
BROKER, OPERATOR = Actor("K", "broker"), Actor("OP", "operator")
DEALERS = [Actor(f"D{number:02}", "dealer") for number in range(24)]
PRICES = {str(7000 + n): 20_00 + n * 5 for n in range(350)}
# The first dealer makes every stock, and has the desk that is measured.
STOCKS = [
    Instrument(symbol, f"股票{n}", tuple(DEALERS[d].firm for d in (0, 1 + n % 23, 1 + (n + 7) % 23)), price)
    for n, (symbol, price) in enumerate(PRICES.items())
]
INVENTORY = 10**7
REAL_DAY_TRADES = 80_000
Step = tuple[Actor, Command]
# An order is acted on only this many commands after it was entered, so that pipelining keeps their order.
LAG = 1000
# With this many resting, new orders reach the quotes: a long day's book stays the size of a real one.
_MOST_RESTING = 2000


def quote(stock: Instrument, dealer: str, shift: int = 0) -> Step:
    centre = PRICES[stock.symbol] + shift
    return Actor(dealer, "dealer"), SetQuote(stock.symbol, centre - 30, 30_000, centre + 30, 30_000)


OPENING_QUOTES = [quote(stock, dealer) for stock in STOCKS for dealer in stock.dealers]


def open_engine(day: date = DAY) -> Engine:
    dealers = [Dealer(dealer.firm, dealer.firm) for dealer in DEALERS]
    engine = Engine(opening_snapshot(day, Rulebook(), dealers, STOCKS, lambda *_: INVENTORY), lambda update: None)
    for actor, command in OPENING_QUOTES:
        engine.execute(actor, command, market_time(day, time(8, 45)))
    engine.advance(market_time(day, START))
    return engine


def workload(trades: int, day: date = DAY, seed: int = 1) -> Iterator[Step]:
    """Yield commands up to this many trades: about 45% orders, 35% quotes, 15% amends and cancels, and 5% clicks."""
    rng, engine = random.Random(seed), open_engine(day)
    market, entered = engine.market, deque[tuple[int, int]]()
    for number in count():
        if len(market.fills) >= trades:
            return
        roll, stock = rng.random(), rng.choice(STOCKS)
        while entered and entered[0][1] not in market.orders:
            entered.popleft()
        if roll < 0.205 and entered and entered[0][0] < number - 2 * LAG:
            order = market.orders[entered.popleft()[1]]
            dealer = Actor(rng.choice(market.books[order.symbol].instrument.dealers), "dealer")
            change = Amend(order.id, reduce_by=1) if roll < 0.105 else Cancel(order.id)
            step: Step = (dealer, Click(order.id)) if roll < 0.055 else (BROKER, change)
        elif 0.205 <= roll < 0.555:
            step = quote(stock, rng.choice(stock.dealers), rng.choice((-5, 0, 5)))
        else:
            side, rests = rng.choice(SIDES), rng.random() < 0.55 and len(market.orders) < _MOST_RESTING
            away = rng.choice((0, 5, 10, 15, 20)) if rests else -35
            price, qty = PRICES[stock.symbol] + (away if side == "sell" else -away), rng.choice((1000, 1000, 2000, 300))
            step = BROKER, NewOrder(stock.symbol, side, price, qty, f"r{number}", f"{rng.randrange(10**7):07}")
        try:
            order_id = engine.execute(*step, market.at).accepted_order()
        except Refusal:
            continue
        if order_id in market.orders:
            entered.append((number, order_id))
        yield step

"""Small markets for tests, and shorthand for trading in them."""

import sys
from datetime import date, time
from pathlib import Path

import pytest

from clickfill_protocol import NewOrder, Refusal, SetQuote, Traded, format_price, parse_price
from clickfill_protocol.terms.records import Actor, Dealer, Instrument
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import market_time
from clickfill_server.engine import Engine
from clickfill_server.engine.opening import opening_snapshot

ROOT = Path(__file__).parents[2]
SERVER = [sys.executable, "-m", "clickfill_server"]
DAY = date(2026, 5, 25)
ROLES = {"A": "dealer", "B": "dealer", "C": "dealer", "K": "broker", "L": "broker"}
ACTORS = {firm: Actor(firm, role) for firm, role in {**ROLES, "OP": "operator", "V": "viewer"}.items()}
DEALERS = (Dealer("A", "Alder", "02-0000-0001"), Dealer("B", "Birch"), Dealer("C", "Cedar"))
STOCKS = (
    Instrument("7001", "青禾生技", ("A", "B"), 28_00),
    Instrument("7014", "遠岫光電", ("A", "B"), 97_00),
    Instrument("7022", "澄川精密", ("B", "C"), 20_00),
)


def real_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"TPEx's {name} is not distributed with the project")
    return path


def at(text):
    """A time on the usual day, or a date and time."""
    day, _, clock = text.rpartition("T")
    return market_time(date.fromisoformat(day) if day else DAY, time.fromisoformat(clock))


def opening(stocks=STOCKS, dealers=DEALERS, inventory=100_000, **rules):
    return opening_snapshot(DAY, Rulebook(**rules), dealers, stocks, lambda *_: inventory)


def quote(symbol, bid, ask, qty=3000):
    return SetQuote(symbol, bid and parse_price(bid), bid and qty, ask and parse_price(ask), ask and qty)


def order(symbol, side, price, qty, **more):
    return NewOrder(symbol, side, parse_price(price), qty, **more)


OPENING_QUOTES = [
    *((dealer, quote("7001", "27.50", "28.90")) for dealer in "AB"),
    *((dealer, quote("7014", "95.00", "100.00")) for dealer in "AB"),
    *((dealer, quote("7022", "20.00", "21.00")) for dealer in "BC"),
]


class Floor:
    """An engine with every dealer quoting, just after the open."""

    def __init__(self, start="09:01:00", **terms):
        self.updates = []
        self.engine = Engine(opening(**terms), self.updates.append)
        self.market = self.engine.market
        self.until("08:40:00")
        for dealer, command in OPENING_QUOTES:
            self.do(dealer, command)
        self.until(start)

    def until(self, text):
        self.engine.advance(at(text))

    def do(self, firm, command):
        return self.engine.execute(ACTORS[firm], command, self.market.at)

    def enter(self, *terms, firm="K", **more):
        return self.do(firm, order(*terms, **more)).accepted_order()

    def refusal(self, firm, command):
        before = self.market.snapshot()
        with pytest.raises(Refusal) as caught:
            self.do(firm, command)
        assert self.market.snapshot() == before
        return caught.value

    def clocks(self, symbol):
        return {key: clock.due for key, clock in self.market.books[symbol].clocks.items() if not clock.missed}

    def breaches(self):
        return [(breach.at, breach.symbol, breach.dealer, breach.kind) for breach in self.market.breaches]


def trades_in(update):
    trades = [event.trade for event in update.events if isinstance(event, Traded)]
    return [(trade.dealer, trade.side, format_price(trade.price), trade.qty, trade.how) for trade in trades]


def with_duty(**terms):
    floor = Floor(**terms)
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.50", 1000)
    return floor

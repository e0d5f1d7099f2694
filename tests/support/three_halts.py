"""A recorded day with three halts of different causes: `python -m tests.support.three_halts FOLDER`.

7001: a dealer walks its bid from 40 to 20, and one share is sold. 7014: news, and buying by many accounts.
7022: one account buys it up. The other stocks trade quietly.
"""

import random
import sys
from contextlib import closing
from pathlib import Path

from clickfill_protocol import NewOrder, SendNotice, SetQuote, Withdraw
from clickfill_protocol.terms.records import Actor, Dealer, Instrument
from clickfill_protocol.terms.times import SECOND
from clickfill_server.engine import Engine
from clickfill_server.journal.entries import DayOpened, UpdateEntry
from clickfill_server.journal.sqlite import DATABASE_NAME, create_database
from clickfill_server.journal.users import Users
from clickfill_server.journal.writer import Journal
from tests.support.markets import ACTORS, at, opening

DEALERS = (
    Dealer("A", "Alder", "02-0000-0001"),
    Dealer("B", "Birch", "02-0000-0002"),
    Dealer("C", "Cedar", "02-0000-0003"),
)
STOCKS = (
    Instrument("7001", "青禾生技", ("A", "B"), 40_00),
    Instrument("7014", "遠岫光電", ("A", "B", "C"), 20_00),
    Instrument("7022", "澄川精密", ("B", "C"), 30_00),
    Instrument("7035", "白鷺材料", ("A", "C"), 55_00),
    Instrument("7048", "松濤能源", ("A", "B"), 18_00),
    Instrument("7056", "映竹電子", ("B", "C"), 72_00),
)
BROKERS = ("K", "L", "M", "N", "P")


class ScriptedDay:
    """The day's engine, with every update that it has made."""

    def __init__(self):
        self.opening, self.updates, self._random = opening(STOCKS, DEALERS, 900_000), [], random.Random(3)
        self._engine = Engine(self.opening, self.updates.append)
        self.market = self._engine.market
        self._now = at("08:40:00")
        for stock in STOCKS:
            self._quote_all(stock.symbol, stock.prev_avg)
        self._trade_quietly("09:05:00", "09:30:00", "7014", "7022", "7035", "7048")
        self._walk_a_bid()
        self._trade_quietly("10:00:00", "10:25:00", "7014", "7035", "7048")
        self._buy_on_news()
        self._ramp()
        self._trade_quietly("13:30:00", "14:00:00", "7035", "7048")
        self._engine.advance(at("15:00:01"))

    def _do(self, actor, command):
        self._engine.advance(self._now)
        self._engine.execute(actor, command, self._now)

    def _wait(self, least, most):
        self._now += self._random.randint(least, most) * SECOND

    def _quote(self, dealer, symbol, bid):
        rules = self.market.rules
        self._do(
            ACTORS[dealer], SetQuote(symbol, rules.round_down(bid), 10_000, rules.round_down(bid * 103 // 100), 10_000)
        )

    def _quote_all(self, symbol, bid):
        for place, dealer in enumerate(self.market.books[symbol].quotes):
            self._quote(dealer, symbol, bid + place * self._random.choice((-10, 0, 10)) * (symbol != "7001"))

    def _trade(self, symbol, side, qty, broker=None, account=None):
        book = self.market.books[symbol]
        price = (book.best_ask() if side == "buy" else book.best_bid()).price
        broker, account = broker or self._random.choice(BROKERS), account or str(self._random.randrange(10**6, 10**7))
        self._do(Actor(broker, "broker"), NewOrder(symbol, side, price, qty, account=account))

    def _trade_quietly(self, start, end, *symbols):
        self._now = at(start)
        while self._now < at(end):
            symbol = self._random.choice(symbols)
            self._trade(symbol, self._random.choice(("buy", "sell")), 1000)
            self._quote_all(symbol, self.market.books[symbol].instrument.prev_avg)
            self._wait(60, 150)

    def _walk_a_bid(self):
        self._now = at("09:35:00")
        for bid in range(38_00, 19_00, -2_00):
            self._quote("A", "7001", bid)
            self._wait(60, 120)
        self._do(ACTORS["B"], Withdraw("7001"))
        self._wait(20, 40)
        self._trade("7001", "sell", 1, "K", "1002003")

    def _buy_on_news(self):
        self._now, bid = at("10:30:00"), 20_00
        self._do(ACTORS["OP"], SendNotice("7014 遠岫光電公告取得重大訂單 announces a large order", "7014"))
        while not self.market.books["7014"].halts:
            self._wait(10, 40)
            bid = min(35_00, bid + 60)
            self._quote_all("7014", bid)
            self._trade("7014", "sell" if self._random.random() < 0.1 else "buy", self._random.randint(1, 5) * 1000)

    def _ramp(self):
        self._now, bid = at("12:40:00"), 30_00
        while not self.market.books["7022"].halts:
            self._wait(30, 70)
            self._trade("7022", "buy", 8000, "L", "8800123")
            if not self.market.books["7022"].halts:
                self._wait(2, 5)
                bid += 1_50
                self._quote_all("7022", bid)


def record(folder):
    """Write the day as a recording that `clickfill review FOLDER` opens on the operator's desk."""
    day = ScriptedDay()
    folder.mkdir(parents=True)
    with closing(create_database(folder / DATABASE_NAME, durable=False)) as db:
        Users(db).add("operator", ACTORS["OP"])
        journal = Journal(db)
        for entry in (DayOpened(day.opening, practice=True), *map(UpdateEntry, day.updates)):
            journal.add(entry)
        journal.commit(day.market.at)
    return folder


if __name__ == "__main__":
    print(record(Path(sys.argv[1])))

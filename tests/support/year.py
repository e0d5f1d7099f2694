"""A seeded year of a venue: its calendar, its settings, and a server that is sometimes off."""

import random
import tomllib
from contextlib import ExitStack
from datetime import date
from fractions import Fraction

import tomli_w

from clickfill_protocol import CloseDay
from clickfill_server.venue.starting import start_venue
from tests.support.dealing import Dealing
from tests.support.ledger import DAY, FIRST, GOLD, LAST, Ledger, dates, half_up
from tests.support.markets import ACTORS, at
from tests.support.venues import run_server

NEW, LISTED = "7030", date(2025, 11, 12)
PRICES = {"7001": 120_00, "7014": 260_00, "7022": 80_00, NEW: 150_00, GOLD: 15_900_00}
DEALERS = {"7001": "AB", "7014": "ABC", "7022": "BC", NEW: "AC", GOLD: "A"}
INVENTORY = 5_000_000
# What becomes of each month's last business day, in turn.
MONTH_ENDS = ("cancelled", "off", "closure", "trades")


class Year:
    def __init__(self, site, seed):
        self.site, self.rng, self.ledger = site, random.Random(seed), Ledger()
        self.dealing, self.venue, self._running = Dealing(self), None, ExitStack()
        self.prices, self.prev_avg = dict(PRICES), {symbol: PRICES[symbol] for symbol in PRICES if symbol != NEW}
        self.stocks = {symbol: _settings(symbol) for symbol in PRICES if symbol != NEW}
        # Each is a symbol, or a symbol and a dealer. By symbol: today's dealers.
        self.closures, self.left_out, self.board = [], set(), {}
        self._listed, self._actions, self._edits = set(), [], []

    def run(self):
        with self._running:
            for self.today in dates(FIRST, LAST + 7 * DAY):
                if self.ledger.trades_on(self.today):
                    self._business_day()
                elif self.ledger.settles_on(self.today) or self.rng.random() < 0.4:
                    self._wake("09:30")
                    self.dealing.look_back()
                if self.rng.random() < 0.25:
                    self._stop()
            self._wake("16:00")

    def do(self, firm, command, result="accepted"):
        self.venue.execute("clerk", ACTORS[firm], command)
        self.ledger.rows["commands"].append((self.today, firm, result))

    def jump(self, clock):
        self.venue.clock.set(at(f"{self.today}T{clock}"))
        self.venue.catch_up()
        self.venue.flush()

    def _business_day(self):
        ledger, today = self.ledger, self.today
        fate = self.rng.choices(("trades", "off", "cancelled", "closure"), (85, 7, 5, 3))[0]
        if today == FIRST or today > LAST:
            fate = "trades"
        elif ledger.ends_month(today):
            fate = MONTH_ENDS[today.month % 4]
            last_traded = max(day for day in dates(FIRST, today - DAY) if ledger.trades_on(day))
            ledger.billed[today.replace(day=1)] = max(last_traded, ledger.opened[-1]) if fate == "closure" else today
        ledger.rows["fates"].append((today, fate))
        if fate == "off":
            self._stop()
        elif fate == "closure":
            self.closures.append(today)
            ledger.shut.add(today)
        else:
            self._edit()
            self._wake("08:40")
            if fate == "trades":
                self.dealing.trade_a_day()
                return
            self.do("OP", CloseDay("a typhoon"))
            ledger.shut.add(today)
            if today.day > 15:
                self.closures.append(today)

    def _edit(self):
        """What the operator does to the settings before the day opens."""
        rng, symbol = self.rng, self.rng.choice(["7001", "7014", "7022"])
        self.left_out = {each for each in self.left_out if rng.random() < 0.5}
        roll, stock, pending = rng.random(), self.stocks[symbol], [each[0] for each in self._actions]
        if self.today == FIRST or symbol in pending:
            return
        if roll < 0.06:
            self.left_out.add(symbol)
        elif roll < 0.1:
            self.left_out.add(("7014", "C"))
        elif roll < 0.2:
            # It may fall on a weekend, or on a day with the server off.
            day, dear = self.today + rng.randint(1, 4) * DAY, self.prices[symbol] > 150_00
            ratio, dividend = rng.choice(["2", "1.05", "1"] if dear else ["0.6", "1/3", "1"]), f"1.{rng.randrange(999)}"
            stock.setdefault("actions", []).append({"date": day, "dividend": dividend, "ratio": ratio})
            self._actions.append((symbol, day, Fraction(dividend) * 100, Fraction(ratio)))
        elif roll < 0.23 and symbol not in self.left_out:
            stock["inventory"]["B"] += rng.randint(1, 9999)
            self._edits.append(("B", symbol, shares := stock["inventory"]["B"], shares * _cost(symbol)))

    def _wake(self, clock):
        self.board = {
            symbol: [firm for firm in stock["dealers"] if (symbol, firm) not in self.left_out]
            for symbol, stock in self.stocks.items()
            if symbol not in self.left_out
        }
        stocks = {symbol: _only(self.stocks[symbol], dealers) for symbol, dealers in self.board.items()}
        brokers = {"L": {"commission": "0.001", "min_commission": "35"}}
        settings = {"calendar": {"closures": self.closures}, "brokers": brokers, "stocks": stocks}
        self.site.folder.settings.write_text(tomli_w.dumps(settings), encoding="utf-8")
        if self.today >= LISTED and NEW not in self.stocks and clock == "08:40" and not self.left_out:
            self._take_newer_files()
        if not self.venue:
            self.venue = self._running.enter_context(start_venue(self.site.folder, at(f"{self.today}T{clock}")))
            self.venue.clock.speed = 0
        self.jump(clock)
        # After a business day with the server off, a weekend's start opens that day, and closes it.
        due = max(day for day in dates(FIRST, self.today) if self.ledger.trades_on(day))
        if not self.ledger.opened or due > self.ledger.opened[-1]:
            self._open(due)

    def _take_newer_files(self):
        """They list a new stock, which has no previous average."""
        board, cost = self.board | {NEW: list(DEALERS[NEW])}, _settings(NEW)["cost"]["A"]
        stocks = [symbol for symbol in board if symbol != GOLD]
        tables = {
            "market": ["代號,名稱,前日均價,日均價,成交量", *(f"{symbol},股票{symbol},,,0" for symbol in stocks)],
            "dealers": ["code,dealer,DealerCode", *(f"{s},{firm},{firm}" for s in stocks for firm in board[s])],
            "inventory": ["code,dealer,shares,cost", *(f"{NEW},{firm},{INVENTORY},{cost}" for firm in board[NEW])],
        }
        for name, lines in tables.items():
            (self.site.path.parent / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
        files = (f"--{name}={self.site.path.parent / name}.csv" for name in tables)
        run = run_server("update", self.site.path, *files, "--yes")
        assert run.returncode == 0, run.stderr
        self.board, self.stocks = board, tomllib.loads(self.site.folder.settings.read_text(encoding="utf-8"))["stocks"]

    def _stop(self):
        if self.venue:
            self.venue.stop()
            assert not self.venue.failure
        self._running.close()
        self.venue = None

    def _open(self, day):
        ledger, entries = self.ledger, []
        for symbol in self._listed:
            self.prev_avg[symbol] = ledger.average(ledger.opened[-1], symbol) or self.prev_avg.get(symbol)
        for symbol in self.board.keys() - self._listed:
            self._listed.add(symbol)
            cost = INVENTORY * _cost(symbol) * (10 if symbol == GOLD else 1)
            entries += [("stock", (firm, symbol, INVENTORY, cost)) for firm in DEALERS[symbol]]
        entries += [("open", ()), *(("restate", edit) for edit in self._edits)]
        for action in [each for each in self._actions if each[0] in self.board and each[1] <= day]:
            (symbol, _, dividend, ratio), _ = action, self._actions.remove(action)
            self.prev_avg[symbol] = half_up((self.prev_avg[symbol] - dividend) / ratio)
            self.prices[symbol] = self.prev_avg[symbol] // 50 * 50
            entries.append(("action", (symbol, dividend, ratio)))
        self._edits.clear()
        ledger.opened.append(day)
        ledger.entries += [(day, *entry) for entry in entries]
        ledger.rows["daily"] += [(day, symbol, self.prev_avg.get(symbol)) for symbol in self.board]


def _cost(symbol):
    return PRICES[symbol] - 3_25


def _settings(symbol):
    stock = {"name": f"股票{symbol}", "dealers": list(DEALERS[symbol])}
    stock["inventory"] = dict.fromkeys(DEALERS[symbol], INVENTORY)
    stock["cost"] = dict.fromkeys(DEALERS[symbol], f"{_cost(symbol) // 100}.75")
    return stock | {"prev_avg": str(PRICES[symbol] // 100)} | ({"kind": "gold"} if symbol == GOLD else {})


def _only(stock, dealers):
    kept = {key: {firm: own for firm, own in stock[key].items() if firm in dealers} for key in ("inventory", "cost")}
    return stock | kept | {"dealers": dealers}

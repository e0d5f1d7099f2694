"""A seeded year's settings, edited by hand and by `update` at any moment, and what the next day makes of them."""

import logging
import tomllib
from contextlib import contextmanager
from fractions import Fraction

import tomli_w
from typer.testing import CliRunner

from clickfill_server.cli import app
from tests.support.ledger import DAY, FIRST, GOLD

NEW = "7030"
PRICES = {"7001": 120_00, "7014": 260_00, "7022": 80_00, NEW: 150_00, GOLD: 15_900_00}
DEALERS = {"7001": "AB", "7014": "ABC", "7022": "BC", NEW: "AC", GOLD: "A"}
# Between these, a stock's quotes are lawful at steps of 0.50.
LOWEST, HIGHEST = 55_00, 450_00
INVENTORY = 50_000_000


class Settings:
    def __init__(self, year):
        self.year, self.rng = year, year.rng
        # By symbol: the dealers of each instrument in the file, and of each that `update` has taken out.
        self.dealers = {symbol: list(DEALERS[symbol]) for symbol in PRICES if symbol != NEW}
        self._delisted = {NEW: list(DEALERS[NEW])}
        # By symbol: the dealers and the table of each stock that has been taken out by hand.
        self._left_out = {}
        # By symbol, for the next opening that has the stock: (date, dividend, ratio), B's shares, the previous average.
        self._actions, self._shares, self._averages = {}, {}, {}
        # The date of an `update` that has yet to take effect.
        self._updated = None
        self._stocked, self._recounts, self._written_averages = set(), 0, dict(PRICES)
        brokers = {"L": {"commission": "0.001", "min_commission": "35"}}
        stocks = {symbol: _table(symbol) for symbol in self.dealers}
        self._write({"calendar": {"closures": []}, "brokers": brokers, "stocks": stocks})

    def change(self):
        by_hand = (self._add_action, self._leave_out, self._put_back, self._recount)
        by_update = (self._list, self._delist, self._change_dealers, self._take_price)
        step = self.rng.choices((*by_hand, *by_update, None), (30, 3, 80, 4, 20, 2, 16, 12, 833))[0]
        stocks = [symbol for symbol in self.year.stocks if symbol in self.dealers and self.year.prev_avg.get(symbol)]
        if step and stocks and self.year.today > FIRST:
            suspended = [symbol for symbol in stocks if symbol in self.year.operator.suspended]
            step(self.rng.choice(stocks + 2 * suspended))

    def has_action_coming(self, symbol):
        return symbol in self._actions

    def coming_ratio(self, symbol):
        return self._actions[symbol][2] if symbol in self._actions else 1

    def lacks_dealers(self, symbol):
        return min(len(self.dealers.get(symbol, "AB")), len(self.year.board[symbol])) < 2

    def list_closure(self, day):
        with self._edited() as settings:
            settings["calendar"]["closures"].append(day)

    def add_dealer(self, symbol, firm):
        self.dealers[symbol].append(firm)
        with self._edited() as settings:
            settings["stocks"][symbol]["dealers"].append(firm)

    def open_day(self):
        """Return the board of the day that opens, and the ledger's entries for the holdings that it sets."""
        year, entries = self.year, []
        if self._updated:
            year.note("update", since=self._updated)
            self._updated = None
        for symbol in [symbol for symbol in self.dealers if symbol not in self._stocked]:
            self._stocked.add(symbol)
            year.prev_avg[symbol] = None if symbol == NEW else PRICES[symbol]
            cost = INVENTORY * _cost(symbol) * (10 if symbol == GOLD else 1)
            entries += [("stock", (firm, symbol, INVENTORY, cost)) for firm in DEALERS[symbol]]
        entries.append(("open", ()))
        for symbol, dealers in self.dealers.items():
            if shares := self._shares.pop(symbol, None):
                entries.append(("restate", ("B", symbol, shares, shares * _cost(symbol))))
            if symbol != GOLD and len(dealers) < 2:
                year.operator.suspended.add(symbol)
                year.note("too few dealers", symbol)
        return {symbol: list(dealers) for symbol, dealers in self.dealers.items()}, entries

    def take_averages(self):
        """Return, by symbol, the previous averages that the day that opens takes from the settings."""
        return {symbol: self._averages.pop(symbol) for symbol in self.dealers if symbol in self._averages}

    def take_actions(self, day):
        """Return the symbol, dividend and ratio of each corporate action that falls on this day."""
        due = [symbol for symbol, (dated, *_) in self._actions.items() if dated <= day and symbol in self.dealers]
        return [(symbol, *self._actions.pop(symbol)[1:]) for symbol in due]

    def _add_action(self, symbol):
        """Its date may be a weekend, or a day with the server off."""
        rng, year = self.rng, self.year
        prices = (year.prices[symbol], year.prev_avg[symbol], self._averages.get(symbol, year.prices[symbol]))
        ratios = [r for r in ("2", "1.05", "0.6", "1/3") if all(LOWEST < p / Fraction(r) < HIGHEST for p in prices)]
        if symbol not in self._actions:
            day, ratio = year.today + rng.randint(1, 4) * DAY, rng.choice([*ratios, *ratios, "1"])
            dividend = f"1.{rng.randrange(999)}"
            self._actions[symbol] = day, Fraction(dividend) * 100, Fraction(ratio)
            with self._edited() as settings:
                action = {"date": day, "dividend": dividend, "ratio": ratio}
                stock = settings["stocks"][symbol]
                # Old ones are tidied away.
                stock["actions"] = [*stock.get("actions", ())[-1:], action]

    def _leave_out(self, symbol):
        if not self.lacks_dealers(symbol):
            with self._edited() as settings:
                self._left_out[symbol] = self.dealers.pop(symbol), settings["stocks"].pop(symbol)

    def _put_back(self, _):
        if self._left_out:
            symbol, (self.dealers[symbol], table) = self._left_out.popitem()
            with self._edited() as settings:
                settings["stocks"][symbol] = table

    def _recount(self, symbol):
        if "B" in DEALERS[symbol]:
            self._recounts += self.rng.randint(1, 9999)
            self._shares[symbol] = INVENTORY + self._recounts
            with self._edited() as settings:
                stock = settings["stocks"][symbol]
                stock.setdefault("inventory", {})["B"] = self._shares[symbol]
                stock.setdefault("cost", {})["B"] = _dollars(_cost(symbol))

    def _list(self, _):
        """List the new stock, which has no previous average, or bring back one that was delisted."""
        for symbol in [symbol for symbol in self._delisted if symbol not in self.year.board][:1]:
            self.dealers[symbol] = self._delisted.pop(symbol)
            firms = () if symbol in self._stocked else DEALERS[symbol]
            self._update(symbol, inventory=[f"{symbol},{firm},{INVENTORY},{_dollars(_cost(symbol))}" for firm in firms])
            self.year.note("listing" if firms else "relisting", symbol)

    def _delist(self, symbol):
        """The stock's table goes, and with it whatever was waiting there."""
        if len(self.dealers) > 3 and not self.lacks_dealers(symbol):
            self._delisted[symbol] = self.dealers.pop(symbol)
            for waiting in (self._actions, self._shares, self._averages):
                waiting.pop(symbol, None)
            self._update(symbol)

    def _change_dealers(self, symbol):
        """C leaves a stock, or comes back to one. Leaving 7022 leaves it with too few."""
        gone = [own for own, dealers in self.dealers.items() if "C" in DEALERS[own] and "C" not in dealers]
        if gone:
            self.dealers[symbol := gone[0]].append("C")
        elif symbol in ("7014", "7022") and symbol not in self.year.operator.scheduled:
            self.dealers[symbol].remove("C")
        else:
            return
        self._update(symbol)

    def _take_price(self, symbol):
        """The table's average is near the venue's, or is the one that the settings had already."""
        year, written = self.year, self._written_averages[symbol]
        # The table does not show the venue's own suspensions, so those stocks are kept as they are.
        halted = year.operator.suspended | year.operator.scheduled.keys()
        kept = [own for own, dealers in self.dealers.items() if own in halted or len(dealers) < 2]
        if symbol in kept:
            return
        again = symbol not in self._actions and self.rng.random() < 0.4
        average = written if again else year.prices[symbol] + self.rng.randint(-3_00, 3_00)
        if average == (year.ledger.average(year.ledger.opened[-1], symbol) or year.prev_avg[symbol]):
            # There would be nothing to change, and later trades would stand.
            return
        self._averages[symbol] = self._written_averages[symbol] = average
        self._update(symbol, "--prices", *(f"--keep={own}" for own in kept), average=_dollars(average))

    def _update(self, symbol, *options, average="", inventory=()):
        """Run the command on files of the board as it is to be."""
        if self.year.venue:
            # The command reads the journal.
            self.year.venue.flush()
        stocks = [own for own in self.dealers if own != GOLD]
        tables = {
            "market": [
                "代號,名稱,前日均價,日均價,成交量",
                *(f"{own},股票{own},{average * (own == symbol)},,0" for own in stocks),
            ],
            "dealers": ["code,dealer,DealerCode", *(f"{s},{firm},{firm}" for s in stocks for firm in self.dealers[s])],
            "inventory": ["code,dealer,shares,cost", *inventory],
        }
        arguments = ["update", str(self.year.site.path), *options, "--yes"]
        for name, lines in tables.items():
            if lines[1:]:
                (path := self.year.site.path.parent / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
                arguments.append(f"--{name}={path}")
        try:
            run = CliRunner().invoke(app, arguments, catch_exceptions=False)
        finally:
            # The command silences its process's log.
            logging.disable(logging.NOTSET)
        assert run.exit_code == 0, run.output
        self._updated = self._updated or self.year.today

    @contextmanager
    def _edited(self):
        yield (settings := tomllib.loads(self.year.site.folder.settings.read_text(encoding="utf-8")))
        self._write(settings)

    def _write(self, settings):
        self.year.site.folder.settings.write_text(tomli_w.dumps(settings), encoding="utf-8")


def _cost(symbol):
    return PRICES[symbol] - 3_25


def _dollars(cents):
    return f"{cents // 100}.{cents % 100:02}"


def _table(symbol):
    stock = {"name": f"股票{symbol}", "dealers": list(DEALERS[symbol]), "prev_avg": _dollars(PRICES[symbol])}
    stock["inventory"] = dict.fromkeys(DEALERS[symbol], INVENTORY)
    stock["cost"] = dict.fromkeys(DEALERS[symbol], _dollars(_cost(symbol)))
    return stock | ({"kind": "gold"} if symbol == GOLD else {})

"""A seeded year of a venue: its days, its board, and a server that restarts at any moment and is sometimes off."""

import random
from contextlib import ExitStack

from clickfill_server.venue.starting import start_venue
from tests.support.attention_ledger import AttentionLedger
from tests.support.dealing import Dealing
from tests.support.ledger import DAY, FIRST, GOLD, LAST, Ledger, dates, half_up
from tests.support.markets import ACTORS, at
from tests.support.year_clients import Clients
from tests.support.year_operator import Operator
from tests.support.year_settings import HIGHEST, LOWEST, PRICES, Settings

END = LAST + 7 * DAY
# What becomes of each month's last business day, in turn.
MONTH_ENDS = ("cancelled", "off", "closure", "trades")


class Year:
    def __init__(self, site, seed):
        self.site, self.rng, self.ledger, self.attention = site, random.Random(seed), Ledger(), AttentionLedger()
        self.today, self.clock, self.venue, self._running = FIRST, "00:00", None, ExitStack()
        # By symbol: the middle of its quotes, its previous average, and for those on the board their dealers.
        self.prices, self.prev_avg, self.board = dict(PRICES), {}, {}
        # The stocks with a corporate action that have yet to have a day of trading.
        self.going_ex = set()
        # The stocks that were suspended as the last day opened, or throughout it.
        self._began_suspended = set()
        self.in_session = False
        # By symbol: each day's move, and how many more days it goes on.
        self.trending = {}
        self.settings, self.operator = Settings(self), Operator(self)
        self.dealing, self.clients = Dealing(self), Clients(self)

    def run(self):
        with self._running:
            for self.today in dates(FIRST, END):
                if self.ledger.trades_on(self.today):
                    self._business_day()
                elif self.ledger.settles_on(self.today) or self.rng.random() < 0.4:
                    self._day_without_trading()
                self._note_what_is_in_force()
                if self.rng.random() < 0.15:
                    self._stop()
                self.settings.change()
            self.wake("23:00")

    @property
    def trading(self):
        """The dealers of each instrument that can trade now."""
        return {symbol: dealers for symbol, dealers in self.board.items() if symbol not in self.operator.suspended}

    @property
    def stocks(self):
        return [symbol for symbol in self.board if symbol != GOLD]

    def is_past(self, day, clock):
        return (self.today, self.clock) > (day, clock)

    def do(self, firm, command, result="accepted"):
        self.venue.execute("clerk", ACTORS[firm], command)
        self.ledger.rows["commands"].append((self.today, firm, result))

    def note(self, kind, symbol=None, since=None):
        """Record that this has happened to a stock, or to them all, over the days up to today."""
        self.ledger.happened[kind].update((day, symbol) for day in dates(since or self.today, self.today))

    def wake(self, clock):
        """Move on to this time of today, starting the server if it is off."""
        self.clock = clock
        if not self.venue:
            self.venue = self._running.enter_context(start_venue(self.site.folder, at(f"{self.today}T{clock}")))
            self.venue.clock.speed = 0
        self.venue.clock.set(at(f"{self.today}T{clock}"))
        self.venue.catch_up()
        self.venue.flush()
        # After a business day with the server off, a weekend's start opens that day, and closes it.
        due = next(day for n in range(30) if self.ledger.trades_on(day := self.today - n * DAY))
        if not self.ledger.opened or due > self.ledger.opened[-1]:
            self._open(due)
            if due < self.today:
                self._close(due, self.operator.suspended)

    def interrupt(self):
        """Do what may come between any two steps."""
        if self.rng.random() < (0.02 if self.ledger.trades_on(self.today) else 0.08):
            self._stop()
            self.wake(self.clock)
            self.note("restart")
        self.operator.act()
        self.settings.change()

    def _note_what_is_in_force(self):
        for symbol in self.stocks:
            if self.attention.dispositions[symbol]:
                self.note("disposition", symbol)
            if symbol in self.operator.suspended:
                self.note("suspension", symbol)

    def _stop(self):
        if self.venue:
            self.venue.stop()
            assert not self.venue.failure
        self._running.close()
        self.venue = None

    def _business_day(self):
        fate = self.rng.choices(("trades", "off", "cancelled", "closure"), (85, 7, 6, 2))[0]
        if self.today == FIRST or self.today > LAST:
            fate = "trades"
        elif self.ledger.ends_month(self.today):
            fate = MONTH_ENDS[self.today.month % 4]
        self.note(fate)
        if fate == "off":
            self._stop()
        elif fate == "closure":
            self.operator.list_closure(self.today)
            self._day_without_trading()
        else:
            self.wake("08:40")
            self.interrupt()
            if fate == "cancelled":
                self.operator.cancel_today()
                self._day_without_trading()
            else:
                self._trading_day()

    def _day_without_trading(self):
        for clock in ("09:30", "18:20"):
            self._look_back_at(clock)

    def _trading_day(self):
        self._move_prices()
        self.dealing.quote_for_the_open()
        self.operator.open_session()
        self.wake("09:30")
        self.dealing.trade()
        self._look_back_at("09:30")
        if self.rng.random() < 0.5:
            self._look_back_at("11:00")
        if corrected_early := self.rng.random() < 0.5:
            self.dealing.correct_todays()
        self._close(self.today, throughout := self.operator.close_session())
        self._began_suspended |= throughout
        if not corrected_early:
            self.wake("15:10")
            self.dealing.correct_todays()
        # Otherwise the server may be off as the market closes.
        if self.rng.random() < 0.05:
            self._stop()
            return
        for clock in ("16:30", "18:20")[: self.rng.randint(1, 2)]:
            self._look_back_at(clock)

    def _look_back_at(self, clock):
        self.wake(clock)
        self.interrupt()
        self.clients.act()
        self.dealing.look_back()

    def _move_prices(self):
        """Move each a tick at most, or along a trend that is steep enough to bring attention."""
        rng = self.rng
        for symbol in self.trading:
            self.prices[symbol] += rng.choice((-50, 0, 50))
            if symbol == GOLD or not (previous := self.prev_avg.get(symbol)):
                continue
            if abs(self.prices[symbol] - previous) > previous // 20:
                # The trades that moved it were cancelled.
                self.prices[symbol] = previous // 50 * 50
            if symbol not in self.trending and rng.random() < 0.04:
                self.trending[symbol] = (rng.choice((9, 14, 18)) if previous < 200_00 else -13), rng.randint(5, 9)
            percent, days = self.trending.pop(symbol, (0, 0))
            if days and self.set_price(symbol, previous * (100 + percent) // 100):
                self.trending[symbol] = percent, days - 1

    def set_price(self, symbol, price):
        """Return whether it could be set: it must stay where one tick and spread suit, after any action too."""
        if fits := all(LOWEST <= price / ratio <= HIGHEST for ratio in (1, self.settings.coming_ratio(symbol))):
            self.prices[symbol] = price // 50 * 50
        return fits

    def _open(self, day):
        ledger, before = self.ledger, self.board
        last = ledger.opened[-1] if ledger.opened else FIRST
        for symbol in before:
            if average := ledger.average(last, symbol):
                self.prev_avg[symbol] = average
            if ledger.trades_on(last) and (average or symbol not in self._began_suspended):
                self.going_ex.discard(symbol)
            if symbol != GOLD and ledger.trades_on(last) and (past := self.attention.past[symbol]):
                # Corrections since the close count.
                past[-1].average = self.prev_avg.get(symbol) or past.pop().average
        for missed in filter(ledger.trades_on, dates(last + DAY, day - DAY)):
            self.operator.follow_schedule(missed)
            self._close(missed, self.operator.suspended, opened=False)
        self.board, entries = self.settings.open_day()
        self.operator.follow_schedule(day)
        self._began_suspended = set(self.operator.suspended)
        self.going_ex &= self.board.keys() | self.operator.suspended
        edited = self.settings.take_averages()
        for symbol, average in edited.items():
            self.prev_avg[symbol], self.prices[symbol] = average, average // 50 * 50
        for symbol, dividend, ratio in self.settings.take_actions(day):
            self.prev_avg[symbol] = half_up((self.prev_avg[symbol] - dividend) / ratio)
            self.prices[symbol] = self.prev_avg[symbol] // 50 * 50
            self.going_ex.add(symbol)
            entries.append(("action", (symbol, dividend, ratio)))
            self.note("action", symbol, since=last)
        ledger.open(day, entries)
        for symbol in self.stocks:
            if symbol not in before:
                self.attention.start(symbol, self.prev_avg.get(symbol))
            elif symbol in edited and symbol not in self.going_ex:
                self.attention.restate(symbol, edited[symbol])
            for each in self.attention.dispositions[symbol]:
                ledger.rows["dispositions"].append((day, symbol, each.why, ledger.trading_day(day, each.days_left - 1)))
        ledger.rows["daily"] += [(day, symbol, self.prev_avg.get(symbol)) for symbol in self.board]

    def _close(self, day, suspended, opened=True):
        """End a business day in the ledger. `suspended` are the stocks that were so throughout it."""
        for symbol in self.stocks:
            past = self.attention.past[symbol]
            carried = past[-1].average if past and not opened else self.prev_avg.get(symbol)
            exempt = opened and symbol in self.going_ex
            self.attention.close(symbol, day, self.ledger.average(day, symbol), carried, exempt, symbol in suspended)

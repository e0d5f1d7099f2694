"""What the operator orders in a seeded year: typhoons, suspensions and dispositions."""

from clickfill_protocol import (
    CloseDay,
    DeclareTyphoon,
    ImposeDisposition,
    LiftDisposition,
    NewOrder,
    Resume,
    Suspend,
)
from tests.support.ledger import DAY, LAST


class Operator:
    def __init__(self, year):
        self.year, self.rng, self.ledger, self.do = year, year.rng, year.ledger, year.do
        # The stocks that are suspended now, and those that have been since today's open.
        self.suspended, self._throughout = set(), set()
        # By symbol: the day on which it is to be suspended, or to resume.
        self.scheduled = {}
        # The days declared shut, which can be taken back until they come.
        self._declared = set()
        # By symbol: the last day opened on which a disposition was imposed or lifted.
        self._disposed = {}

    def act(self):
        step = self.rng.choices((self._suspend, self._resume, self._dispose, self._typhoon, None), (5, 9, 2, 2, 82))[0]
        if step and self.year.stocks:
            step()

    def open_session(self):
        self.year.in_session, self._throughout = True, set(self.suspended)

    def close_session(self):
        """Return the stocks that were suspended throughout it."""
        year = self.year
        if self.rng.random() < 0.04:
            self.do("OP", DeclareTyphoon("afternoon"))
            year.wake("12:30")
            self.do("K", NewOrder("AU", "buy", year.prices["AU"], 1), "market_closed")
            year.note("afternoon off")
        year.in_session = False
        return self._throughout

    def follow_schedule(self, day):
        for symbol in [symbol for symbol, due in self.scheduled.items() if due <= day and symbol in self.year.board]:
            del self.scheduled[symbol]
            self.suspended ^= {symbol}

    def cancel_today(self):
        self.do("OP", self.rng.choice((CloseDay("a typhoon"), DeclareTyphoon("day"), DeclareTyphoon("morning"))))
        self._shut(self.year.today)
        if self.rng.random() < 0.5:
            self.year.settings.list_closure(self.year.today)

    def list_closure(self, day):
        self.year.settings.list_closure(day)
        self._shut(day)

    def _shut(self, day):
        self.ledger.shut.add(day)
        self.ledger.happened["typhoon"].add((day, None))

    def _typhoon(self):
        """Declare a coming day shut, or take that back."""
        today = self.year.today
        if (coming := sorted(day for day in self._declared if day > today)) and self.rng.random() < 0.7:
            self.do("OP", DeclareTyphoon("none", day := coming[0]))
            self._declared.remove(day)
            self.ledger.shut.remove(day)
            self.ledger.happened["typhoon"].remove((day, None))
            self.year.note("typhoon taken back")
        elif (day := self.ledger.trading_day(today, self.rng.randint(1, 3))) < LAST:
            self.do("OP", DeclareTyphoon(self.rng.choice(("day", "morning")), day))
            self._declared.add(day)
            self._shut(day)

    def _suspend(self):
        """A stock with something else going on is the likeliest."""
        year = self.year
        busy = [s for s in year.stocks if year.attention.dispositions[s] or year.settings.has_action_coming(s)]
        symbol = self.rng.choice(year.stocks + 4 * busy)
        if symbol not in self.suspended:
            self._switch(symbol, Suspend)

    def _resume(self):
        if stocks := [symbol for symbol in self.year.stocks if symbol in self.suspended]:
            self._switch(self.rng.choice(stocks), Resume)

    def _switch(self, symbol, command):
        """Suspend or resume, at once or from a later day."""
        year = self.year
        if symbol in self.scheduled or year.settings.lacks_dealers(symbol):
            return
        if self.rng.random() < 0.5:
            self.do("OP", command("an announcement", symbol, day := year.today + self.rng.randint(1, 3) * DAY))
            self.scheduled[symbol] = self.ledger.trading_day(day - DAY, 1)
            return
        self.do("OP", command("an announcement", symbol))
        self.suspended ^= {symbol}
        self._throughout.discard(symbol)
        if year.in_session and command is Resume:
            year.dealing.quote(symbol, year.board[symbol])

    def _dispose(self):
        year, opened = self.year, self.ledger.opened[-1]
        symbol = self.rng.choice(year.stocks)
        if self._disposed.get(symbol) == opened:
            return
        self._disposed[symbol] = opened
        if year.attention.dispositions[symbol] and self.rng.random() < 0.5:
            self.do("OP", LiftDisposition(symbol, "an appeal"))
            year.attention.dispositions[symbol].clear()
            year.note("disposition lifted", symbol)
        else:
            self.do("OP", ImposeDisposition(symbol, "unusual trading", days := self.rng.randint(1, 7)))
            year.attention.impose(symbol, "operator", opened, days)

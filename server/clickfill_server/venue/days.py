"""A venue's life across days: running the current one, and rolling to the next."""

from collections.abc import Callable
from datetime import date

from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import MINUTE, in_taipei, market_time
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine import Engine
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.seam import Database
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.next_day import open_next
from clickfill_server.venue.past import VenuePast

# A day begins this long before quotes are taken: late enough for that morning's edits and typhoon notices.
_LEAD = 30 * MINUTE


class Days:
    def __init__(self, opened: DayOpened, config: Config, reread: Callable[[], Config], db: Database) -> None:
        self.past = VenuePast(db, config, reread)
        self.publish: Callable[[Update | DayOpened], None] = lambda news: None
        self._config = config
        self._begin(opened)

    def run_until(self, now: int, *, outage: bool = False) -> None:
        (self.engine.come_back if outage else self.engine.advance)(now)
        if now >= self._next_look and (day := self._day_due(now)):
            # The old day's close is told before the new day replaces it.
            self._begin(self._open(day))
            self.publish(self.opened)
            self.run_until(now, outage=outage)

    def restore(self, now: int) -> None:
        """Come back from a backup. Ids may have been lost on its own day, and on the one that it now is."""
        backed_up, back_to = self.engine, self.engine.market.at
        backed_up.restore(back_to, now)
        self.run_until(now, outage=True)
        if self.engine is not backed_up:
            self.engine.restore(back_to, now)

    def decide(self, actor: Actor, command: Command) -> Update:
        return self.engine.decide(actor, command)

    def _open(self, day: date) -> DayOpened:
        before, practice = (self.opened, self.engine.market), self.opened.practice
        calendar, cancelled = self.past.calendar(self._config), self.past.cancelled()
        return open_next(self._config, day, before, practice=practice, calendar=calendar, cancelled=cancelled)

    def _begin(self, opened: DayOpened) -> None:
        self.opened = opened
        self.engine = Engine(opened.snapshot, lambda update: self.publish(update), self.past)
        self.past.begin(opened, self.engine.market)
        self._next_look = self._start_of(opened.snapshot.date + ONE_DAY)

    def _start_of(self, day: date) -> int:
        return market_time(day, self._config.rules.pre_open) - _LEAD

    def _day_due(self, now: int) -> date | None:
        """The latest business day that has begun, if that is after the current one."""
        self._config = self.past.reread()
        day = in_taipei(now).date()
        if now < self._start_of(day):
            day -= ONE_DAY
        self._next_look = self._start_of(day + ONE_DAY)
        calendar = self.past.calendar(self._config)
        while day > self.engine.market.date:
            if calendar.trades_on(day):
                return day
            day -= ONE_DAY
        return None

"""A venue's sequence of trading days, and its answers to the engine's questions about earlier ones."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import lru_cache

from msgspec.structs import replace

from clickfill_protocol.errors import InputError
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.books import CorporateAction
from clickfill_protocol.terms.clients import Allocation
from clickfill_protocol.terms.closures import shut_days
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.post_trade import Default, PostTrade
from clickfill_protocol.terms.records import Actor, Role, Trade
from clickfill_protocol.terms.times import MINUTE, SECOND, in_taipei, market_time
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine import Engine
from clickfill_server.engine.past import ClosedDay, Past
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import Damaged, find_trade, read_days, trades_of
from clickfill_server.journal.retired import RetiredEntries, merge_by_time
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.calendar import ONE_DAY, Calendar
from clickfill_server.venue.logbook import refusal_for
from clickfill_server.venue.opening.next_day import close_books, open_next
from clickfill_server.venue.true_calendar import cancelled_before, true_calendar

log = logging.getLogger("clickfill")
# Cancellations reach back two business days, unless the trade was defaulted on.
_CLOSED_DAYS_KEPT = 3
# A day begins this long before quotes are taken: late enough for that morning's edits and typhoon notices.
_LEAD = 30 * MINUTE


class VenuePast(Past):
    """The engine's `Past`, answered from the journal, settings and users. Call `begin` as each day starts."""

    works_in_steps = True

    def __init__(self, db: Database, config: Config, reread: Callable[[], Config]) -> None:
        self._db, self._config, self._reread = db, config, reread
        self._closed_day = lru_cache(_CLOSED_DAYS_KEPT)(self._read_closed_day)
        self._retired_entries = RetiredEntries(db)
        self._retired = lru_cache(_CLOSED_DAYS_KEPT)(self._read_retired)
        self._read_at: int | None = None
        self._days: set[date] | None = None
        self._cancelled: set[date] | None = None

    def begin(self, opened: DayOpened, market: Market) -> None:
        self._opened, self._market, self._cancelled = opened, market, None
        self._retired.cache_clear()
        if self._days is not None:
            self._days.add(market.date)

    def config(self) -> Config:
        """Return the latest readable settings. Reading is slow, so they are read at most once a second."""
        if self._read_at is None or not 0 <= self._market.at - self._read_at < SECOND:
            return self.reread()
        return self._config

    def reread(self) -> Config:
        self._read_at = self._market.at
        try:
            self._config = self._reread()
        except InputError as error:
            log.error("keeping the settings as they were: %s", error)
        return self._config

    def cancelled(self) -> set[date]:
        """Return the days that were opened, and then closed without trading."""
        if self._cancelled is None:
            self._cancelled = cancelled_before(self._db, self._opened)
        return self._cancelled | ({self._market.date} if self._market.cancelled else set())

    def calendar(self, config: Config | None = None) -> Calendar:
        if self._days is None:
            self._days = {self._market.date, *(day.date for day in read_days(self._db))}
        closures = (config or self.config()).closures | shut_days(self._market.after.register)
        return true_calendar(self._opened, closures, self._days, self.cancelled())

    def settles(self, day: date, days: int = 2) -> date:
        return self._best_calendar().settles(day, days)

    def business_day_after(self, day: date, count: int = 1) -> date:
        return self._best_calendar().next_trading_day(day, count)

    def _best_calendar(self) -> Calendar:
        """Return the calendar, from the settings alone if the journal is damaged: the close must not fail."""
        try:
            return self.calendar()
        except Damaged as damage:
            log.error("counting days by the settings alone: %s", damage)
            return Calendar(self.config().closures | shut_days(self._market.after.register))

    def trade(self, trade_id: int) -> Trade | None:
        with _refusing_damage():
            trade = find_trade(self._db, trade_id)
            return trade and next(self._as_corrected(in_taipei(trade.at).date(), [trade]), None)

    def retired_defaults(self, trade: Trade) -> list[Default]:
        with _refusing_damage():
            return [each for each in self._retired(in_taipei(trade.at).date()).defaults if each.trade.id == trade.id]

    def trades_on(self, day: date) -> Iterator[Trade]:
        with _refusing_damage():
            yield from self._as_corrected(day, trades_of(self._db, day))

    def closed_day(self, day: date) -> ClosedDay:
        with _refusing_damage():
            closed = self._closed_day(day)
            return replace(closed, brokered=tuple(self._as_corrected(day, closed.brokered)))

    def allocation_of(self, trade: Trade) -> Allocation | None:
        # A pool is carried into one opening after its deadline, so the last to have it has its final rows.
        found, made = None, in_taipei(trade.at).date()
        with _refusing_damage():
            for day in (day for day in read_days(self._db) if day.date > made):
                if not (carried := open_day(self._db, day)[0].snapshot.after.clients.allocation_of(trade)):
                    break
                found = carried
        return found

    def actions_since(self, symbol: str, day: date) -> list[CorporateAction]:
        applied = self._opened.carried.actions if self._opened.carried else ()
        return [action for action in applied if action.symbol == symbol and action.date > day]

    def role_of(self, firm: str) -> Role | None:
        users = Users(self._db)
        if firm in users.firms("broker"):
            return "broker"
        if firm in users.firms("dealer") or firm in self.config().dealers:
            return "dealer"
        return "broker" if any(broker.firm == firm for broker in self.config().brokers) else None

    def has_had_user(self, firm: str) -> bool:
        return any(row[1] == firm and row[2] in ("dealer", "broker") for row in Users(self._db).listing())

    def _as_corrected(self, day: date, trades: Iterable[Trade]) -> Iterator[Trade]:
        """Apply the retired corrections to these trades of one day, and leave out those that they cancel."""
        corrected = self._retired(day).corrected()
        return filter(None, (corrected.get(trade.id, trade) for trade in trades))

    def _read_retired(self, day: date) -> PostTrade:
        today = self._market.date
        if day >= today:
            return PostTrade()
        # Today's opening may not have been committed yet.
        earlier = [known for known in read_days(self._db) if known.date < today]
        todays = (self._opened.carried and self._opened.carried.retired) or PostTrade()
        return merge_by_time(*self._retired_entries.of_date(earlier, day), todays)

    def _read_closed_day(self, day: date) -> ClosedDay:
        its_own, *later = (known for known in read_days(self._db) if known.date >= day)
        following = open_day(self._db, later[0])[0] if later else self._opened
        if following.carried and following.carried.day_before:
            return following.carried.day_before
        # The first release kept none, so that day is replayed.
        opened, entries = open_day(self._db, its_own)
        return close_books(opened, rebuild(opened, entries))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except Damaged as damage:
        raise refusal_for(damage) from None


class VenueTimeline:
    """The timeline of a real venue. It runs the current day's engine, and opens each business day when due."""

    def __init__(self, opened: DayOpened, config: Config, reread: Callable[[], Config], db: Database) -> None:
        self.past = VenuePast(db, config, reread)
        self.publish: Callable[[Update | DayOpened], None] = lambda news: None
        self._config = config
        self._begin(opened)

    def run_until(self, now: int, *, outage: bool = False) -> None:
        """Advance to `now`, opening a new day if one is due. With `outage`, dealers' deadlines are extended."""
        (self.engine.resume_after_outage if outage else self.engine.advance)(now)
        if now >= self._next_check and (day := self._day_due(now)):
            # The old day's close is published before the new day replaces it.
            self._begin(self._open(day))
            self.publish(self.opened)
            self.run_until(now, outage=outage)

    def restore(self, now: int) -> None:
        """Resume from a backup. Ids may have been lost both on the backup's day and today, so both skip some."""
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
        self._next_check = self._start_of(opened.snapshot.date + ONE_DAY)

    def _start_of(self, day: date) -> int:
        return market_time(day, self._config.rules.pre_open) - _LEAD

    def _day_due(self, now: int) -> date | None:
        """Return the latest business day that has begun, if that is after the current one."""
        self._config = self.past.reread()
        day = in_taipei(now).date()
        if now < self._start_of(day):
            day -= ONE_DAY
        self._next_check = self._start_of(day + ONE_DAY)
        calendar = self.past.calendar(self._config)
        while day > self.engine.market.date:
            if calendar.trades_on(day):
                return day
            day -= ONE_DAY
        return None

"""Finding a day's alerts in its journal. The desk, the watcher and the report all get them from here."""

from collections.abc import Iterable, Iterator

import msgspec
from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.alerts import Alert, AlertClosed
from clickfill_protocol.terms.books import Adjusted
from clickfill_protocol.terms.events import (
    Event,
    Noticed,
    OrderGone,
    OrderResting,
    PhaseChanged,
    PositionSet,
    Quoted,
    Restated,
    Traded,
)
from clickfill_protocol.terms.records import Phase, Side, Trade
from clickfill_protocol.wire.messages import Update
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import CommandEntry, DayOpened, UpdateEntry
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import Day, read_day, read_days
from clickfill_server.reference.settings.alerts import AlertSettings
from clickfill_server.surveillance.dealers import DumpingDetector, QuoteWalkDetector, ThinMoveDetector
from clickfill_server.surveillance.episodes import Episodes, Finding
from clickfill_server.surveillance.investors import (
    Execution,
    RampDetector,
    SpoofDetector,
    WashDetector,
    one_client,
)

# Few, since a command that arrives during a step waits for it.
_RECORDS_A_STEP = 10
_RARE = frozenset((PhaseChanged, PositionSet, Adjusted, Restated, AlertClosed, Noticed))


class Monitor:
    """The six detectors, watching one day. Its alerts depend only on the opening and the updates that it is given."""

    def __init__(self, opened: DayOpened) -> None:
        settings = msgspec.convert(opened.alerts, AlertSettings)
        # Only its books' `quotes` and `stats` are kept up to date, as that is much quicker than applying every event.
        self._market = Market(replace(opened.snapshot, fills=()))
        self._episodes = Episodes(self._market.date, settings)
        self._wash, self._ramp, self._spoof = WashDetector(settings), RampDetector(settings), SpoofDetector(settings)
        self._quote_walk, self._dumping = QuoteWalkDetector(settings), DumpingDetector(settings)
        self._thin_move = ThinMoveDetector(settings, self._market)
        self._seq, self._now = opened.snapshot.seq, opened.snapshot.at
        books = self._market.books.values()
        self._held = {(book.symbol, firm): own.shares for book in books for firm, own in book.positions.items()}
        self._begin_phase(self._market.phase)

    @property
    def alerts(self) -> list[Alert]:
        """The alerts so far, oldest first."""
        return list(self._episodes.alerts.values())

    def read(self, entries: Iterable[DayOpened | UpdateEntry | CommandEntry]) -> None:
        for entry in entries:
            if type(entry) is UpdateEntry:
                self.see(entry.update)
            elif type(entry) is CommandEntry and entry.update:
                self.see(entry.update, entry.user)

    def see(self, update: Update, user: str | None = None) -> None:
        """Check the next update, which this user's command caused."""
        self._seq, self._now, books = update.seq, update.at, self._market.books
        has_traded = False
        for event in update.events:
            if type(event) is Quoted:
                (book := books[event.symbol]).quotes[event.dealer] = event.quote
                if self._is_open and (found := self._quote_walk.quoted(book, event.dealer, update.seq, update.at)):
                    self._add(found)
            elif type(event) is Traded:
                # All at the first, so that they are judged against the quotes that they met.
                if not has_traded:
                    has_traded = True
                    self._see_trades(books[event.trade.symbol], update)
            elif type(event) is OrderResting:
                self._spoof.rested(books[event.order.symbol], event.order)
            elif type(event) is OrderGone:
                self._add(self._spoof.gone(event.order, event.why, update.seq, update.at))
            elif type(event) in _RARE:
                self._see_rare(event, user)

    def _see_rare(self, event: Event, user: str | None) -> None:
        match event:
            case AlertClosed(alert, note):
                self._episodes.close(alert, note, user, self._seq, self._now)
            case Noticed(notice):
                self._quote_walk.news[notice.symbol] = self._now
            case PositionSet(symbol, dealer, position):
                self._held[symbol, dealer] = position.shares
            case Adjusted():
                self._held[event.adjustment.symbol, event.adjustment.dealer] = event.position.shares
            case Restated(symbol, stats):
                self._market.books[symbol].stats = stats
            case PhaseChanged(phase):
                self._begin_phase(phase)

    def _begin_phase(self, phase: Phase) -> None:
        """Check the quotes that trading opens with. Those before were not public, and nothing could trade on them."""
        self._is_open = phase == "open"
        for book in self._market.books.values() if self._is_open else ():
            for dealer in book.quotes:
                self._add(self._quote_walk.quoted(book, dealer, self._seq, self._now))

    def _see_trades(self, book: Book, update: Update) -> None:
        """Check an update's trades, which are all in one book. A negotiated trade changes only holdings."""
        before, on_system = book.stats, []
        by_order: dict[int | None, list[Trade]] = {}
        for event in update.events:
            if type(event) is Traded:
                trade = event.trade
                self._change_holding(book, trade.dealer, trade.side, trade)
                if not trade.deal:
                    on_system.append(trade)
                    by_order.setdefault(trade.order, []).append(trade)
                    book.stats = book.stats.after(trade.price, trade.qty)
                elif side := trade.side_of(trade.broker or ""):
                    self._change_holding(book, trade.broker, side, trade)
        for fills in by_order.values():
            last = fills[-1]
            qty = last.qty if len(fills) == 1 else sum([each.qty for each in fills])
            done = Execution(update.at, update.seq, last, fills, qty, one_client(last.account))
            for found in (self._wash.executed(done), self._ramp.executed(done), self._spoof.executed(book, done)):
                if found:
                    self._add(found)
        if on_system:
            self._add(self._thin_move.traded(book, before, on_system, update))

    def _change_holding(self, book: Book, dealer: str | None, counterparty: Side, trade: Trade) -> None:
        key = (book.symbol, dealer or "")
        held = self._held[key] = self._held.get(key, 0) + (-trade.qty if counterparty == "buy" else trade.qty)
        if counterparty == "buy":
            self._add(self._dumping.sold(book, key[1], held, trade, self._seq))

    def _add(self, found: Finding | None) -> None:
        if found:
            self._episodes.add(found, self._seq, self._now)


def alerts_of(opened: DayOpened, entries: Iterable[UpdateEntry | CommandEntry]) -> list[Alert]:
    """Return a recorded day's alerts."""
    monitor = Monitor(opened)
    monitor.read(entries)
    return monitor.alerts


class LiveAlerts:
    """The alerts of a journal's latest day, which are brought up to date only when someone wants them."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._monitor: Monitor | None = None
        # The records that have been read.
        self._read: Day | None = None

    @property
    def alerts(self) -> list[Alert]:
        return self._monitor.alerts if self._monitor else []

    def catch_up(self) -> Iterator[None]:
        """Read the records committed so far, yielding after each short step. Several callers may take turns."""
        day = read_days(self._db)[-1]
        if not self._read or self._read.first != day.first:
            self._monitor, self._read = Monitor(open_day(self._db, day)[0]), day._replace(last=day.first)
        while self._monitor and self._read.last < day.last:
            last = min(day.last, self._read.last + _RECORDS_A_STEP)
            # Decoded first, so that a damaged record leaves none of the step half applied.
            self._monitor.read(list(read_day(self._db, Day(day.date, self._read.last + 1, last))))
            self._read = self._read._replace(last=last)
            yield

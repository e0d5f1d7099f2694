"""The state of a day being opened, which the steps in `next_day.py` fill in."""

from collections import Counter
from datetime import date, time
from typing import Any

import msgspec
from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import FLAT
from clickfill_protocol.terms.books import Adjustment, Bookkeeping, CorporateAction, ShelvedInstrument
from clickfill_protocol.terms.post_trade import PostTrade
from clickfill_protocol.terms.records import Dealer, Instrument, Position
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.wire.messages import BookState
from clickfill_server.journal.entries import DayOpened
from clickfill_server.reference.settings.fields import CarriedKey, Config, StockSettings
from clickfill_server.venue.calendar import Calendar


class NextDayBuilder:
    """The next day's books, dealers and records, with the settings and previous day that they come from."""

    def __init__(self, config: Config, day: date, calendar: Calendar, before: tuple[DayOpened, Market] | None) -> None:
        self.config, self.day, self.calendar, self.midnight = config, day, calendar, market_time(day, time())
        # The last day opened, now closed. It may have been cancelled, and days with the server off may lie between.
        self.before = before[1] if before else None
        self.last_opening = before[0].snapshot if before else None
        # By symbol: the settings last seen, which are compared to find edits.
        self.was = msgspec.convert(before[0].stocks, dict[str, StockSettings]) if before else {}
        # The corporate actions applied so far, oldest first.
        self.applied: list[CorporateAction] = list(before[0].carried.actions) if before and before[0].carried else []
        self.stocks = {symbol: own for symbol, own in config.stocks.items() if not own.listed or own.listed <= day}
        self.after = before[1].after.copy() if before else PostTrade()
        self.after.bookkeeping = Bookkeeping()
        self.books: dict[str, BookState] = {}
        self.dealers: dict[str, Dealer] = dict(config.dealers)
        # By symbol, for each instrument that is not new: the first day that it has not yet been through.
        self.resumes_from: dict[str, date] = {}
        # The stocks whose price moves today, and not from trading: by a corporate action, or on an exempt date.
        self.going_ex: set[str] = set()
        # By symbol, for gold whose unit changes today: the change, as a split that leaves the price alone.
        self.conversions: dict[str, CorporateAction] = {}
        self._adjusted: Counter[tuple[str, str]] = Counter()

    def rules_of(self, symbol: str) -> Rulebook:
        return self.config.kinds.get(self.books[symbol].instrument.kind, self.config.rules)

    def last_listed(self, symbol: str) -> Instrument | None:
        """Return the instrument as it was when last on the board."""
        if not self.before:
            return None
        last = self.before.books.get(symbol) or self.before.after.bookkeeping.shelved.get(symbol)
        return last.instrument if last else None

    def is_edited(self, symbol: str, key: CarriedKey) -> bool:
        was = self.was.get(symbol) or StockSettings(symbol, ())
        return symbol in self.resumes_from and self.stocks[symbol].edits(was, key)

    def in_todays_unit(self, symbol: str, qty: int) -> int:
        """Return a quantity of the day before, converted if the unit has changed."""
        return self.conversions[symbol].shares_after(qty) if symbol in self.conversions else qty

    def update_instrument(self, symbol: str, **changes: Any) -> None:
        """Change these fields of the instrument."""
        book = self.books[symbol]
        self.books[symbol] = replace(book, instrument=replace(book.instrument, **changes))

    def held(self, symbol: str, firm: str) -> Position:
        return self._holdings(symbol).positions.get(firm, FLAT)

    def adjust(self, adjustment: Adjustment) -> None:
        """Change a holding, listed or delisted, and record the adjustment."""
        symbol, firm, kept = adjustment.symbol, adjustment.dealer, self.after.bookkeeping
        held = self.held(symbol, firm)
        adjustment = replace(adjustment.fitted_to(held), number=self._adjusted[symbol, firm], before_trade=0)
        self._adjusted[symbol, firm] += 1
        self._holdings(symbol).positions[firm] = adjustment.applied_to(held)
        self.after.bookkeeping = replace(kept, adjustments=(*kept.adjustments, adjustment))

    def restate(self, symbol: str, firm: str, shares: int, cost: int, reason: str) -> None:
        """Set a holding and its total cost, replacing what was carried."""
        held = self.held(symbol, firm)
        if (shares, cost) != (held.shares, held.cost):
            change = Adjustment(self.midnight, symbol, firm, "settings", shares - held.shares, reason=reason)
            self.adjust(replace(change, cost=cost - held.cost))

    def _holdings(self, symbol: str) -> BookState | ShelvedInstrument:
        return self.books.get(symbol) or self.after.bookkeeping.shelved[symbol]

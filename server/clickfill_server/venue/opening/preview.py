"""What an edit to the settings will do: the next day is opened with it and without it, and neither is kept."""

import dataclasses
import logging
from collections.abc import Iterator, Sequence
from datetime import date

import msgspec
from msgspec.structs import replace

from clickfill_protocol.terms.across_days.entries import TOO_FEW_DEALERS
from clickfill_protocol.terms.bookkeeping import CorporateAction
from clickfill_protocol.terms.records import Safety
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.errors import Words, words
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import read_days
from clickfill_server.journal.seam import Database
from clickfill_server.reference.settings.fields import Config, StockSettings
from clickfill_server.reference.settings.updating import Carried
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.corporate_actions import missed_actions
from clickfill_server.venue.opening.next_day import open_next
from clickfill_server.venue.true_calendar import read_calendar


class Preview:
    """For a venue that has opened a day. The server may be running, so its figures are as they stand now."""

    def __init__(self, db: Database, config: Config, today: date) -> None:
        self.opened, entries = open_day(db, read_days(db)[-1])
        self._market, self._config = rebuild(self.opened, entries), config
        self._calendar = read_calendar(db, config.closures)
        last = self._market.date
        # On real time, days with the server off are passed over.
        self.day = self._calendar.next_trading_day(last if self.opened.practice else max(last, today - ONE_DAY))

    def opening(self, config: Config) -> Snapshot:
        before = (self.opened, self._market)
        # What opening a day would log is said by `in_vain`, and better.
        disabled = logging.root.manager.disable
        logging.disable(logging.WARNING)
        try:
            return open_next(config, self.day, before, practice=self.opened.practice, calendar=self._calendar).snapshot
        finally:
            logging.disable(disabled)

    def in_force(self) -> Config:
        """The settings that the latest day was opened with, as far as the journal has them."""
        snapshot = self.opened.snapshot
        stocks = msgspec.convert(self.opened.stocks, dict[str, StockSettings])
        return dataclasses.replace(
            self._config,
            rules=snapshot.rules,
            kinds=snapshot.kinds,
            brokers=snapshot.brokers,
            closures=frozenset(self.opened.closures),
            dealers={dealer.firm: replace(dealer, safety=Safety()) for dealer in snapshot.dealers},
            stocks={symbol: stock for symbol, stock in stocks.items() if symbol in self._market.books},
        )

    def averages(self) -> dict[str, int | None]:
        """The latest, of every instrument that the venue has had."""
        shelved = self._market.after.bookkeeping.shelved
        return {symbol: stock.instrument.prev_avg for symbol, stock in shelved.items()} | {
            symbol: book.stats.avg or book.instrument.prev_avg for symbol, book in self._market.books.items()
        }

    def carried(self) -> dict[str, Carried]:
        """Return, by symbol, what the next day would open with if nothing were edited."""
        seen, averages = msgspec.convert(self.opened.stocks, dict[str, StockSettings]), self.averages()
        halts = {symbol: stock.suspension for symbol, stock in self._market.after.bookkeeping.shelved.items()}
        halts |= {symbol: book.halts.get("suspension") for symbol, book in self._market.books.items()}
        return {
            symbol: Carried(
                seen[symbol], averages[symbol], None if halt and halt.reason == TOO_FEW_DEALERS else bool(halt)
            )
            for symbol, halt in halts.items()
            if symbol in seen
        }

    def applied(self) -> Sequence[CorporateAction]:
        return self.opened.carried.actions if self.opened.carried else ()

    def waiting(self) -> Sequence[CorporateAction]:
        """Those applied on a day that was then cancelled."""
        return self._market.after.bookkeeping.actions if self._market.cancelled else ()

    def newly_closed(self) -> frozenset[date]:
        return self._config.closures.intersection(self._calendar.closures).difference(self.opened.closures)

    def in_vain(self) -> Iterator[Words]:
        """Yield the edits that will do nothing, most because they come too late."""
        if self.opening(self._config).kinds["gold"].unit != self._config.kinds["gold"].unit:
            english = (
                "rules.gold.unit: gold stays in mace while any holding is no whole number of taels: "
                'set unit = "mace", or transfer the odd mace out'
            )
            chinese = 'rules.gold.unit：仍有庫存不是整數台兩，黃金將繼續以台錢計；請設定 unit = "mace"，或先轉出零頭'
            yield words(english, chinese)
        for symbol, day in missed_actions(self._config, self.opened):
            english = (
                "{symbol}: its action of {day} comes too late, and will not be applied: "
                "date it {next} or later, or keep its date and edit prev_avg and inventory"
            )
            chinese = "{symbol}：{day} 的除權息已來不及生效，請改為 {next} 起，或保留日期並修改 prev_avg 與 inventory"
            yield words(english, chinese, symbol=symbol, day=day, next=self.day)
        for day in sorted(self._config.closures.difference(self.opened.closures, self._calendar.closures)):
            english = "closures: {day} has already opened, so listing it does nothing; an operator can cancel a day"
            chinese = "closures：{day} 已經開始，列為休市日不會生效；如要取消當日交易，請由監視人員操作"
            yield words(english, chinese, day=day)

"""The dealer's clocks, most urgent first, each with what its key would do."""

import time

from clickfill_protocol.book import Book
from clickfill_protocol.clicks import plan_pair
from clickfill_protocol.client import Client
from clickfill_protocol.commands import FillPair
from clickfill_protocol.duty import find_duty
from clickfill_protocol.plans import Plan, total_qty
from clickfill_protocol.prices import format_price
from clickfill_protocol.quoting import short_sides
from clickfill_protocol.records import Clock, ClockKind
from clickfill_protocol.refusals import Refusal
from clickfill_protocol.times import SECOND
from clickfill_tui.actions import Keymap
from clickfill_tui.dealer.aim import Aim
from clickfill_tui.dealer.requote import suggest_quote
from clickfill_tui.palette import Palette
from clickfill_tui.text import Line, countdown, fitting, price_text
from clickfill_tui.widgets.table import Column, Row, Table

_URGENT = 20 * SECOND


class Clocks(Table[tuple[str, ClockKind]]):
    def __init__(self, palette: Palette, client: Client, books: list[Book]) -> None:
        super().__init__(palette, "clocks", has_cursor=False)
        self.aim = Aim()
        self._client, self._books = client, books

    def running(self, kind: ClockKind | None = None) -> list[Clock]:
        """Those that can still be met come first, by the time left; then those already missed."""
        market = self._client.market
        clocks = (c for book in self._books if book.clocks and not market.halt_of(book) for c in book.clocks.values())
        return sorted((c for c in clocks if kind in (None, c.kind)), key=lambda c: (c.missed, c.due, c.symbol))

    def pair(self) -> Plan | Refusal | None:
        """What filling the most urgent duty would do now; None with no duty."""
        duties = self.running("duty")
        if not duties:
            return None
        try:
            plan = plan_pair(self._client.market, self._client.firm, FillPair(duties[0].symbol))
        except Refusal as refusal:
            return refusal
        self.aim.follow(plan, time.monotonic())
        return plan

    def next_requote(self) -> Book | None:
        """The stock that the requote key is for: the one in the way of a duty, or else the most urgent."""
        lapses = [clock.symbol for clock in self.running("requote")]
        blocked = [clock.symbol for clock in self.running("duty")[:1] if clock.symbol in lapses]
        return self._client.market.books[(blocked or lapses)[0]] if lapses else None

    def paint(self, keymap: Keymap) -> None:
        client, width = self._client, self.size.width
        clocks = {(clock.symbol, clock.kind): clock for clock in self.running()}
        pair, lapse = self.pair(), self.next_requote()
        columns = (Column("", 6), Column("", 7, right=False), Column("", 4, right=False))

        def row(key: tuple[str, ClockKind]) -> Row:
            clock, book = clocks[key], client.market.books[key[0]]
            left = countdown(clock.due, client.now)
            time_left = (f" {left} ", "alarm-badge" if clock.due - client.now < _URGENT else "warn bold")
            if clock.kind == "duty":
                ready = isinstance(pair, Plan) and pair.symbol == book.symbol
                parts = self._duty(book, keymap.key_of("pair"), pair if ready else None)
            else:
                parts = self._lapse(book, keymap.key_of("requote") if book is lapse else None)
            kind = ("DUTY", "warn bold") if clock.kind == "duty" else ("REQUOTE", "")
            cells = [(" LATE ", "alarm-badge") if clock.missed else time_left, kind, (book.symbol, "bold")]
            return Row(cells, rest=fitting(parts, width - 21))

        self.fill([("Clocks", "")], columns, list(clocks), row, empty="No duty to fill and no quote to restore.")

    def _duty(self, book: Book, key: str, plan: Plan | Refusal | None) -> list[Line]:
        duty = find_duty(book, self._client.market.duty_ratio_ppm(self._client.firm))
        if not duty:
            return []
        buy, sell = (f"{total_qty(fills):,} at {format_price(fills[0].price)}" for fills in duty)
        hint = [(f" {key} ", "accent-badge"), (" ", "")] if plan else [("    ", "")]
        more = total_qty(plan.reached) if isinstance(plan, Plan) else 0
        text = f"buy {buy}, sell {sell}"
        if len(text) + 25 + (8 if more else 0) > self.size.width:
            text = text.replace(" at ", "@")
        return [[*hint, (text, "")], [(f"+{more:,} more", "warn")] if more else []]

    def _lapse(self, book: Book, key: str | None) -> list[Line]:
        me = self._client.firm
        short = short_sides(book.rules, book.quotes[me], book.positions[me].shares)
        owed = [("no quote" if len(short) == 2 else f"{''.join(short)} used up", "dim")]
        if key and (quote := suggest_quote(book, me)):
            prices = f" quote {price_text(quote.bid)} / {price_text(quote.ask)}"
            return [[(f" {key} ", "accent-badge"), (prices, "")], owed]
        return [[("    ", ""), *owed], [(book.instrument.name, "dim")]]

"""The panel of the dealer's deadlines ("clocks"), most urgent first, each with what its key would do.

A spread duty is the obligation to fill a pair of crossed orders. A lapse is a quote that is missing or too small, which
the dealer must restore ("requote").
"""

import time

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.clicks import plan_pair
from clickfill_protocol.rules.plans import Plan, total_qty
from clickfill_protocol.rules.quotes import sides_to_requote
from clickfill_protocol.rules.spread_duty import find_duty
from clickfill_protocol.terms.commands import FillPair
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Clock, ClockKind
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _
from clickfill_tui.dealer.filling.orders import PreviewGuard
from clickfill_tui.dealer.preview import suggest_quote
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.spans import Line, fitting, width_of
from clickfill_tui.panels.clocks import URGENT, kind_cell, running_clocks, time_left
from clickfill_tui.widgets.table import Column, Row, Table


class Clocks(Table[tuple[str, ClockKind]]):
    """The table of running clocks. It rings the bell when one becomes urgent."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.palette, "clocks", has_cursor=False)
        self.guard = PreviewGuard()
        self._desk, self._client = desk, desk.client
        self._already_rung: set[Clock] = set()
        self._found: list[Clock] = []
        self._found_at: tuple[int, object] = (0, None)

    def running(self, kind: ClockKind | None = None) -> list[Clock]:
        market, me, books = self._client.market, self._client.firm, self._desk.stocks.books
        # Cached, as a paint asks several times. An update changes `seq`, and a snapshot replaces the list of books.
        if self._found_at[0] != market.seq or self._found_at[1] is not books:
            self._found_at, self._found = (market.seq, books), running_clocks(market, books, me)
        return [clock for clock in self._found if kind in (None, clock.kind)]

    def pair(self) -> Plan | Refusal | None:
        """Return what filling the most urgent duty would do now, or None if there is no duty."""
        duties = self.running("duty")
        if not duties:
            return None
        try:
            return plan_pair(self._client.market, self._client.firm, FillPair(duties[0].symbol))
        except Refusal as refusal:
            return refusal

    def next_requote(self) -> Book | None:
        """Return the stock for the requote key: the one whose lapse blocks a duty, or else the most urgent."""
        lapses = [clock.symbol for clock in self.running("requote")]
        blocked = [clock.symbol for clock in self.running("duty")[:1] if clock.symbol in lapses]
        return self._client.market.books[(blocked or lapses)[0]] if lapses else None

    def follow(self) -> None:
        if isinstance(plan := self.pair(), Plan):
            self.guard.follow(plan, time.monotonic())
        urgent = {clock for clock in self.running() if not clock.missed and clock.due - self._client.now < URGENT}
        if urgent - self._already_rung:
            self._desk.ring()
        self._already_rung = urgent

    def paint(self) -> None:
        client, now, opening = self._client, self._client.now, self._client.market.phase != "open"
        clocks = {(clock.symbol, clock.kind): clock for clock in self.running()}
        pair, lapse = self.pair(), self.next_requote()
        columns = (Column("", 7), Column("", 7, right=False), Column("", 4, right=False))

        def row(key: tuple[str, ClockKind]) -> Row:
            clock, book = clocks[key], client.market.books[key[0]]
            if clock.kind == "duty":
                parts = self._duty(book, pair if isinstance(pair, Plan) and pair.symbol == book.symbol else None)
            else:
                parts = self._lapse(book, is_next=book is lapse)
            kind = kind_cell(clock, client.market)
            return Row([time_left(clock, now), kind, (book.symbol, "bold")], rest=fitting(parts, self.size.width - 22))

        title = _("Still unquoted ({n})", n=len(clocks)) if opening and clocks else _("Clocks")
        quote_all = DealerAction.OPENING if opening else DealerAction.REQUOTE_ALL
        hint = " " + _("{key} quotes them all", key=self._desk.key_of(quote_all))
        many = sum(kind == "requote" for _symbol, kind in clocks) > 1
        empty = _("No duty to fill and no quote to restore.")
        keys = list(clocks)
        # The requote key's stock stays in view, even if it is urgent only because a duty waits on it.
        if lapse and (place := keys.index((lapse.symbol, "requote"))) > 1 and (lapse.symbol, "duty") in clocks:
            keys.insert(1, keys.pop(place))
        self.fill([(title, ""), (hint * many, "dim")], columns, keys, row, empty=empty)

    def _duty(self, book: Book, plan: Plan | None) -> list[Line]:
        duty = find_duty(book, self._client.market.duty_ratio_ppm(self._client.firm))
        if not duty:
            return []
        hint = [(f" {self._desk.key_of(DealerAction.PAIR)} ", "accent-badge"), (" ", "")] if plan else [("    ", "")]
        more = [(f"~{total_qty(plan.reached):,}", "warn")] if plan and plan.reached else []
        buy, sell = (f"{total_qty(fills):,}@{format_price(fills[0].price)}" for fills in duty)
        legs = [(_("buy {buy}, sell {sell}", buy=buy, sell=sell), "")]
        if width_of([*hint, *legs, *more]) + 24 > self.size.width + 2 * (not more):
            legs = [(f"+{buy}", "up"), (f" -{sell}", "down")]
        return [[*hint, *legs], more]

    def _lapse(self, book: Book, *, is_next: bool) -> list[Line]:
        me = self._client.firm
        short = sides_to_requote(book, me)
        owed = [(_("{side} used up", side=_(short[0])) if len(short) == 1 else _("no quote"), "dim")]
        if is_next and (quote := suggest_quote(book, me)):
            prices = _(" quote {bid} / {ask}", bid=price_text(quote.bid), ask=price_text(quote.ask))
            return [[(f" {self._desk.key_of(DealerAction.REQUOTE)} ", "accent-badge"), (prices, "")], owed]
        return [[("    ", ""), *owed], [(book.instrument.name, "dim")]]

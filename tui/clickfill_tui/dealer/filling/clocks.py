"""The panel of the dealer's deadlines ("clocks"), most urgent first, each with what its key would do.

A spread duty is the obligation to fill a pair of crossed orders. A lapse is a quote that is missing or too small, which
the dealer must restore ("requote"). A quote that crosses a rival's has no deadline, and is listed after the clocks.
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

# The panel's heights short of its full share: its title alone, and room for two rows.
_EMPTY_LINES, _FEW_LINES = 1, 3
# The panel shrinks only once it has had too much room for this long, so that the screen does not jump at every clock.
_SHRINK_SECONDS = 20


class Clocks(Table[tuple[str, str]]):
    """The table of running clocks. It rings the bell when one becomes urgent."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.palette, "clocks", has_cursor=False)
        self.guard = PreviewGuard()
        self._desk, self._client = desk, desk.client
        self._already_rung: set[Clock] = set()
        self._found: list[Clock] = []
        self._crossed: list[Book] = []
        self._found_at: tuple[int, object] = (0, None)
        self.most_lines, self._room_used_at = _EMPTY_LINES, 0.0

    def running(self, kind: ClockKind | None = None) -> list[Clock]:
        self._refresh()
        return [clock for clock in self._found if kind in (None, clock.kind)]

    def crossed(self) -> list[Book]:
        """Return the stocks in which the dealer's quote is whole but crosses a rival's, and can be moved back."""
        self._refresh()
        return self._crossed

    def _refresh(self) -> None:
        market, me, books = self._client.market, self._client.firm, self._desk.stocks.books
        # Cached, as a paint asks several times. An update changes `seq`, and a snapshot replaces the list of books.
        if self._found_at[0] != market.seq or self._found_at[1] is not books:
            self._found_at, self._found = (market.seq, books), running_clocks(market, books, me)
            self._crossed = [book for book in books if _can_uncross(book, me) and not market.halt_of(book)]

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
        """Return the stock for the requote key: a lapse that blocks a duty, the most urgent, or a crossed quote."""
        lapses = [clock.symbol for clock in self.running("requote")]
        blocked = [clock.symbol for clock in self.running("duty")[:1] if clock.symbol in lapses]
        if lapses:
            return self._client.market.books[(blocked or lapses)[0]]
        crossed, selected = self.crossed(), self._desk.selected()
        return selected if selected in crossed else next(iter(crossed), None)

    def follow(self) -> None:
        if isinstance(plan := self.pair(), Plan):
            self.guard.follow(plan, time.monotonic())
        urgent = {clock for clock in self.running() if not clock.missed and clock.due - self._client.now < URGENT}
        if urgent - self._already_rung:
            self._desk.ring()
        self._already_rung = urgent
        self._fit()

    def _fit(self) -> None:
        """Grow at once to hold the rows, or shrink if the room has gone unused."""
        now, rows = time.monotonic(), len(self.running()) + len(self.crossed())
        lines = _EMPTY_LINES if not rows else _FEW_LINES if rows < _FEW_LINES else None
        too_large = lines is not None and (self.most_lines is None or lines < self.most_lines)
        if too_large and now - self._room_used_at < _SHRINK_SECONDS:
            return
        self._room_used_at = now
        if lines != self.most_lines:
            self.most_lines = lines
            self._desk.lay_out()

    def paint(self) -> None:
        client, now, opening = self._client, self._client.now, self._client.market.phase != "open"
        clocks: dict[tuple[str, str], Clock] = {(clock.symbol, clock.kind): clock for clock in self.running()}
        # A head of desk, and a review, have no key to be told of.
        pair, lapse = (self.pair(), self.next_requote()) if self._desk.allows(DealerAction.REQUOTE) else (None, None)
        columns = (Column("", 7), Column("", 7, right=False), Column("", 4, right=False))

        def row(key: tuple[str, str]) -> Row:
            clock, book = clocks.get(key), client.market.books[key[0]]
            if clock and clock.kind == "duty":
                parts = self._duty(book, pair if isinstance(pair, Plan) and pair.symbol == book.symbol else None)
            else:
                parts = self._lapse(book, is_next=book is lapse)
            left = time_left(clock, now) if clock else ("", "")
            kind = kind_cell(clock, client.market) if clock else (_("CROSSED"), "warn")
            return Row([left, kind, (book.symbol, "bold")], rest=fitting(parts, self.size.width - 22))

        title = _("Still unquoted ({n})", n=len(clocks)) if opening and clocks else _("Clocks")
        quote_all = DealerAction.OPENING if opening else DealerAction.REQUOTE_ALL
        hint = " " + _("{key} quotes them all", key=self._desk.key_of(quote_all))
        many = self._desk.allows(quote_all) and sum(kind == "requote" for _symbol, kind in clocks) > 1
        keys = [*clocks, *((book.symbol, "crossed") for book in self.crossed())]
        # The requote key's stock stays in view, even if it is urgent only because a duty waits on it.
        if lapse and (lapse.symbol, "requote") in clocks:
            if (place := keys.index((lapse.symbol, "requote"))) > 1 and (lapse.symbol, "duty") in clocks:
                keys.insert(1, keys.pop(place))
        elif lapse:
            keys.remove((lapse.symbol, "crossed"))
            keys.insert(len(clocks), (lapse.symbol, "crossed"))
        note = hint * many if keys else " " + _("No duty to fill and no quote to restore.")
        self.fill([(title, ""), (note, "dim")], columns, keys, row)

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
        owed = [(_("{side} used up", side=_(short[0])) if len(short) == 1 else _("no quote"), "dim")] if short else []
        if is_next and (quote := suggest_quote(book, me)):
            prices = _(" quote {bid} / {ask}", bid=price_text(quote.bid), ask=price_text(quote.ask))
            return [[(f" {self._desk.key_of(DealerAction.REQUOTE)} ", "accent-badge"), (prices, "")], owed]
        return [[("    ", ""), *owed], [(book.instrument.name, "dim")]]


def _can_uncross(book: Book, dealer: str) -> bool:
    best_bid, best_ask, _bidder, _asker = book.front()
    if not best_bid or not best_ask or best_bid.price < best_ask.price:
        return False
    if not book.crossing(dealer) or sides_to_requote(book, dealer) or not (quote := suggest_quote(book, dealer)):
        return False
    # Where rivals cross each other, every quote crosses one of them. The key must not stay on that stock for ever.
    bid, ask = book.quotes[dealer].bid, book.quotes[dealer].ask
    return bool((bid and quote.bid and quote.bid < bid.price) or (ask and quote.ask and quote.ask > ask.price))

"""The unreached orders of all the dealer's stocks, and the cursor that holds on to one of them."""

import time
from bisect import bisect
from collections.abc import Sequence
from itertools import islice, takewhile

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.clicks import plan_click
from clickfill_protocol.rules.plans import Plan, edge
from clickfill_protocol.terms.commands import Click
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND, day_prefix
from clickfill_tui.dealer.aim import Aim
from clickfill_tui.dealer.order_listing import Listing, Place
from clickfill_tui.dealer.profit import plan_edge
from clickfill_tui.language.numbers import duration, signed
from clickfill_tui.language.spans import Span
from clickfill_tui.language.translation import _, later
from clickfill_tui.language.words import qty_text, side_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

_NEW_SECONDS = 3
_GONE = later("gone")
# How long the cursor's order must have been gone before an arrival in an empty list may take the cursor.
_REST_SECONDS = 2


class Orders(Table[int]):
    """The cursor never moves to another order by itself, so a key can only ever mean the order it was on."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "orders")
        self.aim = Aim()
        self._client, self._listing = client, Listing(client.market, client.firm)
        # The cursor's order as last seen, which keeps its row after it has gone.
        self.held: Order | None = None
        self.fate = _GONE
        self._quiet_since = float("-inf")
        self._arrived: dict[int, float] = {}
        # As they stand on the screen, which is what the user is choosing among.
        self._painted: dict[int, Order] = {}
        self._held_place: Place = (0, "", False, 0, 0)

    def load(self, books: Sequence[Book]) -> None:
        self._listing.load(books)
        today, held = day_prefix(self._client.market.date), self.held
        if held and (held.id < today or all(book.symbol != held.symbol for book in books)):
            self.let_go()

    def plan(self) -> Plan | Refusal | None:
        """What a click would do now; None with no order under the cursor."""
        order = self._client.market.orders.get(self.cursor or 0)
        return self._plan(order) if order else None

    def hold(self, order: Order | None, *, unseen: bool = True) -> None:
        """Put the cursor on this order. With `unseen`, what has only just arrived must settle first."""
        if order is None:
            return
        self.select(order.id)
        self.held, self.fate, plan = order, _GONE, self._plan(order)
        self._held_place = self._listing.place(order)
        if isinstance(plan, Plan):
            arrivals = (self._arrived.get(fill.order.id, float("-inf")) for fill in (*plan.clicked, *plan.reached))
            self.aim.choose(plan, max(arrivals) if unseen else float("-inf"))
        else:
            self.aim.choose(None)

    def hold_cursor(self) -> None:
        """Take hold of the row that the user moved to, which may have gone since it was painted."""
        if self.cursor is None or self.cursor == (self.held and self.held.id):
            return
        if order := self._client.market.orders.get(self.cursor) or self._painted.get(self.cursor):
            self.hold(order)
        else:
            self.let_go()

    def best(self) -> Order | None:
        """The order whose click has the most edge in all, if any has some."""
        market, best, most = self._client.market, None, 0
        bounds = [(self._most_edge(order), order) for order in map(market.orders.__getitem__, self._listing.gaining())]
        # A plan is costly, so none is made for an order that could not beat the best so far.
        for bound, order in sorted(bounds, key=lambda pair: -pair[0]):
            if bound <= most:
                break
            if (
                isinstance(plan := self._plan(order), Plan)
                and (gain := plan_edge(market.books[plan.symbol], plan)) > most
            ):
                best, most = order, gain
        return best

    def _most_edge(self, order: Order) -> int:
        """What a click would gain if it took every order at this price or better."""
        book = self._client.market.books[order.symbol]
        qty = sum(other.open for other in takewhile(lambda other: other.reaches(order.price), book.queue(order.side)))
        return book.rules.amount(edge(book.reference_price(), order.side, order.price), qty)

    def let_go(self) -> None:
        self.cursor = self.held = None

    def key_pressed(self) -> None:
        self._quiet_since = time.monotonic()

    def see_resting(self, order: Order, *, arrived: bool, may_take: bool) -> bool:
        """Says whether the order took the cursor."""
        now = time.monotonic()
        if not arrived:
            return False
        self._arrived[order.id] = now
        if not may_take or self.cursor in self._client.market.orders or now - self._quiet_since < _REST_SECONDS:
            return False
        if list(islice(self._listing.clickable(), 2)) != [order.id]:
            return False
        self.hold(self._client.market.orders[order.id], unseen=self.cursor is not None)
        return True

    def see_gone(self, order: Order, fate: str) -> None:
        if order.id == self.cursor:
            self.fate, self._quiet_since = fate, time.monotonic()

    def follow(self) -> None:
        now, orders = time.monotonic(), self._client.market.orders
        self._arrived = {key: at for key, at in self._arrived.items() if now - at < _NEW_SECONDS}
        if resting := orders.get(self.cursor or 0):
            self.held, self._held_place = resting, self._listing.place(resting)
        if isinstance(plan := self.plan(), Plan):
            self.aim.follow(plan, now)

    def paint(self) -> None:
        plan = found if isinstance(found := self.plan(), Plan) else None
        client, market = self._client, self._client.market
        keys, gaining = self._listing.ids(), self._listing.gaining()
        self._painted.clear()
        count, held = len(keys), self._keep_held(keys)
        swept = {fill.order.id: "~" for fill in plan.reached} if plan else {}
        swept |= {fill.order.id: "+" for fill in plan.clicked} if plan else {}
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, spare=2, grow=4),
            Column(_("Side"), 4, right=False),
            Column(_("Price"), 7),
            Column(_("Shares"), 7, grow=2),
            Column(_("Age"), 5, spare=1),
            Column(_("Edge"), 7, grow=1),
        )

        def row(key: int) -> Row:
            order = self._painted[key] = held if held and held.id == key else market.orders[key]
            book = market.books[order.symbol]
            side = side_cell(order.side)
            cells = [(order.symbol, ""), (book.instrument.name, ""), side, (format_price(order.price), "")]
            if key not in market.orders:
                return Row([(text, "dim") for text, _style in cells], rest=[(f" {_(self.fate)} ", "dim-badge")])
            gain = edge(book.reference_price(), order.side, order.price)
            age: Span = (duration((client.now - order.at) // SECOND), "dim")
            cells += [(qty_text(book, order.open), ""), (_("new"), "key") if key in self._arrived else age]
            if not self._listing.inside(order):
                why = _("halted") if market.halt_of(book) else _("outside")
                return Row([(text, "dim") for text, _style in (*cells, (why, ""))])
            worth = signed(format_price(gain), gain)
            cells.append((worth[0], "up bold" if gain > 0 else "dim"))
            return Row(cells, (swept[key], "key"), "swept") if key in swept else Row(cells)

        title = [
            (_("Unreached orders ({n})", n=count), ""),
            (" " + _("{n} with edge", n=len(gaining)) if gaining else "", "up"),
        ]
        self.fill(title, columns, keys, row, empty=_("No unreached orders. They appear here as they arrive."))

    def _plan(self, order: Order) -> Plan | Refusal:
        try:
            return plan_click(self._client.market, self._client.firm, Click(order.id))
        except Refusal as refusal:
            return refusal

    def _keep_held(self, keys: list[int]) -> Order | None:
        """It is listed however deep it lies. Once gone it keeps its last place, so that the list does not jump."""
        orders, place = self._client.market.orders, self._listing.place
        if self.held and self.held.id not in keys:
            keys.insert(bisect(keys, self._held_place, key=lambda key: place(orders[key])), self.held.id)
        return self.held

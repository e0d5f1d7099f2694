"""The panel of unreached orders in the dealer's stocks, their sorting, and the guard against filling unseen changes.

An unreached order rests because its price reaches no quote. A click is a dealer's fill of one, which also fills every
order ahead of it. Edge is what a fill gains against the rivals' midpoint, after tax and the fee.
"""

import time
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, takewhile
from typing import NamedTuple

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clicks import plan_click
from clickfill_protocol.rules.plans import Plan, edge, net_edge
from clickfill_protocol.terms.commands import Click
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND, day_prefix
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.dealer.profit import plan_edge
from clickfill_tui.language.numbers import duration, signed
from clickfill_tui.language.spans import Span
from clickfill_tui.language.words import qty_text, side_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# The most orders listed on one side of one stock. A click this deep would fill every order above it.
_MAX_LISTED = 200
# Orders with edge come first, and orders out of reach last.
_WITH_EDGE, _INSIDE, _OUTSIDE = range(3)
# Tier, symbol, whether it is a buy, and then the order of filling.
_SortKey = tuple[int, str, bool, int, int]
# Longer than it takes to notice a change and stop a finger that is already moving.
SETTLE_SECONDS = 0.5
# How long an order is marked as new.
_NEW_SECONDS = 3
_GONE = Phrase("gone")
# How long the cursor's order must have been gone before an arrival in an empty list may take the cursor.
_REST_SECONDS = 2


class _Reach(NamedTuple):
    """The listed orders of one stock that are priced within the dealer's quote, and what they were found from."""

    basis: tuple[object, ...]
    orders: list[Order]


class OrderSorter:
    """The unreached orders in display order. Only a stock that has changed is sorted again."""

    def __init__(self, market: Market, dealer: str) -> None:
        self._market, self._dealer = market, dealer
        self.load(())

    def load(self, books: Sequence[Book]) -> None:
        self._books = sorted(books, key=lambda book: book.symbol)
        # Order ids by tier and then by book.
        self._tiers: list[list[Sequence[int]]] = [[()] * len(books) for _tier in (_WITH_EDGE, _INSIDE, _OUTSIDE)]
        self._numbers = {book.symbol: number for number, book in enumerate(self._books)}
        self._revisions, self._halt = [0] * len(books), self._market.halt
        self._reaches: list[_Reach | None] = [None] * len(books)

    def ids(self, selected: str | None) -> list[int]:
        """Return the orders to list: all that can be clicked, and then the rest of the `selected` stock's."""
        clickable = list(self.clickable())
        return [*clickable, *self._tiers[_OUTSIDE][self._numbers[selected]]] if selected in self._numbers else clickable

    def count(self) -> int:
        """Return how many orders there are, listed or not."""
        self._refresh()
        return sum(map(len, chain.from_iterable(self._tiers)))

    def clickable(self) -> Iterator[int]:
        self._refresh()
        return chain.from_iterable(chain.from_iterable(self._tiers[:_OUTSIDE]))

    def gaining(self) -> list[int]:
        """Return the ids of the orders that have edge."""
        self._refresh()
        return list(chain.from_iterable(self._tiers[_WITH_EDGE]))

    def inside(self, order: Order) -> bool:
        """Return whether an order is priced within the dealer's quote, in a stock that is not halted."""
        return order.price in self._clickable_prices(self._market.books[order.symbol])

    def edge_of(self, order: Order) -> int:
        """Return an order's edge on each share, in cents."""
        book = self._market.books[order.symbol]
        return net_edge(book.rules, book.value_for(self._dealer), order.side, order.price)

    def place(self, order: Order) -> _SortKey:
        """Return the key by which `ids` sorts this order."""
        buying = order.side == "buy"
        tier = _OUTSIDE if not self.inside(order) else _WITH_EDGE if self.edge_of(order) > 0 else _INSIDE
        return (tier, order.symbol, buying, -order.price if buying else order.price, order.rank)

    def _clickable_prices(self, book: Book) -> range:
        if book.halts or self._market.halt:
            return range(0)
        quote, margin = book.quotes[self._dealer], 0 if book.rules.click_at_opposite_quote else 1
        return range(quote.bid.price + margin if quote.bid else 0, quote.ask.price + 1 - margin if quote.ask else 2**62)

    def _refresh(self) -> None:
        if self._halt is not self._market.halt:
            self.load(self._books)
        seen, self._revisions = self._revisions, [book.revision for book in self._books]
        if seen != self._revisions:
            for number, (then, now) in enumerate(zip(seen, self._revisions, strict=True)):
                if then != now:
                    self._sort_book(number)

    def _sort_book(self, number: int) -> None:
        book, reach = self._books[number], self._reaches[number]
        sells, buys = book.sells, book.buys
        # Most changes are rivals' quotes, which move edge but leave the same orders within reach.
        basis = (sells, sells.revision, buys, buys.revision, book.quotes[self._dealer], bool(book.halts))
        if not reach or reach.basis != basis:
            prices = self._clickable_prices(book)
            listed = [*islice(sells, _MAX_LISTED), *islice(buys, _MAX_LISTED)]
            reach = self._reaches[number] = _Reach(basis, [order for order in listed if order.price in prices])
            self._tiers[_OUTSIDE][number] = [order.id for order in listed if order.price not in prices]
        value, gaining, rest = book.value_for(self._dealer) if reach.orders else None, [], []
        # A side's best orders come first, so none after one without edge has any.
        no_edge = None
        for order in reach.orders:
            if order.side != no_edge and net_edge(book.rules, value, order.side, order.price) > 0:
                gaining.append(order.id)
            else:
                no_edge = order.side
                rest.append(order.id)
        self._tiers[_WITH_EDGE][number], self._tiers[_INSIDE][number] = gaining, rest


class PreviewGuard:
    """A guard that stops a key from filling what the dealer has not had time to see in its preview."""

    def __init__(self) -> None:
        self._seen: Counter[tuple[int, int]] = Counter()
        self._changed = float("-inf")

    def choose(self, plan: Plan | None, changed: float = float("-inf")) -> None:
        """Start on a preview that the dealer asked for. `changed` is when its newest order arrived or changed."""
        self._seen, self._changed = _fills(plan), changed

    def follow(self, plan: Plan | None, now: float) -> None:
        """Note the preview as it is now. Any fill that is new or larger counts as a change."""
        if plan is not None:
            fills = _fills(plan)
            if fills - self._seen:
                self._changed = now
            self._seen = fills

    def settled(self, now: float, screen_at: float = float("inf")) -> bool:
        """Return whether the last change is old enough, and was on the screen as it stood at `screen_at`."""
        return now - self._changed >= SETTLE_SECONDS and self._changed <= screen_at


def _fills(plan: Plan | None) -> Counter[tuple[int, int]]:
    """Return a plan's quantities by order and price."""
    shares: Counter[tuple[int, int]] = Counter()
    for fill in (*plan.clicked, *plan.reached) if plan else ():
        shares[fill.order.id, fill.price] += fill.qty
    return shares


class Orders(Table[int]):
    """The table of orders. Its cursor never moves to another order by itself, so a key fills only the order chosen."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None] = lambda: None) -> None:
        super().__init__(palette, "orders")
        self._selected = selected
        self.guard = PreviewGuard()
        self._client, self._listing = client, OrderSorter(client.market, client.firm)
        # The cursor's order as last seen, which keeps its row after it has gone.
        self.held: Order | None = None
        self.fate: str = _GONE
        self._quiet_since = float("-inf")
        self._arrived: dict[int, float] = {}
        # The orders as last painted, which are those that the user is choosing among.
        self._painted: dict[int, Order] = {}
        self._held_place: _SortKey = (0, "", False, 0, 0)

    def load(self, books: Sequence[Book]) -> None:
        self._listing.load(books)
        today, held = day_prefix(self._client.market.date), self.held
        if held and (held.id < today or all(book.symbol != held.symbol for book in books)):
            self.clear_cursor()

    def plan(self) -> Plan | Refusal | None:
        """Return what a click would do now, or None if no order is under the cursor."""
        order = self._client.market.orders.get(self.cursor or 0)
        return self._plan(order) if order else None

    def hold(self, order: Order | None, *, unseen: bool = True) -> None:
        """Put the cursor on an order. With `unseen`, orders that have only just arrived cannot be filled at once."""
        if order is None:
            return
        self.select(order.id)
        self.held, self.fate, plan = order, _GONE, self._plan(order)
        self._held_place = self._listing.place(order)
        if isinstance(plan, Plan):
            arrivals = (self._arrived.get(fill.order.id, float("-inf")) for fill in (*plan.clicked, *plan.reached))
            self.guard.choose(plan, max(arrivals) if unseen else float("-inf"))
        else:
            self.guard.choose(None)

    def hold_cursor(self) -> None:
        """Hold the order in the row that the user moved to, which may have gone since it was painted."""
        if self.cursor is None or self.cursor == (self.held and self.held.id):
            return
        if order := self._client.market.orders.get(self.cursor) or self._painted.get(self.cursor):
            self.hold(order)
        else:
            self.clear_cursor()

    def best(self) -> Order | None:
        """Return the order whose click has the most total edge, if any has edge."""
        market, me, best, most = self._client.market, self._client.firm, None, 0
        bounds = [(self._most_edge(order), order) for order in map(market.orders.__getitem__, self._listing.gaining())]
        # A plan is costly, so none is made for an order that could not beat the best so far.
        for bound, order in sorted(bounds, key=lambda pair: -pair[0]):
            if bound <= most:
                break
            plan = self._plan(order)
            if isinstance(plan, Plan) and (gain := plan_edge(market.books[plan.symbol], me, plan)) > most:
                best, most = order, gain
        return best

    def _most_edge(self, order: Order) -> int:
        """Return what a click would gain before tax and the fee, if it filled every order at this price or better."""
        book = self._client.market.books[order.symbol]
        qty = sum(other.open for other in takewhile(lambda other: other.reaches(order.price), book.queue(order.side)))
        return book.rules.amount(edge(book.value_for(self._client.firm), order.side, order.price), qty)

    def clear_cursor(self) -> None:
        self.cursor = self.held = None

    def key_pressed(self) -> None:
        self._quiet_since = time.monotonic()

    def see_resting(self, order: Order, *, arrived: bool, may_take: bool) -> bool:
        """Note a resting order, and return whether the cursor moved to it as the only one that can be filled."""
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
            self.guard.follow(plan, now)

    def paint(self) -> None:
        plan = found if isinstance(found := self.plan(), Plan) else None
        client, market = self._client, self._client.market
        selected = self._selected()
        keys, gaining = self._listing.ids(selected.symbol if selected else None), self._listing.gaining()
        count = len(keys)
        hidden = self._listing.count() - count if count + 3 < self.size.height else 0
        self._painted.clear()
        held = self._keep_held(keys)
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
            gain = self._listing.edge_of(order)
            age: Span = (duration((client.now - order.at) // SECOND), "dim")
            cells += [(qty_text(book, order.open), ""), (_("new"), "key") if key in self._arrived else age]
            if not self._listing.inside(order):
                why = _("halted") if market.halt_of(book) else _("outside")
                return Row([(text, "dim") for text, _style in (*cells, (why, ""))])
            worth = signed(format_price(gain), gain)
            cells.append((worth[0], "up bold" if gain > 0 else "dim"))
            if gain <= 0 and key != self.cursor and key not in swept:
                return Row([(text, "dim") for text, _style in cells])
            return Row(cells, (swept[key], "key"), "swept") if key in swept else Row(cells)

        title = [
            (_("Unreached orders ({n})", n=count), ""),
            (" " + _("{n} with edge", n=len(gaining)) if gaining else "", "up"),
        ]
        below = [[(" " + _("{n} out of reach in other stocks", n=hidden), "dim")]]
        empty = "" if hidden else _("No unreached orders. They appear here as they arrive.")
        self.fill(title, columns, keys, row, empty=empty, below=below if hidden else ())

    def _plan(self, order: Order) -> Plan | Refusal:
        try:
            return plan_click(self._client.market, self._client.firm, Click(order.id))
        except Refusal as refusal:
            return refusal

    def _keep_held(self, keys: list[int]) -> Order | None:
        """List the cursor's order, however deep it is. Once gone it keeps its place, so that the list does not jump."""
        orders, place = self._client.market.orders, self._listing.place
        if self.held and self.held.id not in keys:
            keys.insert(bisect(keys, self._held_place, key=lambda key: place(orders[key])), self.held.id)
        return self.held

"""The tables of omnibus accounts' trades, and of their allocation to clients.

An omnibus account trades for many clients. A pool is its trades of one day, stock and side.
"""

from clickfill_protocol.client.client import Client
from clickfill_protocol.rules.clients.omnibus import allocation_deadline, next_hours
from clickfill_protocol.terms.clients import Allocation, Part, Pool, omnibus_kind
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.times import IDS_PER_DAY
from clickfill_protocol.translation import _
from clickfill_tui.language.spans import Span
from clickfill_tui.language.words import qty_text, traded_cell
from clickfill_tui.panels.deferrals import day_and_time
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class Pools(Table[Pool]):
    """The list of pools. Those with unallocated shares come first."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "pools")
        self._client = client
        self._counted: object = None
        self._left: dict[Pool, tuple[Allocation, int]] = {}

    def left(self) -> dict[Pool, tuple[Allocation, int]]:
        """Return each pool's allocation and unallocated shares. It is cached, as the header asks at every paint."""
        if self._counted is not (allocations := self._client.market.after.clients.allocations):
            counted = [(allocation, allocation.unallocated()) for allocation in allocations]
            counted.sort(key=lambda pair: (not pair[1], -pair[0].pool.day.toordinal(), pair[0].pool.symbol))
            self._counted, self._left = allocations, {pair[0].pool: pair for pair in counted}
        return self._left

    def chosen(self) -> Allocation | None:
        return self.left()[self.cursor][0] if self.cursor and self.cursor in self.left() else None

    def follow(self) -> None:
        if not self.chosen():
            self.select(next(iter(self.left()), None))

    def paint(self) -> None:
        client, left = self._client, self.left()
        watching = client.role == "operator"
        columns = (
            Column(_("Traded"), 5, right=False),
            *((Column(_("Broker"), 7, right=False, grow=5),) if watching else ()),
            Column(_("Account"), 11, right=False, grow=2),
            Column(_("Code"), 4, right=False),
            Column(_("Side"), 6, right=False),
            Column(_("Shares"), 6, spare=1),
            Column(_("Amount"), 11, spare=2),
            Column(_("Unallocated"), 7),
            Column(_("Standing"), 20, right=False),
        )

        def row(pool: Pool) -> Row:
            (allocation, shares), book = left[pool], client.market.books.get(pool.symbol)
            return Row(
                [
                    (f"{pool.day:%m-%d}", "dim"),
                    *(((pool.broker, ""),) if watching else ()),
                    (pool.account, ""),
                    (pool.symbol, ""),
                    traded_cell(pool.side),
                    (qty_text(book, sum(trade.qty for trade in allocation.trades)), ""),
                    (format_amount(sum(trade.amount for trade in allocation.trades)), ""),
                    (qty_text(book, shares), "warn bold") if shares else ("-", "dim"),
                    self._standing(allocation, shares),
                ]
            )

        hint = "" if watching else " " + _("Enter allocates one, or withdraws its allocation")
        self.fill([(_("Omnibus accounts"), ""), (hint, "dim")], columns, list(left), row)

    def _standing(self, allocation: Allocation, shares: int) -> Span:
        market, now = self._client.market, self._client.now
        if not shares:
            return _("all allocated"), "dim"
        if now > allocation_deadline(market, allocation):
            return _("stays in the account"), "alarm-badge"
        start, end = next_hours(market, allocation, now)
        if now < start:
            return _("from {when}", when=day_and_time(start)), "warn"
        return _("by {when}", when=day_and_time(end)), "warn bold"


class PoolRows(Table[int]):
    """The selected pool's trades, split by client."""

    def __init__(self, palette: Palette, client: Client, pools: Pools) -> None:
        super().__init__(palette, "pool-rows", has_cursor=False)
        self._client, self._pools = client, pools
        self._allocation: Allocation | None = None
        self._parts: list[Part] = []

    def follow(self) -> None:
        self._pools.follow()
        if (chosen := self._pools.chosen()) is not self._allocation:
            self._allocation, self._parts = chosen, [*chosen.remainder(), *chosen.rows] if chosen else []

    def paint(self) -> None:
        pool = self._allocation.pool if self._allocation else None
        book = self._client.market.books.get(pool.symbol) if pool else None
        columns = (
            Column(_("No."), 5),
            Column(_("Client account"), 14, right=False, grow=10),
            Column(_("Shares"), 9),
            Column(_("Amount"), 13),
        )

        def row(place: int) -> Row:
            part = self._parts[place]
            whose = (_("Unallocated"), "warn") if omnibus_kind(part.account) else (part.account, "")
            size = [(qty_text(book, part.qty), ""), (format_amount(part.amount), "")]
            return Row([(str(part.trade % IDS_PER_DAY), "dim"), whose, *size])

        named = f" {pool.day:%m-%d} {pool.symbol} {traded_cell(pool.side)[0]}" if pool else ""
        self.fill([(_("Its trades, by client"), ""), (named, "dim")], columns, range(len(self._parts)), row)

"""The page of omnibus accounts (which trade for many clients, and allocate later), for brokers and operators."""

from collections.abc import Sequence

from clickfill_protocol.terms.clients import Pooled
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Page, down
from clickfill_tui.language.spans import Line
from clickfill_tui.panels.allocations import PoolRows, Pools

_VIEW = "omnibus"


class OmnibusPage(Extension):
    """A desk extension whose page appears at the close, if any omnibus account has traded."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self.pools = desk, Pools(desk.palette, desk.client)
        rows = PoolRows(desk.palette, desk.client, self.pools)
        page = Page(Phrase("Omnibus"), down((self.pools, 1), (rows, 1)), self.pools)
        desk.optional_pages[_VIEW] = page._replace(applies=lambda: bool(self.pools.left()))

    def status(self) -> Sequence[Line]:
        left = sum(bool(shares) for _allocation, shares in self.pools.left().values())
        return [count_badge(left, Phrase("{n} unallocated"), "warn")]

    def see(self, update: Update) -> None:
        desk = self._desk
        pooled = (a for event in update.events if isinstance(event, Pooled) for a in event.allocations)
        if desk.client.role == "broker" and any(trade.qty for each in pooled for trade in each.trades):
            hours = {"start": desk.client.market.rules.allocate_from, "end": desk.client.market.rules.allocate_by}
            text = _(
                "Omnibus trades are to be allocated from {start:%H:%M} to {end:%H:%M}: see view {number}.",
                **hours,
                number=desk.number_of(_VIEW),
            )
            desk.say(text, "warn")

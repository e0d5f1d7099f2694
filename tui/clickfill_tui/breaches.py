"""Today's breaches, newest first: a dealer's own, or for an operator everyone's."""

from clickfill_protocol.client import Client
from clickfill_protocol.times import format_time
from clickfill_tui.i18n import _
from clickfill_tui.palette import Palette
from clickfill_tui.tape import newest_first
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.words import BREACHES


class Breaches(Table[int]):
    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "breaches", has_cursor=False)
        self._client = client

    def paint(self) -> None:
        market = self._client.market
        columns = (
            Column(_("Time"), 8, right=False, spare=1),
            Column(_("Code"), 4, right=False),
            Column(_("Dealer"), 8, right=False, grow=2),
            Column(_("Breach"), 20, right=False, grow=30),
        )

        def row(place: int) -> Row:
            breach = market.breaches[place]
            who = (market.dealers[breach.dealer].name, "")
            return Row([(format_time(breach.at), "dim"), (breach.symbol, ""), who, (_(BREACHES[breach.kind]), "warn")])

        title = [(_("Breaches ({n})", n=len(market.breaches)), "")]
        self.fill(title, columns, newest_first(market.breaches), row, empty=_("No breaches today."))

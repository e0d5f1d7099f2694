"""Today's breaches, newest first: a dealer's own, or for an operator everyone's."""

from clickfill_protocol.assessment import standing
from clickfill_protocol.client import Client
from clickfill_protocol.records import Breach
from clickfill_protocol.times import format_time
from clickfill_tui.i18n import _
from clickfill_tui.palette import Palette
from clickfill_tui.tape import newest_first
from clickfill_tui.text import Line, money
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.words import BREACHES


class Breaches(Table[int]):
    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "breaches")
        self._client = client

    def chosen(self) -> Breach | None:
        breaches = self._client.market.breaches
        return breaches[self.cursor] if self.cursor is not None and self.cursor < len(breaches) else None

    def paint(self) -> None:
        market = self._client.market
        columns = (
            Column(_("Time"), 8, right=False, spare=1),
            Column(_("Code"), 4, right=False),
            Column(_("Dealer"), 8, right=False, grow=2),
            Column(_("Breach"), 20, right=False, grow=30),
        )

        excused = {excusal.breach for excusal in market.after.excusals}

        def row(place: int) -> Row:
            breach = market.breaches[place]
            who = (market.dealers[breach.dealer].name, "")
            return Row(
                [
                    (format_time(breach.at), "dim"),
                    (breach.symbol, ""),
                    who,
                    (_("excused"), "dim") if breach.id in excused else (_(BREACHES[breach.kind]), "warn"),
                ]
            )

        title = [(_("Breaches ({n})", n=len(market.breaches)), "")]
        self.fill(
            title, columns, newest_first(market.breaches), row, empty=_("No breaches today."), above=self._standing()
        )

    def _standing(self) -> list[Line]:
        if self._client.role != "dealer":
            return []
        own = standing(self._client.market, self._client.firm)
        values = {"breaches": own.items.total(), "trades": own.trades, "points": own.points, "fine": money(own.fine)}
        text = _(
            "This quarter: {breaches} counted in {trades:,} trades; liable for {points} points and {fine}.", **values
        )
        return [
            [(f" {text}", "warn" if own.points else "dim"), (f" {_('Suspension too.')}" * own.suspension, "warn bold")]
        ]

"""The table of today's breaches of dealers' obligations, newest first."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.rules.sanctions import assessed_trades, standing
from clickfill_protocol.terms.records import Breach
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.numbers import money
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import breach_text
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table, newest_first


class Breaches(Table[int]):
    """A dealer's own breaches and its penalty so far this quarter, or for an operator every dealer's breaches."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "breaches")
        self._client = client
        # A cache: the list of fills, how many of them were read, and how many of those count in the assessment.
        self._counted: tuple[object, int, int] = (None, 0, 0)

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
            # A firm can owe an application before it is a dealer of anything.
            who = (market.dealers[breach.dealer].name if breach.dealer in market.dealers else breach.dealer, "")
            what = (_("excused"), "dim") if breach.id in excused else (breach_text(breach.what), "warn")
            return Row([(format_time(breach.at), "dim"), (breach.symbol, ""), who, what])

        title = [(_("Breaches ({n})", n=len(market.breaches)), "")]
        self.fill(
            title, columns, newest_first(market.breaches), row, empty=_("No breaches today."), above=self._standing()
        )

    def _trades_today(self) -> int:
        market, me = self._client.market, self._client.firm
        _fills, start, count = self._counted if self._counted[0] is market.fills else (None, 0, 0)
        count += assessed_trades(market, market.fills[start:])[me]
        self._counted = (market.fills, len(market.fills), count)
        cancelled = (market.fill(trade) for trade, now in market.after.corrected().items() if not now)
        return count - assessed_trades(market, filter(None, cancelled))[me]

    def _standing(self) -> list[Line]:
        if self._client.role != "dealer":
            return []
        own = standing(self._client.market, self._client.firm, today=self._trades_today())
        values = {"breaches": own.items.total(), "trades": own.trades, "points": own.points, "fine": money(own.fine)}
        text = _(
            "This quarter: {trades:,} trades. Breaches that count: {breaches}. Penalty: {points} points, {fine}.",
            **values,
        )
        return [
            [(f" {text}", "warn" if own.points else "dim"), (f" {_('Suspension too.')}" * own.suspension, "warn bold")]
        ]

"""The table of a firm's trade corrections, and the holdings of its error accounts (where mistaken trades go)."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.words import correction_text, qty_text
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class CorrectionRequests(Table[int]):
    """The latest correction of each trade. Those that await an answer come first."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "requests")
        self._client = client

    def _latest(self) -> dict[int, Correction]:
        latest = {correction.before.id: correction for correction in self._client.market.after.corrections}
        return dict(sorted(latest.items(), key=lambda pair: (pair[1].status != "asked", -pair[1].at)))

    def follow(self) -> None:
        if self.cursor is None:
            self.select(next(iter(self._latest()), None))

    def paint(self) -> None:
        client, after, latest = self._client, self._client.market.after, self._latest()
        held = [
            _(
                "Error account {account} holds {qty} of {symbol}: trade it out.",
                account=h.account,
                symbol=h.symbol,
                qty=qty_text(client.market.books.get(h.symbol), h.shares),
            )
            for h in after.holdings
            if h.shares
        ]

        def row(trade: int) -> Row:
            correction = latest[trade]
            style = "warn bold" if correction.status == "asked" else "dim"
            return Row([(format_time(correction.at), "dim")], rest=[(correction_text(client, correction), style)])

        title = [(_("Corrections"), ""), (" " + _("Enter answers one that is waiting"), "dim")]
        self.fill(
            title,
            [Column("", 8)],
            list(latest),
            row,
            empty=_("No correction has been asked for."),
            above=[[(f" {text}", "warn")] for text in held],
        )

"""The table of deferrals: foreign clients' trades that settle late. One lapses if the dealer does not answer."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.clients import Deferral
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import OPPOSITE
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.words import qty_text, traded_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# Most pressing first, each with its words and its style.
_STANDINGS = {
    "overdue": (Phrase("OVERDUE"), "alarm-badge"),
    "asked": (Phrase("needs consent"), "warn bold"),
    "agreed": (Phrase("deferred"), "warn"),
    "lapsed": (Phrase("not answered"), "dim"),
    "declined": (Phrase("not agreed"), "dim"),
    "settled": (Phrase("has settled"), "dim"),
    "void": (Phrase("trade changed"), "dim"),
}
_HINTS = {
    "broker": Phrase("Enter reports one settled, or takes a request back"),
    "dealer": Phrase("Enter answers one that is waiting"),
}


def day_and_time(at: int) -> str:
    return f"{in_taipei(at):%m-%d %H:%M}"


def standing_text(deferral: Deferral, now: int) -> tuple[str, str]:
    """Return a deferral's state in words, and its style."""
    standing = deferral.standing(now)
    words, style = _STANDINGS.get(standing, (standing, "dim"))
    return _(words), style


class Deferrals(Table[int]):
    """The deferred trades: those overdue first, then those that await the dealer's consent."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "deferrals")
        self._client = client

    def chosen(self) -> Deferral | None:
        return self._client.market.after.clients.deferral(self.cursor or 0)

    def _listed(self) -> dict[int, Deferral]:
        now, ranks = self._client.now, {standing: rank for rank, standing in enumerate(_STANDINGS)}
        deferrals = self._client.market.after.clients.deferrals
        in_order = sorted(deferrals, key=lambda each: (ranks.get(each.standing(now), len(ranks)), each.trade.id))
        return {deferral.trade.id: deferral for deferral in in_order}

    def follow(self) -> None:
        if not self.chosen():
            self.select(next(iter(self._listed()), None))

    def paint(self) -> None:
        client, listed = self._client, self._listed()
        dealing = client.role == "dealer"
        columns = (
            Column(_("Traded"), 5, right=False),
            Column(_("No."), 4),
            Column(_("Code"), 4, right=False),
            Column(_("Side"), 6, right=False),
            Column(_("Price"), 6, spare=2),
            Column(_("Shares"), 6),
            Column(_("Standing"), 15, right=False),
            Column(_("Deadline"), 11, right=False),
            Column(_("Dealer") if client.role == "broker" else _("Broker"), 6, right=False, spare=1, grow=2),
            *(() if dealing else (Column(_("Account"), 11, right=False, spare=3),)),
            Column(_("Cause"), 12, right=False, spare=4, grow=80),
        )

        def row(key: int) -> Row:
            deferral = listed[key]
            trade, waiting = deferral.trade, deferral.status == "asked"
            deadline = deferral.agree_by if waiting else deferral.due
            return Row(
                [
                    (f"{in_taipei(trade.at):%m-%d}", "dim"),
                    (str(trade.id % IDS_PER_DAY), ""),
                    (trade.symbol, ""),
                    traded_cell(OPPOSITE[trade.side] if dealing else trade.side),
                    (format_price(trade.price), ""),
                    (qty_text(client.market.books.get(trade.symbol), trade.qty, trade.at), ""),
                    standing_text(deferral, client.now),
                    (day_and_time(deadline) if waiting or deferral.status == "agreed" else "", ""),
                    ((trade.dealer if client.role == "broker" else trade.broker) or "", "dim"),
                    *(() if dealing else ((trade.account or "", "dim"),)),
                    (deferral.cause, "dim"),
                ]
            )

        hint = f" {_(_HINTS[client.role])}" if client.role in _HINTS else ""
        cause = [[(f" {_('Cause')} ", "dim"), (chosen.cause, "")]] if (chosen := self.chosen()) else []
        self.fill([(_("Late settlement"), ""), (hint, "dim")], columns, list(listed), row, below=cause)

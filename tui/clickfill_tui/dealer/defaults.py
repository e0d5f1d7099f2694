"""Reporting that the other firm in a negotiated trade has failed to settle."""

from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import IDS_PER_DAY
from clickfill_tui.frame.corrections import trade_field
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuledForm
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_values import typed_id, typed_qty
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.widgets.form import Field, Values

# The official form's number for an order that came by none of a client's channels.
_OTHER_CHANNEL = 7


class Defaulting:
    def __init__(self, desk: Desk, blotter: Blotter) -> None:
        self._desk, self._blotter = desk, blotter

    def offers(self) -> Offers:
        return {DealerAction.FIRM_DEFAULT: self.do_default}

    def do_default(self) -> None:
        desk, title = self._desk, _("Report a counterparty's default")

        def read(values: Values) -> tuple[tuple[ReportDefault, str], str]:
            number = typed_id(_("No."), values["trade"])
            if (trade := desk.client.market.fill(number)) and not trade.deal:
                raise refusal("not_permitted.dealers_default")
            command = ReportDefault(number, typed_qty(_("Shares"), values["qty"]), _OTHER_CHANNEL)
            named = f"{trade.symbol} {trade.qty:,} @ {format_price(trade.price)}" if trade else _dated(number)
            warning = _("{trade} is cancelled at once, all of it. This cannot be undone.", trade=named)
            return (command, warning), warning

        def confirm(chosen: tuple[ReportDefault, str]) -> None:
            desk.confirm(title, chosen[1], lambda: desk.sender.send(chosen[0]))

        chosen = self._blotter.chosen()
        qty = Field("qty", _("Shares"), f"{chosen.qty:,}" if chosen and chosen.deal else "")
        fields = [trade_field(self._blotter)._replace(wide=True), qty]
        desk.ask(RuledForm(title, fields, read), confirm)


def _dated(number: int) -> str:
    """The desk holds no earlier day's trades, but a slip in a long id shows once it is read out."""
    day, own = divmod(number, IDS_PER_DAY)
    return f"{day // 100 % 100:02}-{day % 100:02} {_('No.')} {own}" if day else f"{_('No.')} {own}"

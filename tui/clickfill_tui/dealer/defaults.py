"""Reporting that the other firm in a negotiated trade has failed to settle."""

from clickfill_protocol.rules.defaults import check_default
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.records import Trade
from clickfill_tui.frame.corrections import trade_field
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.trade_lookup import confirm_on_trade
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_values import typed_id, typed_qty
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.widgets.form import Field, Form, Values

# The official form's number for an order that came by none of a client's channels.
_OTHER_CHANNEL = 7


class Defaulting:
    def __init__(self, desk: Desk, blotter: Blotter) -> None:
        self._desk, self._blotter = desk, blotter

    def offers(self) -> Offers:
        return {DealerAction.FIRM_DEFAULT: self.do_default}

    def do_default(self) -> None:
        desk, title = self._desk, _("Report a counterparty's default")

        def read(values: Values) -> tuple[tuple[int, int | None], str]:
            number = typed_id(_("No."), values["trade"])
            qty = typed_qty(_("Shares"), values["qty"]) if values["qty"].strip() else None
            return (number, qty), _("Leave Shares empty if none of it was settled. You will see the trade first.")

        def show(number: int, qty: int | None) -> None:
            def intent(trade: Trade) -> tuple[ReportDefault, str]:
                command = ReportDefault(trade.id, trade.qty if qty is None else qty, _OTHER_CHANNEL)
                check_default(desk.client.market, trade, command, by_dealer=True)
                return command, _(
                    "A default of {qty:,} is reported, and the whole trade is cancelled at once. "
                    "This cannot be undone.",
                    qty=command.qty,
                )

            confirm_on_trade(desk, title, number, intent)

        fields = [trade_field(self._blotter), Field("qty", _("Shares"))]
        desk.ask(Form(title, fields, read), lambda typed: show(*typed))

"""Reporting that a client has failed to settle."""

from msgspec.structs import replace

from clickfill_protocol.rules.defaults import check_default
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.records import Trade
from clickfill_tui.frame.corrections import trade_field
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.trade_lookup import confirm_on_trade
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.translation import _, later
from clickfill_tui.language.typed_values import typed_id, typed_qty
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.widgets.form import Field, Form, Values

# In the order of the official form's numbers, from 1.
_CHANNELS = (
    later("internet"),
    later("voice"),
    later("mobile"),
    later("phone"),
    later("in person"),
    later("PDA"),
    later("other"),
)


class Defaulting:
    def __init__(self, desk: Desk, blotter: Blotter) -> None:
        self._desk, self._blotter = desk, blotter

    def offers(self) -> Offers:
        return {BrokerAction.DEFAULT: self.do_default}

    def do_default(self) -> None:
        desk, title, channels = self._desk, _("Report a client's default"), [_(channel) for channel in _CHANNELS]

        def read(values: Values) -> tuple[ReportDefault, str]:
            number = typed_id(_("No."), values["trade"])
            qty, offset = typed_qty(_("Shares"), values["qty"]), typed_qty(_("Offset"), values["offset"] or "0")
            return ReportDefault(number, qty, channels.index(values["channel"]) + 1, offset), _(
                "Your firm settles in the client's place. The report is due by {time:%H:%M} on the settlement day.",
                time=desk.client.market.rules.default_by,
            )

        def show(command: ReportDefault) -> None:
            def intent(trade: Trade) -> tuple[ReportDefault, str]:
                check_default(desk.client.market, trade, command, by_dealer=False)
                effect = _("A default of {qty:,} is reported. It cannot be withdrawn.", qty=command.qty)
                return replace(command, trade=trade.id), effect

            confirm_on_trade(desk, title, command.trade, intent, _("Recorded."))

        fields = [trade_field(self._blotter), Field("qty", _("Shares")), Field("offset", _("Offset"))]
        desk.ask(Form(title, [*fields, Field("channel", _("Via"), choices=channels)], read), show)

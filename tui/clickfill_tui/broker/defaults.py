"""Reporting that a client has failed to settle."""

from clickfill_protocol.terms.commands import ReportDefault
from clickfill_tui.frame.corrections import trade_field
from clickfill_tui.frame.desk import Desk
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
        channels = [_(channel) for channel in _CHANNELS]

        def read(values: Values) -> tuple[ReportDefault, str]:
            qty, offset = typed_qty(_("Shares"), values["qty"]), typed_qty(_("Offset"), values["offset"] or "0")
            command = ReportDefault(
                typed_id(_("No."), values["trade"]), qty, channels.index(values["channel"]) + 1, offset
            )
            return command, _(
                "Your firm settles in the client's place. The report is due by {time:%H:%M} on the settlement day.",
                time=self._desk.client.market.rules.default_by,
            )

        fields = [trade_field(self._blotter), Field("qty", _("Shares")), Field("offset", _("Offset"))]
        form = Form(_("Report a client's default"), [*fields, Field("channel", _("Via"), choices=channels)], read)
        self._desk.ask(form, lambda command: self._desk.sender.send(command, _("Recorded.")))

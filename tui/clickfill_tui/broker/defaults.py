"""Reporting that a client has failed to settle."""

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.deadlines import deferred_default_due
from clickfill_protocol.rules.defaults import check_default, defaulting_account
from clickfill_protocol.terms.across_days.omnibus import omnibus_kind
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_tui.frame.corrections import trade_field
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.trade_lookup import confirm_on_trade
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.translation import _, later
from clickfill_tui.language.typed_values import typed_id, typed_label, typed_qty
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.panels.deferrals import day_and_time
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
            account = typed_label(_("Client"), values["account"]) or None
            return ReportDefault(number, qty, channels.index(values["channel"]) + 1, offset, account), _(
                "Your firm settles in the client's place. The report is due by {time:%H:%M} on the settlement day.",
                time=desk.client.market.rules.default_by,
            )

        def show(command: ReportDefault) -> None:
            def intent(trade: Trade) -> tuple[ReportDefault, str]:
                return replace(command, trade=trade.id), _effect(desk.client.market, trade, command)

            confirm_on_trade(desk, title, command.trade, intent, _("Recorded."))

        fields = [trade_field(self._blotter), Field("qty", _("Shares")), Field("offset", _("Offset"))]
        fields += [Field("channel", _("Via"), choices=channels), Field("account", _("Client"), wide=True)]
        desk.ask(Form(title, fields, read), show)


def _effect(market: Market, trade: Trade, command: ReportDefault) -> str:
    """Return what the report will do, or raise the `Refusal` that it would get."""
    check_default(market, trade, command, by_dealer=False)
    account, pooled = command.account, market.after.clients.allocation_of(trade)
    # An old pool is not on the desk, so the server alone checks its clients.
    if pooled or not omnibus_kind(trade.account):
        account = defaulting_account(market, trade, command, pooled)
    if not account and omnibus_kind(trade.account) and (not pooled or len(pooled.holders(trade.id)) > 1):
        raise refusal("bad_account.unnamed")
    effects = [_("The client is {account}.", account=account)] if account else []
    effects.append(_("A default of {qty:,} is reported. It cannot be withdrawn.", qty=command.qty))
    if (deferral := market.after.clients.deferral(trade.id)) and deferral.is_agreed():
        due = day_and_time(deferred_default_due(market.rules, deferral))
        effects.append(_("The trade is deferred, so the report is due by {when}.", when=due))
    return " ".join(effects)

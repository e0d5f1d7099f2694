"""The broker's rarer actions: deferring settlement, setting the firm's limits, and reporting a client's default.

A default is a failure to settle. None of these actions has a key, or takes room on screen until it applies.
"""

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clients.limits import DayAmounts
from clickfill_protocol.rules.clients.settlement import check_default, check_deferral, defaulting_account
from clickfill_protocol.rules.deadlines import deferred_default_due
from clickfill_protocol.rules.listings import today
from clickfill_protocol.terms.clients import BrokerLimits, Defer, SetBrokerLimits, omnibus_kind
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.broker.allocating import AllocationActions
from clickfill_tui.broker.ticket import ForeignField
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.features.corrections import trade_field
from clickfill_tui.frame.features.late_settlement import LateSettlement
from clickfill_tui.frame.forms import RuleCheckedForm, confirm_on_trade
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.numbers import money
from clickfill_tui.language.typed_values import typed_day, typed_id, typed_label, typed_price, typed_qty
from clickfill_tui.language.words import traded_text
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.panels.deferrals import day_and_time
from clickfill_tui.viewer.omnibus import OmnibusPage
from clickfill_tui.widgets.form import Field, Form, Values

_MAX_LIMIT = 10**15
# How a client's order arrived, in the order of the official form's numbers, from 1.
_CHANNELS = (
    Phrase("internet"),
    Phrase("voice"),
    Phrase("mobile"),
    Phrase("phone"),
    Phrase("in person"),
    Phrase("PDA"),
    Phrase("other"),
)


class DeferralActions:
    """The form that reports that a foreign client will settle a trade late."""

    def __init__(self, desk: Desk, blotter: Blotter) -> None:
        self._desk, self._blotter = desk, blotter

    def offers(self) -> Offers:
        return {BrokerAction.DEFER: self.do_defer}

    def do_defer(self) -> None:
        fields = [
            trade_field(self._blotter),
            Field("day", _("Traded"), str(self._desk.client.market.date)),
            Field("cause", _("Cause"), wide=True),
        ]
        self._desk.ask(
            RuleCheckedForm(_("Settle a foreign client's trade late"), fields, self._read), self._desk.sender.send
        )

    def _read(self, values: Values) -> tuple[Defer, str]:
        market, trade_id = self._desk.client.market, typed_id(_("No."), values["trade"])
        if trade_id < IDS_PER_DAY:
            trade_id += max(0, day_prefix(typed_day(_("Traded"), values["day"], today(market))))
        named = ""
        # An earlier day's trades are not on the desk, so the server alone checks those.
        if trade_id > day_prefix(market.date):
            if not (trade := market.after.corrected().get(trade_id, market.fill(trade_id))):
                raise refusal("unknown_trade")
            check_deferral(market, trade)
            named = f"{trade.symbol} {traded_text(trade.side, trade.qty, trade.price)}  "
        if not (cause := values["cause"].strip()):
            raise ValueError(named + _("Type the cause. For a sale, the dealer will read it."))
        return Defer(trade_id, cause), named + _(
            "A sale needs the dealer's consent by {agree:%H:%M} on T+2. For a purchase, your firm still pays on T+2."
            " The client settles by {due:%H:%M} on T+3.",
            agree=market.rules.defer_by,
            due=market.rules.deferred_due,
        )


class BrokerLimitActions:
    """The form that sets the firm's own limits on the value of its orders."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {BrokerAction.BROKER_LIMITS: self.do_broker_limits}

    def do_broker_limits(self) -> None:
        desk, market, firm = self._desk, self._desk.client.market, self._desk.client.firm
        limits, used = market.after.clients.limits.get(firm, BrokerLimits()), DayAmounts(market)
        shown = {
            _("One order"): limits.max_order_amount,
            _("Day's buys"): limits.max_day_buys,
            _("Day's sells"): limits.max_day_sells,
        }

        def read(values: Values) -> tuple[SetBrokerLimits, str]:
            amounts = [typed_price(label, values[label].strip() or "0") for label in shown]
            if not all(0 <= amount <= _MAX_LIMIT for amount in amounts):
                raise ValueError(_("A limit is from 0 to {most}.", most=money(_MAX_LIMIT)))
            return SetBrokerLimits(*amounts), _(
                "In NT$; blank is off. An order past one must be confirmed. So far today, filled and resting:"
                " buys {buys}, sells {sells}.",
                buys=money(used.of(firm, "buy")),
                sells=money(used.of(firm, "sell")),
            )

        fields = [Field(label, label, format_amount(amount) if amount else "") for label, amount in shown.items()]
        desk.ask(Form(_("The firm's limits"), fields, read), lambda c: desk.sender.send(c, _("The limits are set.")))


class ClientDefaultActions:
    """The form that reports that a client has failed to settle."""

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
            def plan(trade: Trade) -> tuple[ReportDefault, str]:
                return replace(command, trade=trade.id), _effect(desk.client.market, trade, command)

            confirm_on_trade(desk, title, command.trade, plan, _("Recorded."))

        fields = [trade_field(self._blotter), Field("qty", _("Shares")), Field("offset", _("Offset"))]
        fields += [Field("channel", _("Via"), choices=channels), Field("account", _("Client"), wide=True)]
        desk.ask(Form(title, fields, read), show)


def _effect(market: Market, trade: Trade, command: ReportDefault) -> str:
    """Return what the report will do, or raise the `Refusal` that it would get."""
    check_default(market, trade, command, by_dealer=False)
    account, pooled = command.account, market.after.clients.allocation_of(trade)
    # The desk does not hold old omnibus allocations, so the server alone checks their clients.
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


def add_client_features(desk: Desk, blotter: Blotter, foreign: ForeignField) -> None:
    """Add late settlement, omnibus allocation, the foreign flag and the firm's limits to a broker's desk."""
    desk.extend(LateSettlement(desk))
    desk.extend(omnibus := OmnibusPage(desk))
    allocating = AllocationActions(desk, omnibus.pools)
    desk.offer(
        foreign.offers(),
        DeferralActions(desk, blotter).offers(),
        allocating.offers(),
        BrokerLimitActions(desk).offers(),
    )

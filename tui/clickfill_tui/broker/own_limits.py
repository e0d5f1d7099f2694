"""The firm's own limits on its orders."""

from clickfill_protocol.rules.broker_limits import DayAmounts
from clickfill_protocol.terms.across_days.broker_limits import BrokerLimits, SetBrokerLimits
from clickfill_protocol.terms.prices import format_amount
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.numbers import money
from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_values import typed_price
from clickfill_tui.widgets.form import Field, Form, Values

_MOST = 10**15


class OwnLimits:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {BrokerAction.BROKER_LIMITS: self.do_broker_limits}

    def do_broker_limits(self) -> None:
        desk, market, firm = self._desk, self._desk.client.market, self._desk.client.firm
        now, today = market.after.clients.limits.get(firm, BrokerLimits()), DayAmounts(market)
        shown = {
            _("One order"): now.max_order_amount,
            _("Day's buys"): now.max_day_buys,
            _("Day's sells"): now.max_day_sells,
        }

        def read(values: Values) -> tuple[SetBrokerLimits, str]:
            amounts = [typed_price(label, values[label].strip() or "0") for label in shown]
            if not all(0 <= amount <= _MOST for amount in amounts):
                raise ValueError(_("A limit is from 0 to {most}.", most=money(_MOST)))
            return SetBrokerLimits(*amounts), _(
                "In NT$; blank is off. An order past one must be confirmed. So far today, filled and resting:"
                " buys {buys}, sells {sells}.",
                buys=money(today.of(firm, "buy")),
                sells=money(today.of(firm, "sell")),
            )

        fields = [Field(label, label, format_amount(amount) if amount else "") for label, amount in shown.items()]
        desk.ask(Form(_("The firm's limits"), fields, read), lambda c: desk.sender.send(c, _("The limits are set.")))

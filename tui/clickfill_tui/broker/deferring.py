"""Reporting that a foreign client will settle late."""

from clickfill_protocol.rules.across_days.late_settlement import check_deferral
from clickfill_protocol.terms.across_days.late_settlement import Defer
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix, read_date
from clickfill_tui.frame.corrections import trade_field
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuledForm
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_values import half_width, typed_id
from clickfill_tui.language.words import traded_text
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.widgets.form import Field, Values


class Deferring:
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
        self._desk.ask(RuledForm(_("Settle a foreign client's trade late"), fields, self._read), self._desk.sender.send)

    def _read(self, values: Values) -> tuple[Defer, str]:
        market, trade_id = self._desk.client.market, typed_id(_("No."), values["trade"])
        if trade_id < IDS_PER_DAY:
            trade_id += _first_id(values["day"])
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


def _first_id(typed: str) -> int:
    text = half_width(typed)
    try:
        return max(0, day_prefix(read_date(text)))
    except ValueError:
        raise ValueError(_("Type the day of the trade, such as 2026-05-25 or 115/05/25.")) from None

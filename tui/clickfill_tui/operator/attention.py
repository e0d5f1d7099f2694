"""The operator's forms for disposition, under which a stock's orders need their cash or shares collected first."""

from clickfill_protocol.rules.attention.disposition import check_disposition
from clickfill_protocol.terms.attention import MAX_DISPOSITION_DAYS, ImposeDisposition, LiftDisposition
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import Proposal, ask_and_confirm
from clickfill_tui.keys.actions import Offers, OperatorAction
from clickfill_tui.language.attention import advance_collection_text, mark_text
from clickfill_tui.language.punctuation import question, sentences, with_label
from clickfill_tui.language.typed_values import half_width, typed_stock
from clickfill_tui.language.words import stock_name
from clickfill_tui.operator.controls import required
from clickfill_tui.widgets.form import Field, Values


class DispositionActions:
    """The actions that impose and lift a disposition."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {OperatorAction.DISPOSE: self.do_impose, OperatorAction.LIFT_DISPOSITION: self.do_lift}

    def do_impose(self) -> None:
        market = self._desk.client.market

        def read(values: Values) -> Proposal:
            book, typed = typed_stock(market, values["symbol"]), half_width(values["days"])
            if not 0 < (days := int(typed) if typed.isdecimal() else 0) <= MAX_DISPOSITION_DAYS:
                raise ValueError(_("Give 1 to {most} business days.", most=MAX_DISPOSITION_DAYS))
            command = ImposeDisposition(book.symbol, required(values["reason"], _("Reason")), days)
            check_disposition(market, command)
            if market.phase == "closed":
                period = _("Business days: {n}, from the next.", n=days)
            else:
                period = _("At once. Business days: {n}, with today.", n=days)
            title = _("Put {stock} under disposition", stock=stock_name(book))
            effect = f"{period} {advance_collection_text(book.rules)}"
            preview = with_label(stock_name(book), effect)
            return Proposal(command, preview, question(title), sentences(command.reason, effect))

        fields = [*self._fields(), Field("days", _("Business days"), str(market.rules.disposition_days))]
        ask_and_confirm(self._desk, _("Impose a disposition"), fields, read)

    def do_lift(self) -> None:
        market = self._desk.client.market

        def read(values: Values) -> Proposal:
            book = typed_stock(market, values["symbol"])
            check_disposition(market, LiftDisposition(book.symbol, ""))
            command = LiftDisposition(book.symbol, required(values["reason"], _("Reason")))
            title = _("Lift the disposition of {stock}", stock=stock_name(book))
            effect = _("From now, no order in it needs collecting first.")
            preview = with_label(stock_name(book), mark_text(market, book) or effect)
            return Proposal(command, preview, question(title), sentences(command.reason, effect))

        ask_and_confirm(self._desk, _("Lift a disposition"), self._fields(), read)

    def _fields(self) -> list[Field]:
        return [Field("reason", _("Reason"), wide=True), Field("symbol", _("Code"), self._desk.stocks.cursor or "")]

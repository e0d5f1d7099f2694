"""The operator's record-keeping forms: a fund's net asset value, dealers' assessments, and cancelling a default.

The assessment is the quarterly score of a dealer's breaches of the rules. A default is a failure to settle a trade.
"""

from collections.abc import Callable, Sequence

from clickfill_protocol.terms.commands import Command, Correct, Excuse, Penalise, SetNav
from clickfill_protocol.terms.post_trade import PenaltyItem
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import Proposal, RuleCheckedForm, ask_and_confirm, confirm_on_trade
from clickfill_tui.keys.actions import Offers, OperatorAction
from clickfill_tui.language.punctuation import comma_list, question, sentences, with_label
from clickfill_tui.language.typed_values import typed_id, typed_label, typed_price, typed_stock
from clickfill_tui.language.words import stock_name
from clickfill_tui.operator.controls import required
from clickfill_tui.panels.breaches import Breaches
from clickfill_tui.widgets.form import Field, Values


class RecordActions:
    """The actions that set a net asset value, excuse a breach, penalise a dealer and cancel a defaulted trade."""

    def __init__(self, desk: Desk, breaches: Breaches) -> None:
        self._desk, self._breaches = desk, breaches

    def offers(self) -> Offers:
        return {
            OperatorAction.NAV: self.do_nav,
            OperatorAction.EXCUSE: self.do_excuse,
            OperatorAction.PENALISE: self.do_penalise,
            OperatorAction.VOID: self.do_void,
        }

    def do_nav(self) -> None:
        def read(values: Values) -> tuple[Command, str]:
            book = typed_stock(self._desk.client.market, values["symbol"])
            nav, estimate = (
                typed_price(_("Price"), values[name]) if values[name].strip() else None for name in ("nav", "estimate")
            )
            return SetNav(book.symbol, nav, estimate), with_label(
                stock_name(book), _("A value left blank stays as it is.")
            )

        symbol = Field("symbol", _("Code"), self._desk.stocks.cursor or "")
        self._enter(_("Net asset value"), [Field("estimate", _("estimate")), Field("nav", _("NAV")), symbol], read)

    def do_excuse(self) -> None:
        def read(values: Values) -> tuple[Command, str]:
            command = Excuse(typed_id(_("Breach"), values["breach"]), required(values["reason"], _("Reason")))
            return command, _("It stays on record, but no longer counts in the assessment.")

        chosen = self._breaches.chosen()
        fields = [
            Field("reason", _("Reason"), wide=True),
            Field("breach", _("Breach"), str(chosen.id) if chosen else ""),
        ]
        self._enter(_("Excuse a breach"), fields, read)

    def do_penalise(self) -> None:
        items: dict[str, tuple[PenaltyItem, int]] = {
            _("procedures"): ("procedure", 1),
            _("negotiated"): ("negotiated", 1),
            _("measure"): ("measure", 1),
            **{_("notice, {n} pt", n=points): ("notice", points) for points in (1, 2, 3)},
        }

        def read(values: Values) -> tuple[Command, str]:
            item, count = items[values["item"]]
            command = Penalise(
                typed_label(_("Dealer"), values["dealer"]), item, required(values["reason"], _("Reason")), count
            )
            return command, _("It counts in this quarter's assessment of that dealer.")

        fields = [
            Field("dealer", _("Dealer")),
            Field("item", _("Kind"), choices=list(items)),
            Field("reason", _("Reason"), wide=True),
        ]
        self._enter(_("Assessment entry"), fields, read)

    def do_void(self) -> None:
        title = _("Cancel a default")

        def read(values: Values) -> tuple[int, str]:
            effect = _("It must have a reported default, or be negotiated with a firm that has had no user.")
            return typed_id(_("No."), values["trade"]), effect

        def plan(trade: Trade) -> tuple[Command, str]:
            return Correct(trade.id, "cancel"), _("The whole trade is cancelled at once. This cannot be undone.")

        def show_trade(number: int) -> None:
            confirm_on_trade(self._desk, question(title), number, plan, _("Recorded."))

        self._desk.ask(RuleCheckedForm(title, [Field("trade", _("No."), wide=True)], read), show_trade)

    def _enter(self, title: str, fields: Sequence[Field], read: Callable[[Values], tuple[Command, str]]) -> None:
        """Ask and confirm, repeating the typed values in the confirmation."""

        def propose(values: Values) -> Proposal:
            command, effect = read(values)
            return Proposal(command, effect, detail=sentences(comma_list(filter(None, values.values())), effect))

        ask_and_confirm(self._desk, title, fields, propose, _("Recorded."))

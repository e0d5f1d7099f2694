"""The dealer's forms for negotiated trades, which are agreed outside the system and then reported to it."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.clients.settlement import check_default
from clickfill_protocol.rules.negotiated_trades import check_negotiation
from clickfill_protocol.terms.commands import Negotiate, ReportDefault
from clickfill_protocol.terms.records import Deal, Side, Trade
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.features.corrections import trade_field
from clickfill_tui.frame.forms import RuleCheckedForm, collection_lines, confirm_on_trade, once_collected
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.numbers import money
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import price_stepper, typed_id, typed_label, typed_price, typed_qty
from clickfill_tui.language.words import stock_name, unit_heading
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.widgets.form import Field, Form, Values

# The official form's number for an order that came by none of a client's channels.
_OTHER_CHANNEL = 7
_KINDS: dict[Deal, str] = {
    "brokered": Phrase("brokered"),
    "approved": Phrase("approved"),
    "error_account": Phrase("Error account"),
    "dealer": Phrase("other dealer"),
    "joining_dealer": Phrase("joining dealer"),
}


class NegotiationActions:
    """The two forms that report a negotiated trade: the other firm and the kind, then the price and size."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {DealerAction.NEGOTIATE: self.do_negotiate}

    def do_negotiate(self) -> None:
        if not (book := self._desk.selected()):
            return
        kinds = {_(label): kind for kind, label in _KINDS.items()}
        sides: dict[str, Side] = {_("Buy"): "sell", _("Sell"): "buy"}

        def read(values: Values) -> tuple[tuple[Deal, Side, str, bool], str]:
            if not (firm := typed_label(_("Firm"), values["firm"])):
                raise ValueError(_("Type the other firm's code."))
            foreign = values["foreign"] == _("yes")
            return (kinds[values["kind"]], sides[values["side"]], firm, foreign), _("The price and the size come next.")

        fields = [
            Field("firm", _("Firm")),
            Field("kind", _("Kind"), choices=list(kinds)),
            Field("side", _("You"), choices=list(sides)),
            Field("foreign", _("Foreign"), choices=(_("no"), _("yes"))),
        ]
        self._desk.ask(
            RuleCheckedForm(_("Negotiated trade in {stock}", stock=stock_name(book)), fields, read),
            lambda first: self._terms(book, *first),
        )

    def _terms(self, book: Book, kind: Deal, side: Side, firm: str, foreign: bool) -> None:
        desk, client = self._desk, self._desk.client
        extra = {
            "brokered": Field("insider", _("Insider"), choices=(_("no"), _("yes"))),
            "approved": Field("approval", _("Approval"), wide=True),
            "dealer": Field("reason", _("Reason"), wide=True),
        }

        def read(values: Values) -> tuple[Negotiate, list[Line]]:
            price = typed_price(_("Price"), values["price"])
            qty = typed_qty(unit_heading(book.rules.unit), values["qty"], book.rules.unit)
            notes = (
                typed_label(_("Approval"), values.get("approval", "")) or None,
                values.get("reason", "").strip() or None,
            )
            command = Negotiate(
                book.symbol, kind, firm, side, price, qty, values.get("insider") == _("yes"), *notes, foreign
            )
            check_negotiation(client.market, client.firm, command)
            size = {"unit": _(book.rules.unit), "qty": qty}
            verb = _("BUY {qty:,} {unit}", **size) if side == "sell" else _("SELL {qty:,} {unit}", **size)
            terms = [(f" {verb} = {money(book.rules.amount(price, qty))}", "")]
            return command, [terms, *collection_lines(client, command)]

        fields = [
            Field("price", _("Price"), "", price_stepper(book.rules)),
            Field("qty", unit_heading(book.rules.unit)),
        ]
        title = f"{stock_name(book)}, {_(_KINDS[kind])}, {firm}"
        desk.ask(
            RuleCheckedForm(title, [*fields, *filter(None, [extra.get(kind)])], read),
            once_collected(desk, desk.sender.send),
        )


class CounterpartyDefaultActions:
    """The form that reports that the other firm in a negotiated trade has failed to settle."""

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
            def plan(trade: Trade) -> tuple[ReportDefault, str]:
                command = ReportDefault(trade.id, trade.qty if qty is None else qty, _OTHER_CHANNEL)
                check_default(desk.client.market, trade, command, by_dealer=True)
                return command, _(
                    "A default of {qty:,} is reported, and the whole trade is cancelled at once. "
                    "This cannot be undone.",
                    qty=command.qty,
                )

            confirm_on_trade(desk, title, number, plan)

        fields = [trade_field(self._blotter), Field("qty", _("Shares"))]
        desk.ask(Form(title, fields, read), lambda typed: show(*typed))

"""Reporting a trade agreed off the system."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.negotiated_trades import check_negotiation
from clickfill_protocol.terms.commands import Negotiate
from clickfill_protocol.terms.records import Deal, Side
from clickfill_tui.frame.collection import collection_lines, once_collected
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuledForm
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.numbers import money
from clickfill_tui.language.spans import Line
from clickfill_tui.language.translation import _, later
from clickfill_tui.language.typed_values import price_stepper, typed_label, typed_price, typed_qty
from clickfill_tui.language.words import stock_name, unit_heading
from clickfill_tui.widgets.form import Field, Values

_KINDS: dict[Deal, str] = {
    "brokered": later("brokered"),
    "approved": later("approved"),
    "error_account": later("Error account"),
    "dealer": later("other dealer"),
    "joining_dealer": later("joining dealer"),
}


class Negotiating:
    """Two forms: who and what kind, then the terms."""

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
            RuledForm(_("Negotiated trade in {stock}", stock=stock_name(book)), fields, read),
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
            price, qty = (
                typed_price(_("Price"), values["price"]),
                typed_qty(unit_heading(book.rules.unit), values["qty"], book.rules.unit),
            )
            notes = (
                typed_label(_("Approval"), values.get("approval", "")) or None,
                values.get("reason", "").strip() or None,
            )
            command = Negotiate(
                book.symbol, kind, firm, side, price, qty, values.get("insider") == _("yes"), *notes, foreign
            )
            check_negotiation(client.market, client.firm, command)
            verb = (
                _("BUY {qty:,} {unit}", unit=_(book.rules.unit), qty=qty)
                if side == "sell"
                else _("SELL {qty:,} {unit}", unit=_(book.rules.unit), qty=qty)
            )
            terms = [(f" {verb} = {money(book.rules.amount(price, qty))}", "")]
            return command, [terms, *collection_lines(client, command)]

        fields = [
            Field("price", _("Price"), "", price_stepper(book.rules)),
            Field("qty", unit_heading(book.rules.unit)),
        ]
        title = f"{stock_name(book)}, {_(_KINDS[kind])}, {firm}"
        desk.ask(
            RuledForm(title, [*fields, *filter(None, [extra.get(kind)])], read), once_collected(desk, desk.sender.send)
        )

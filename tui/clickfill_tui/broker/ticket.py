"""The forms for entering and amending an order. The price is set when one opens, and never changes by itself."""

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clients.limits import check_room, room_taken
from clickfill_protocol.rules.orders import amended_order, order_for, quotes_filled
from clickfill_protocol.terms.clients import omnibus_kind
from clickfill_protocol.terms.commands import Amend, NewOrder
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order, Side
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuleCheckedForm, collection_lines
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.attention import marked_stock
from clickfill_tui.language.numbers import money, price_text
from clickfill_tui.language.spans import Line, fitting
from clickfill_tui.language.typed_values import price_stepper, qty_stepper, typed_label, typed_price, typed_qty
from clickfill_tui.language.words import stock_name, unit_heading
from clickfill_tui.viewer.desk import room_text
from clickfill_tui.widgets.form import Field, Form, Values


class ForeignField:
    """The ticket's Foreign field, shown in a stock with a foreign holding cap or when the user asks for it."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._everywhere = self._last = False

    def offers(self) -> Offers:
        return {BrokerAction.FOREIGN: self.do_foreign}

    def do_foreign(self) -> None:
        self._everywhere = self._last = not (self._everywhere or self._last)
        if self._everywhere:
            self._desk.say(_("Every ticket now has the field Foreign, set to yes."), answer=True)
        else:
            self._desk.say(_("Only a stock with a foreign holding cap now has the field Foreign."), answer=True)

    def remember(self, command: NewOrder) -> None:
        """Note whether the order was a foreign client's, because the next ticket opens with the same account."""
        self._last = command.foreign and not omnibus_kind(command.account)

    def fields(self, symbol: str) -> list[Field]:
        if not (self._everywhere or self._last or symbol in self._desk.client.market.after.clients.foreign_room):
            return []
        return [Field("foreign", _("Foreign"), _("yes") if self._last else _("no"), choices=(_("no"), _("yes")))]

    def is_marked(self, values: Values, account: str) -> bool:
        return values.get("foreign") == _("yes") or omnibus_kind(account) == "foreign"


def _foreign_note(market: Market, order: Order) -> Line:
    """Return the preview's note on a foreign order, or raise the `Refusal` that the holding cap would give."""
    check_room(market, order.symbol, room_taken(market, order))
    return [(f"{room_text(market, order.symbol) or _('Foreign')}   ", "warn bold")] if order.foreign else []


def order_ticket(desk: Desk, book: Book, side: Side, account: str, foreign: ForeignField) -> Form[NewOrder]:
    """Return the form for a new order, priced at the best quote."""
    client, rules = desk.client, book.rules
    best, near = book.best_ask() if side == "buy" else book.best_bid(), book.reference_price()
    price = format_price(best.price if best else rules.round_up(near)) if near else ""

    def read(values: Values) -> tuple[NewOrder, list[Line]]:
        price = typed_price(_("Price"), values["price"])
        qty = typed_qty(unit_heading(rules.unit), values["qty"], rules.unit)
        account = typed_label(_("Account"), values["account"])
        command = NewOrder(
            book.symbol, side, price, qty, account=account or None, foreign=foreign.is_marked(values, account)
        )
        # Only the preview assumes advance collection. The broker is asked about it after the ticket.
        order = order_for(client.market, client.firm, replace(command, collected=True))
        return command, [*collection_lines(client, command), *_outcome(client, book, order, desk.size.width)]

    fields = [
        Field("price", _("Price"), price, price_stepper(rules)),
        Field("qty", unit_heading(book.rules.unit), f"{rules.lot:,}", qty_stepper(rules)),
        Field("account", _("Account"), account),
        *foreign.fields(book.symbol),
    ]
    stock = marked_stock(client.market, book)
    title = _("BUY {stock}", stock=stock) if side == "buy" else _("SELL {stock}", stock=stock)
    return RuleCheckedForm(title, fields, read)


def amend_ticket(desk: Desk, order: Order) -> Form[Amend]:
    client, book = desk.client, desk.client.market.books[order.symbol]
    reduce_by = _("Reduce by {unit}", unit=unit_heading(book.rules.unit).lower())

    def read(values: Values) -> tuple[Amend, list[Line]]:
        cut = typed_qty(reduce_by, values["cut"].strip() or "0", book.rules.unit)
        command = Amend(order.id, typed_price(_("Price"), values["price"]), cut or None)
        return command, _outcome(client, book, amended_order(client.market, client.firm, command), desk.size.width)

    fields = [
        Field("price", _("Price"), format_price(order.price), price_stepper(book.rules)),
        Field("cut", reduce_by, "", qty_stepper(book.rules)),
    ]
    return RuleCheckedForm(
        _("Amend in {stock}: a new price loses its place in line", stock=stock_name(book)), fields, read
    )


def _outcome(client: Client, book: Book, order: Order, width: int) -> list[Line]:
    """Return three preview lines: what would fill now, what it all costs, and the allowed price band."""
    fills = [(shown.price, qty) for _dealer, shown, qty in quotes_filled(book, order)]
    filled = sum(qty for _price, qty in fills)
    left, prices = order.open - filled, list(dict.fromkeys(format_price(price) for price, _qty in fills))
    now, unit = list[Line](), _(book.rules.unit)
    if fills:
        at = prices[0] if len(prices) == 1 else f"{prices[0]}-{prices[-1]}"
        now.append([(_("Fills {qty:,} {unit} now at {price}.", unit=unit, qty=filled, price=at), "bold mine")])
    if left:
        resting = _("{qty:,} {unit} rest until a dealer fills them.", unit=unit, qty=left)
        now.append([(resting, "" if fills else "bold warn")])
    # Charges are for each trade; what rests is counted as one more, at its limit.
    amounts = [book.rules.amount(price, qty) for price, qty in (*fills, (order.price, left)) if qty]
    amount, commission = sum(amounts), client.market.commission(client.firm, book, *amounts)
    tax = sum(map(book.rules.tax, amounts)) if order.side == "sell" else 0
    if order.side == "buy":
        total = _("Pay {total}", total=money(amount + commission))
    else:
        total = _("Receive {total}", total=money(amount - commission - tax))
    cost = [
        (total, "bold"),
        (_(": {amount}, commission {fee}, tax {tax}", amount=money(amount), fee=money(commission), tax=money(tax)), ""),
    ]
    note = _foreign_note(client.market, order)
    band, bid, ask = book.band(), book.best_bid(), book.best_ask()
    limits = _("band {low} to {high}", low=format_price(band[0]), high=format_price(band[1])) if band else _("no band")
    best = ((_("best bid"), bid), (_("best ask"), ask))
    market = "  ".join(f"{label} {price_text(side.price if side else None)}" for label, side in best)
    return [
        [(" ", ""), *line] for line in (fitting(now, width - 1, " "), cost, [*note, (f"{limits}   {market}", "dim")])
    ]

"""A plain answer to a client's "why hasn't this filled?"."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order
from clickfill_tui.language.translation import _


def why_resting(market: Market, order: Order) -> str:
    book, buying = market.books[order.symbol], order.side == "buy"
    if market.halt_of(book):
        return _("{symbol} is halted, so nothing trades. The order stays, and can be cancelled.", symbol=book.symbol)
    facing = [shown for _dealer, shown in book.facing(order.side)]
    usable = next((shown for shown in facing if order.fillable(shown.qty, book.rules.lot)), None)
    price, needs = format_price(order.price), format_price(usable.price) if usable else ""
    if facing and order.reaches(facing[0].price):
        reason = _(
            "It reaches {quoted}, but only {qty:,} {unit} are left there, and a round lot fills in whole lots.",
            unit=_(book.rules.unit),
            quoted=format_price(facing[0].price),
            qty=facing[0].qty,
        )
    elif not facing:
        reason = _("No dealer is quoting that side just now; they have minutes to do so again.")
    elif buying:
        reason = _("A buy fills only at a dealer's ask, and {price} is under the best ask.", price=price)
    else:
        reason = _("A sell fills only at a dealer's bid, and {price} is over the best bid.", price=price)
    parts = [reason]
    if book.tape and order.reaches((last := book.tape[-1]).price) and last.side != order.side:
        values = {"last": format_price(last.price)}
        parts.append(
            _("The last trade, {last}, was an investor selling to a dealer.", **values)
            if buying
            else _("The last trade, {last}, was an investor buying from a dealer.", **values)
        )
    parts.append(_("At {needs} it would fill now; or a dealer may click it.", needs=needs) if usable else "")
    return " ".join(parts).strip()

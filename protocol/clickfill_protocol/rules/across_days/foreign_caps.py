"""Foreign investors' buying stops at the cap. The engine and the broker's ticket both use this."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.across_days.foreign_caps import ForeignRoomSet
from clickfill_protocol.terms.records import Order
from clickfill_protocol.terms.refusals import refusal


def check_room(market: Market, symbol: str, qty: int) -> None:
    left = market.after.clients.foreign_room.get(symbol)
    if left is not None and qty > max(0, left):
        raise refusal("foreign_cap", symbol=symbol, qty=qty, left=max(0, left), unit=market.rules_of(symbol).unit)


def room_taken(market: Market, order: Order) -> int:
    """By entering this order. Amending it takes none, or with a reduction gives some back."""
    if not (order.foreign and order.side == "buy"):
        return 0
    before = market.orders.get(order.id)
    return order.open - (before.open if before else 0)


def room_after(market: Market, symbol: str, given_back: int) -> ForeignRoomSet | None:
    left = market.after.clients.foreign_room.get(symbol)
    return ForeignRoomSet(symbol, left + given_back) if given_back and left is not None else None

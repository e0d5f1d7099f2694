"""A capped stock's room, which brokers and operators are shown."""

from clickfill_protocol.market.market import Market
from clickfill_tui.language.translation import _


def room_text(market: Market, symbol: str) -> str:
    left = market.after.clients.foreign_room.get(symbol)
    return "" if left is None else _("foreign room {qty:,}", qty=max(0, left))

"""At the close, foreign buys that expire give their room back."""

from collections import Counter

from clickfill_protocol.rules.across_days.foreign_caps import room_after
from clickfill_server.engine.ledger import Ledger


def give_back_expiring(ledger: Ledger) -> None:
    expiring: Counter[str] = Counter()
    for order in ledger.market.orders.values():
        if order.foreign and order.side == "buy":
            expiring[order.symbol] += order.open
    for symbol, shares in expiring.items():
        if room := room_after(ledger.market, symbol, shares):
            ledger.write(room)

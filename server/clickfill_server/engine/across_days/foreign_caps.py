"""At the close, foreign buys that expire give their room back."""

from collections import Counter

from clickfill_server.engine.ledger import Ledger


def give_back_expiring(ledger: Ledger) -> None:
    expiring: Counter[str] = Counter()
    for order in ledger.market.orders.values():
        if order.foreign and order.side == "buy":
            expiring[order.symbol] += order.open
    for symbol, shares in expiring.items():
        ledger.give_room(symbol, shares)

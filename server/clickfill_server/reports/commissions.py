"""Each client's share of a day's trades, and what its broker charges on it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from msgspec import Struct

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.accounts import canonical_account
from clickfill_protocol.terms.records import Trade


class Share(Struct, gc=False):
    account: str | None
    qty: int
    amount: int
    commission: int = 0


def client_shares(
    market: Market, trades: Iterable[Trade], allocated: Mapping[int, Sequence[tuple[str, int, int]]]
) -> dict[int, list[Share]]:
    """By trade, for those made for clients. What an order lacks of the minimum goes on its last fill."""
    shares: dict[int, list[Share]] = {}
    orders: dict[tuple[int, int, str | None], list[Share]] = defaultdict(list)
    for trade in trades:
        if trade.error or trade.deal in ("dealer", "joining_dealer"):
            continue
        book, broker = market.books[trade.symbol], trade.broker or ""
        own, whole = market.brokers.get(broker), (trade.account, trade.qty, book.rules.amount(trade.price, trade.qty))
        shares[trade.id] = [Share(*part) for part in allocated.get(trade.id, [whole])]
        for share in shares[trade.id]:
            share.commission = book.rules.commission(share.amount, own.commission_ppm if own else None, 0)
            # A negotiated trade stands for an order, and so does each client's part of an omnibus account's.
            order = trade.order or -trade.id, canonical_account(share.account) if trade.id in allocated else None
            orders[market.commission(broker, book, 0), *order].append(share)
    for (least, *_), fills in orders.items():
        fills[-1].commission += max(0, least - sum(fill.commission for fill in fills))
    return shares

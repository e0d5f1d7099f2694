"""What a fill is worth: its price against the midpoint of the best quotes."""

from clickfill_protocol.book import Book
from clickfill_protocol.plans import Plan
from clickfill_protocol.records import Side


def edge(reference: int | None, side: Side, price: int) -> int:
    """Cents a share that a dealer gains by filling an investor's order on `side` at this price."""
    return 0 if reference is None else (reference - price if side == "sell" else price - reference)


def plan_edge(book: Book, plan: Plan) -> int:
    reference = book.reference_price()
    return sum(edge(reference, fill.order.side, fill.price) * fill.qty for fill in (*plan.clicked, *plan.reached))


def trading_profit(book: Book, dealer: str) -> int:
    """Today's trades, with the shares that they added or took valued at the midpoint. Before tax and fees."""
    held = book.positions[dealer]
    return held.cash and held.cash + (held.shares - held.opening) * (book.reference_price() or 0)

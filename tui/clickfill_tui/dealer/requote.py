"""The quote that one key sends."""

from clickfill_protocol.book import Book
from clickfill_protocol.commands import SetQuote
from clickfill_protocol.prices import PPM
from clickfill_protocol.quoting import short_sides
from clickfill_protocol.records import Quote, QuoteSide

_OPENING_SPREAD_PPM = 40_000


def suggest_quote(book: Book, dealer: str) -> SetQuote | None:
    """A whole quote: it keeps each price that still makes sense, and otherwise joins the rivals' best.

    None if nothing gives a price to start from.
    """
    rules, mine = book.rules, book.quotes[dealer]
    rival_bid, rival_ask = book.best_bid(without=dealer), book.best_ask(without=dealer)
    centre = book.reference_price(without=dealer if rival_bid and rival_ask else None)
    if centre is None:
        return None
    reach = centre * rules.max_spread_ppm // PPM
    bid, ask = rules.quote_around(centre, _OPENING_SPREAD_PPM)
    bid = next((side.price for side in (mine.bid, rival_bid) if side and 0 < centre - side.price <= reach), bid)
    ask = next((side.price for side in (mine.ask, rival_ask) if side and 0 < side.price - centre <= reach), ask)
    if bid < rules.lowest_bid(ask):
        if centre - bid > ask - centre:
            bid = rules.lowest_bid(ask)
        else:
            ask = rules.highest_ask(bid)
    # Step back from resting orders where the spread limit allows: a requote should not trade.
    if (sell := book.sells.best) and rules.lowest_bid(ask) < sell.price <= bid:
        bid = rules.next_price(sell.price, -1)
    if (buy := book.buys.best) and ask <= buy.price < rules.highest_ask(bid):
        ask = rules.next_price(buy.price, 1)
    bid_qty, ask_qty = _size(book, mine.bid, bid), _size(book, mine.ask, ask)
    bid_only = Quote(QuoteSide(bid, bid_qty, 0))
    if not mine.ask and not short_sides(rules, bid_only, book.positions[dealer].shares):
        return SetQuote(book.symbol, bid, bid_qty)
    return SetQuote(book.symbol, bid, bid_qty, ask, ask_qty)


def _size(book: Book, old: QuoteSide | None, price: int) -> int:
    return max(book.rules.min_quote(price), old.qty if old and old.price == price else 0)

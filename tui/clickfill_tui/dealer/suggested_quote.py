"""The quote that one key sends."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.quotes import sized_quote, step_back
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import PPM
from clickfill_tui.frame.desk import Desk
from clickfill_tui.settings.preferences import QuoteSettings

OPENING_SPREAD_PPM = 40_000


def suggest_quote(book: Book, dealer: str, size: int = 0) -> SetQuote | None:
    """A whole quote: it keeps each price that still makes sense, and otherwise joins the rivals' best.

    None if nothing gives a price to start from.
    """
    rules, mine = book.rules, book.quotes[dealer]
    rival_bid, rival_ask = book.best_bid(without=dealer), book.best_ask(without=dealer)
    centre = book.reference_price(without=dealer if rival_bid and rival_ask else None)
    if centre is None:
        return None
    reach = centre * rules.max_spread_ppm // PPM
    bid, ask = rules.quote_around(centre, OPENING_SPREAD_PPM)
    bid = next((side.price for side in (mine.bid, rival_bid) if side and 0 < centre - side.price <= reach), bid)
    ask = next((side.price for side in (mine.ask, rival_ask) if side and 0 < side.price - centre <= reach), ask)
    if bid < rules.lowest_bid(ask):
        if centre - bid > ask - centre:
            bid = rules.lowest_bid(ask)
        else:
            ask = rules.highest_ask(bid)
    return sized_quote(book, dealer, *step_back(book, bid, ask), size)


def quote_settings(desk: Desk) -> QuoteSettings:
    return desk.prefs.practice if desk.client.practice else desk.prefs

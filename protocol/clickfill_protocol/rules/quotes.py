"""Rules for dealers' quotes: which are valid, which sides a dealer owes, and what a new quote would fill."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import bad_price, bad_quantity, trading_book
from clickfill_protocol.rules.plans import Plan, complete_plan
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import MAX_PRICE, MAX_QTY, PPM, divide_up, format_price, format_ratio
from clickfill_protocol.terms.records import Quote, QuoteSide
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.rulebook import Rulebook


def sides_to_requote(book: Book, dealer: str, quote: Quote | None = None, held: int | None = None) -> list[str]:
    """Return which of "bid" and "ask" the dealer must requote. `quote` and `held` default to its current ones."""
    if dealer in book.barred:
        return []
    quote, rules = quote or book.quotes[dealer], book.rules
    bid, ask = quote.bid, quote.ask
    short = [] if bid and bid.qty >= rules.requote_level else ["bid"]
    if not (ask and ask.qty >= rules.requote_level) and not (bid and book.excuses(dealer, bid.price, held)):
        short.append("ask")
    return short


def plan_quote(market: Market, dealer: str, command: SetQuote) -> Plan:
    """Return the `Plan` of what this quote would do, or raise the `Refusal` that it would get. Nothing is sent."""
    book = trading_book(market, command.symbol, dealer, quoting=True)
    return complete_plan(book, dealer, (), checked_quote(market, book, dealer, command))


def checked_quote(market: Market, book: Book, dealer: str, command: SetQuote) -> Quote:
    """Return the quote that a command sets, or raise `Refusal`. The caller checks that the dealer may quote now."""
    if market.dealers[dealer].safety.killed:
        raise refusal("killed")
    rules, old, rank = book.rules, book.quotes[dealer], market.seq + 1
    bid = _new_side(book, "bid", old.bid, command.bid, command.bid_qty, rank)
    ask = _new_side(book, "ask", old.ask, command.ask, command.ask_qty, rank)
    if not bid:
        raise refusal("one_sided_quote.bid")
    if ask:
        if not 0 < (ask.price - bid.price) * PPM <= rules.max_spread_ppm * ask.price:
            raise _bad_spread(rules, bid.price, ask.price, sent_bid=command.bid is not None)
    elif not book.excuses(dealer, bid.price):
        held = book.positions[dealer].shares
        if held < rules.min_quote(bid.price):
            raise refusal("one_sided_quote.owed")
        raise refusal("one_sided_quote.ask", held=held, least=rules.min_quote(bid.price), unit=rules.unit)
    return Quote(bid, ask)


def step_back(book: Book, bid: int, ask: int) -> tuple[int, int]:
    """Move each price clear of the resting orders that it would fill, as far as the spread limit allows."""
    rules = book.rules
    if (sell := book.sells.best) and rules.lowest_bid(ask) < sell.price <= bid:
        bid = rules.next_price(sell.price, -1)
    if (buy := book.buys.best) and ask <= buy.price < rules.highest_ask(bid):
        ask = rules.next_price(buy.price, 1)
    return bid, ask


def sized_quote(book: Book, dealer: str, bid: int, ask: int, size: int = 0, *, both: bool = False) -> SetQuote:
    """Return a command to quote at least this size. A dealer low on stock adds no ask, unless `both` is set."""
    mine, rules = book.quotes[dealer], book.rules

    def qty(old: QuoteSide | None, price: int) -> int:
        return max(rules.min_quote(price), size, old.qty if old and old.price == price and not size else 0)

    if not both and not mine.ask and book.excuses(dealer, bid):
        return SetQuote(book.symbol, bid, qty(mine.bid, bid))
    return SetQuote(book.symbol, bid, qty(mine.bid, bid), ask, qty(mine.ask, ask))


def spread_percent(bid: int, ask: int) -> str:
    """Return the spread as a percentage of the ask, rounded up so that one over the limit never looks equal to it."""
    return format_price(divide_up((ask - bid) * 10_000, ask))


def _new_side(
    book: Book, name: str, old: QuoteSide | None, price: int | None, qty: int | None, rank: int
) -> QuoteSide | None:
    if price is None or qty is None:
        return old
    if not (least := book.grid[price]):
        raise bad_price(book.rules, price)
    if qty < least:
        raise refusal(
            "quote_too_small", side=name, qty=qty, price=format_price(price), least=least, unit=book.rules.unit
        )
    if qty > MAX_QTY:
        raise bad_quantity(book.rules, qty)
    return QuoteSide(price, qty, old.rank if old and price == old.price and qty <= old.qty else rank)


def _bad_spread(rules: Rulebook, bid: int, ask: int, *, sent_bid: bool) -> Refusal:
    if bid >= ask:
        above = format_price(rules.round_up(bid + 1))
        return refusal("crossed_quote", bid=format_price(bid), ask=format_price(ask), above=above)
    return refusal(
        "spread_too_wide" if sent_bid else "spread_too_wide.ask",
        spread=spread_percent(bid, ask),
        limit=format_ratio(rules.max_spread_ppm),
        bid=format_price(rules.lowest_bid(ask)),
        ask=format_price(rules.highest_ask(bid)),
    )


def nearest_lawful_prices(rules: Rulebook, bid: int, ask: int, market_price: int | None) -> tuple[int, int]:
    """Return a bid and an ask on the tick, apart, and within the spread limit. Rounding widens them.

    Prices too far apart become the widest lawful quote between them that is nearest to `market_price`.
    """
    centre, highest = (bid + ask) // 2, MAX_PRICE * 9 // 10
    bid, ask = rules.round_down(min(bid, highest)), rules.round_up(min(ask, MAX_PRICE))
    if bid >= ask:
        bid = rules.round_down(min(centre, highest)) or rules.round_up(1)
        return bid, rules.next_price(bid, 1)
    if (ask - bid) * PPM <= rules.max_spread_ppm * ask:
        return bid, ask
    low, high = rules.quote_around(min(market_price or centre, highest), rules.max_spread_ppm)
    if low < bid:
        return bid, rules.highest_ask(bid)
    return (rules.lowest_bid(ask), ask) if high > ask else (low, high)

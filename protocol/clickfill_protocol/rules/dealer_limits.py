"""A dealer's own limits. They apply to the commands that it sends, and never stop a standing quote from filling."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import day_profit, value_held
from clickfill_protocol.rules.plans import Plan, total_amount
from clickfill_protocol.terms.prices import PPM, format_amount, format_price, format_ratio
from clickfill_protocol.terms.records import SIDES, Limit
from clickfill_protocol.terms.refusals import Refusal, refusal


def position_limit(market: Market, dealer: str, book: Book) -> int:
    """Return the lower of the dealer's own limit and the cap on a securities firm's stock, or 0 if there is neither."""
    return min(filter(None, (market.dealers[dealer].safety.max_position, book.instrument.dealer_cap)), default=0)


def firm_value(market: Market, dealer: str) -> int:
    """Return the value of all that a dealer holds, in cents. A short position adds to it, as a long one does."""
    return sum([abs(value_held(book, dealer)) for book in market.books.values() if dealer in book.positions])


def over_risk_limit(market: Market, dealer: str, book: Book) -> bool:
    """Return whether the dealer is past its limit on this stock's value, on the firm's, or on the day's loss."""
    safety = market.dealers[dealer].safety
    return bool(
        (safety.max_stock_value and abs(value_held(book, dealer)) > safety.max_stock_value)
        or (safety.max_firm_value and firm_value(market, dealer) > safety.max_firm_value)
        or (safety.max_day_loss and -day_profit(market, dealer) > safety.max_day_loss)
    )


def limits_passed(market: Market, dealer: str, plan: Plan) -> dict[Limit, Refusal]:
    """Return each limit that this plan exceeds, with the refusal that it gets unless approved."""
    safety, book = market.dealers[dealer].safety, market.books[plan.symbol]
    passed: dict[Limit, Refusal] = {}
    if (limit := safety.max_click_amount) and plan.clicked:
        # A pair is a click on each side, and each is held to the limit.
        amount = max(
            total_amount(book, (f for f in plan.clicked + plan.reached if f.order.side == side)) for side in SIDES
        )
        if amount > limit:
            shown = {"amount": format_amount(amount), "limit": format_amount(limit)}
            passed["click_amount"] = refusal("over_limit.click_amount", **shown)
    # A step back towards the limit always passes.
    if safety.max_position or book.instrument.dealer_cap:
        limit = position_limit(market, dealer, book)
        if abs(plan.position.shares) > max(limit, abs(book.positions[dealer].shares)):
            case = "over_limit.dealer_cap" if limit == book.instrument.dealer_cap else "over_limit.position"
            passed["position"] = refusal(case, shares=plan.position.shares, limit=limit, unit=book.rules.unit)
    if limit := safety.max_quote_move_ppm:
        clicked = {fill.order.side: fill.price for fill in plan.clicked}
        for side, name, last in zip(SIDES, ("bid", "ask"), book.quoted.get(dealer, (0, 0)), strict=True):
            posted, before = plan.posted.facing(side), last or book.instrument.prev_avg
            price = posted.price if posted else clicked.get(side)
            if price and before and abs(price - before) * PPM > limit * before:
                shown = {"before": format_price(before), "price": format_price(price), "limit": format_ratio(limit)}
                passed.setdefault("quote_move", refusal("over_limit.quote_move", side=name, **shown))
    return passed

"""Previews of what a fill or a quote would do, and the quote that the requote key suggests.

A click is a dealer's fill of a resting order. A plan is the computed result of a click or a quote, before it is sent.
"""

from collections.abc import Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.attention.outlook import crossing
from clickfill_protocol.rules.dealer_limits import limits_passed
from clickfill_protocol.rules.plans import Fill, Plan, total_amount, total_qty
from clickfill_protocol.rules.quotes import sides_to_requote, sized_quote, step_back
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import PPM, format_price
from clickfill_protocol.terms.records import SIDES, Quote, QuoteSide
from clickfill_protocol.translation import _
from clickfill_tui.dealer.profit import RunningProfit, far_from_market
from clickfill_tui.frame.desk import Desk
from clickfill_tui.language.attention import crossing_text
from clickfill_tui.language.numbers import change, countdown, duration, money, signed_dollars
from clickfill_tui.language.spans import Line, Span, fitting
from clickfill_tui.language.words import stock_name
from clickfill_tui.settings.preferences import QuoteSettings

OPENING_SPREAD_PPM = 40_000


def click_preview(client: Client, profit: RunningProfit, plan: Plan, badge: Span, width: int) -> list[Line]:
    """Return three lines that show what a click would trade, and what would follow from it."""
    book, fills = client.market.books[plan.symbol], plan.clicked
    qty, buying = total_qty(fills), fills[0].order.side == "sell"
    values = {"qty": qty, "unit": _(book.rules.unit)}
    action = _("BUY {qty:,} {unit}", **values) if buying else _("SELL {qty:,} {unit}", **values)
    terms = [
        (action, "bold up" if buying else "bold down"),
        (_(" of {stock}", stock=stock_name(book) if width >= 100 else book.symbol), ""),
        (_(" at {price}", price=format_price(fills[0].price)), "bold"),
        (_(", {n} [order|orders]", n=len(fills)), ""),
        (f" = {money(total_amount(book, fills))}", "bold"),
    ]
    gain = [(f"{_('gain')} ", "dim"), signed_dollars(profit.move(plan))]
    return [fitting([[badge, (" ", ""), *terms], gain], width, "   "), *outcome_lines(client, plan, width)]


def outcome_lines(client: Client, plan: Plan, width: int) -> list[Line]:
    """Return two lines: the quote and position after a plan, and warnings of what the dealer might not expect."""
    book, dealer, shares = client.market.books[plan.symbol], client.firm, plan.position.shares
    moved = shares - book.positions[dealer].shares
    position = [(f"{_('position')} ", "dim"), (f"{shares:,}", ""), (f" ({moved:+,})" if moved else "", "dim")]
    quote = [(f"    {_('then quote')} ", "dim"), (_quote_text(plan.quote), "")]
    warnings = [crossing_text(over)] if (over := crossing(client.market, plan)) else []
    for side in SIDES:
        if fills := [fill for fill in plan.reached if fill.order.side == side]:
            values = {"side": _("bid") if side == "sell" else _("ask"), "does": _fills_text(fills, book.rules.unit)}
            warnings.append(
                _("your leftover {side} also {does}", **values) if plan.clicked else _("your {side} {does}", **values)
            )
    if short := sides_to_requote(book, dealer, plan.quote, shares):
        clock = book.clocks.get((dealer, "requote"))
        running = clock and sides_to_requote(book, dealer, plan.posted, shares)
        left = countdown(clock.due, client.now) if clock and running else duration(book.rules.requote_seconds)
        warnings.append(_("requote {side} within {left}", side=" / ".join(map(_, short)), left=left))
    if limits_passed(client.market, dealer, plan):
        warnings.append(_("over your limit"))
    if shares < 0:
        warnings.append(_("you would be short"))
    return [
        fitting([quote, position], width, "   "),
        [("  ! ", "warn bold"), ("; ".join(warnings), "warn bold" if over else "warn")] if warnings else [],
    ]


def distance_warning(client: Client, command: SetQuote) -> str | None:
    """Return a warning if a quote is far from the market's price."""
    if not (far := far_from_market(client.market.books[command.symbol], client.firm, command)):
        return None
    values = {"price": format_price(far[0]), "change": change(*far)[0], "market": format_price(far[1])}
    return f"{command.symbol}: " + _("{price} is {change} from the market's {market}.", **values)


def _fills_text(fills: Sequence[Fill], unit: str) -> str:
    """Describe the fills on one side, from the dealer's point of view."""
    values = {"qty": total_qty(fills), "price": format_price(fills[0].price), "unit": _(unit)}
    buying = fills[0].order.side == "sell"
    return _("buys {qty:,} at {price}", **values) if buying else _("sells {qty:,} at {price}", **values)


def _quote_text(quote: Quote) -> str:
    def side(shown: QuoteSide | None, none: str) -> str:
        return f"{format_price(shown.price)} x {shown.qty:,}" if shown else none

    return f"{side(quote.bid, _('no bid'))} / {side(quote.ask, _('no ask'))}"


def suggest_quote(book: Book, dealer: str, size: int = 0) -> SetQuote | None:
    """Return a two-sided quote, or None if there is no price to start from.

    It keeps each of the dealer's prices that is still near the market, and otherwise joins the rivals' best.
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
    """Return the user's quote sizes and spreads, which are kept separately for practice."""
    return desk.prefs.practice if desk.client.practice else desk.prefs

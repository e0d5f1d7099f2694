"""A dealer's own limits. They apply to the commands that it sends, and never stop a standing quote from filling."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import profit_before_fee, value_held
from clickfill_protocol.rules.plans import Plan, total_amount
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import PPM, format_amount, format_price, format_ratio
from clickfill_protocol.terms.records import SIDES, Limit, Position, Quote, RiskLimit
from clickfill_protocol.terms.refusals import Refusal, refusal


def position_limit(market: Market, dealer: str, book: Book) -> int:
    """Return the lower of the dealer's own limit and the cap on a securities firm's stock, or 0 if there is neither."""
    return min(filter(None, (market.dealers[dealer].safety.max_position, book.instrument.dealer_cap)), default=0)


class _Totals:
    """A dealer's value held and profit over all its stocks. Only the books that have changed are valued again."""

    def __init__(self, market: Market, dealer: str) -> None:
        self.source, self._dealer, self._rules = market.books, dealer, market.rules
        self._books = list(market.books.values())
        self._revisions = [0] * len(self._books)
        self._positions: list[Position | None] = [None] * len(self._books)
        # By book: the value held, the profit before the fee, and the turnover.
        self._parts = [(0, 0, 0)] * len(self._books)
        self.value = self._gain = self._turnover = 0

    def refresh(self) -> None:
        dealer = self._dealer
        for place, book in enumerate(self._books):
            held = book.positions.get(dealer)
            if held and (book.revision != self._revisions[place] or held is not self._positions[place]):
                self._revisions[place], self._positions[place] = book.revision, held
                old = self._parts[place]
                new = (abs(value_held(book, dealer)), profit_before_fee(book, dealer), held.turnover)
                self._parts[place] = new
                self.value += new[0] - old[0]
                self._gain += new[1] - old[1]
                self._turnover += new[2] - old[2]

    @property
    def loss(self) -> int:
        """The negative of `day_profit`."""
        return self._rules.service_fee(self._turnover) - self._gain


_TOTALS = WeakKeyDictionary[Market, dict[str, _Totals]]()


def _totals(market: Market, dealer: str) -> _Totals:
    kept = _TOTALS.setdefault(market, {})
    if dealer not in kept or kept[dealer].source is not market.books:
        kept[dealer] = _Totals(market, dealer)
    kept[dealer].refresh()
    return kept[dealer]


def firm_value(market: Market, dealer: str) -> int:
    """Return the value of all that a dealer holds, in cents. A short position adds to it, as a long one does."""
    return _totals(market, dealer).value


def firm_limit_passed(market: Market, dealer: str) -> RiskLimit | None:
    """Return the limit that the dealer is past as a whole, if any: on the day's loss first, then on the value held."""
    safety = market.dealers[dealer].safety
    if safety.max_day_loss or safety.max_firm_value:
        totals = _totals(market, dealer)
        if 0 < safety.max_day_loss < totals.loss:
            return "day_loss"
        if 0 < safety.max_firm_value < totals.value:
            return "firm_value"
    return None


def over_stock_limit(market: Market, dealer: str, book: Book) -> bool:
    """Return whether the dealer holds more of this stock than its limit in NT$."""
    limit = market.dealers[dealer].safety.max_stock_value
    return bool(limit) and abs(value_held(book, dealer)) > limit


def over_risk_limit(market: Market, dealer: str, book: Book) -> bool:
    """Return whether the dealer is past its limit on this stock's value, on the firm's, or on the day's loss."""
    return over_stock_limit(market, dealer, book) or firm_limit_passed(market, dealer) is not None


def backed_away(book: Book, dealer: str, quote: Quote, *, both: bool) -> SetQuote | None:
    """Return an automatic quote as it must stand past a limit in NT$, or None if it already does.

    The side that adds to the position, or with `both` each side, gets the minimum size and goes a tick behind the
    other dealers' best. The other side follows only as far as the spread limit makes it.
    """
    if not (bid := quote.bid):
        return None
    rules, ask, shares = book.rules, quote.ask, book.positions[dealer].shares
    buys, sells = both or shares >= 0, both or shares <= 0
    for step in (1, 0):
        low = min(bid.price, _behind_best(book, dealer, -1, step) or bid.price) if buys else bid.price
        high = (max(ask.price, _behind_best(book, dealer, 1, step)) if sells else ask.price) if ask else 0
        # Where there is no room to be behind on both sides, it joins the best.
        if not (buys and sells) or high <= rules.highest_ask(low):
            break
    if buys:
        high = min(high, rules.highest_ask(low))
    elif ask:
        low = max(low, rules.lowest_bid(high))
    bid_qty = max(rules.min_quote(low), 0 if buys else bid.qty)
    if not ask:
        return None if low == bid.price and bid_qty >= bid.qty else SetQuote(book.symbol, low, bid_qty)
    ask_qty = max(rules.min_quote(high), 0 if sells else ask.qty)
    if (low, high) == (bid.price, ask.price) and bid_qty >= bid.qty and ask_qty >= ask.qty:
        return None
    return SetQuote(book.symbol, low, bid_qty, high, ask_qty)


def _behind_best(book: Book, dealer: str, direction: int, ticks: int) -> int:
    """Return the price `ticks` behind the other dealers' best bid (direction -1) or ask (1), or 0 if they show none.

    Far from the last trade it is the best itself, or two firms past their limits would step behind each other for ever.
    """
    if not (best := book.best_bid(without=dealer) if direction < 0 else book.best_ask(without=dealer)):
        return 0
    last = book.tape[-1].price if book.tape else book.instrument.prev_avg
    if not ticks or not last or 2 * direction * (best.price - last) * PPM >= book.rules.max_spread_ppm * last:
        return best.price
    return book.rules.next_price(best.price, direction) or best.price


def _risk_limits_passed(market: Market, dealer: str, plan: Plan) -> Iterator[tuple[RiskLimit, Refusal]]:
    """Yield each limit in NT$ that a plan's fills need approval to pass. A pair that leaves the position needs none."""
    safety, book = market.dealers[dealer].safety, market.books[plan.symbol]
    before, after = book.positions[dealer].shares, plan.position.shares
    figures: list[tuple[RiskLimit, int, int]] = []
    if abs(after) > abs(before):
        held = book.rules.amount(book.value_for(dealer) or (plan.clicked + plan.reached)[0].price, abs(after))
        figures.append(("stock_value", held, safety.max_stock_value))
        if safety.max_firm_value:
            others = firm_value(market, dealer) - abs(value_held(book, dealer))
            figures.append(("firm_value", others + held, safety.max_firm_value))
    if after != before and safety.max_day_loss:
        figures.append(("day_loss", _totals(market, dealer).loss, safety.max_day_loss))
    for name, amount, limit in figures:
        if 0 < limit < amount:
            shown = {"symbol": book.symbol, "amount": format_amount(amount), "limit": format_amount(limit)}
            yield name, refusal(f"over_limit.{name}", **shown)


def limits_passed(market: Market, dealer: str, plan: Plan) -> dict[Limit | RiskLimit, Refusal]:
    """Return each limit that this plan exceeds, with the refusal that it gets unless approved."""
    safety, book = market.dealers[dealer].safety, market.books[plan.symbol]
    passed: dict[Limit | RiskLimit, Refusal] = {}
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
    if (safety.max_stock_value or safety.max_firm_value or safety.max_day_loss) and (plan.clicked or plan.reached):
        passed.update(_risk_limits_passed(market, dealer, plan))
    return passed

"""The auto-quoter: the built-in strategy, which follows the other dealers' best quote or keeps a set width."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import day_profit
from clickfill_protocol.rules.clicks import guarded_pair, plan_pair
from clickfill_protocol.rules.dealer_limits import firm_value, limits_passed, over_risk_limit, position_limit
from clickfill_protocol.rules.quotes import plan_quote, sides_to_requote, sized_quote, step_back
from clickfill_protocol.strategy.base import Commands, Strategy
from clickfill_protocol.terms.commands import Command, FillPair, SetQuote
from clickfill_protocol.terms.prices import PPM, divide_half_up, divide_up
from clickfill_protocol.terms.records import Side
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND

# Within this share of its position limit, a dealer starts to back away.
_NEAR_LIMIT_PERCENT = 90
# The lean is at its fullest this many minimum quotes from the opening position.
_FULL_LEAN_QUOTES = 10
_STEP_PAUSE = 10 * SECOND
# This many orders filled by one side of the quote, within this time, start a pause.
_PAUSE_HITS, _PAUSE_WINDOW = 3, 30 * SECOND
# A rival's move this soon after the quote's own may be an answer to it. Only so many in a row are followed.
_ANSWER_TIME, _MOST_ANSWERS = SECOND, 3
# The most that each setting may be, where a person types it.
MOST_TICKS_BEHIND, MOST_SKEW_PERCENT, MOST_PAUSE_SECONDS = 20, 200, 600


@dataclass(frozen=True)
class QuoteStyle:
    """How to quote a stock. The market's rules and the firm's limits come first."""

    # The spread to keep. When following, it is the widest spread, which is kept while the rivals' is wider.
    width_ppm: int = 30_000
    # Shares a side, if more than the minimum.
    size: int = 0
    # Whether to fill duty pairs at once.
    fill_pairs: bool = False
    # Follow the rivals' best bid and ask from this many ticks behind; 0 joins them. None keeps `width_ppm`.
    behind_ticks: int | None = None
    # When following, the narrowest spread. One too narrow to cover the tax and fees is raised.
    least_spread_ppm: int = 0
    # How strongly to lean against the day's net purchases. 0 is not at all.
    skew_percent: int = 100
    # How long a side that has been hit repeatedly stays backed away.
    pause_seconds: int = 0


# What a desk and `autoquote` use unless they are given a width. It was chosen by backtest.
DEFAULT_STYLE = QuoteStyle(30_000, behind_ticks=0, least_spread_ppm=6000, pause_seconds=30)


class StockQuoter:
    """The auto-quoter's state and decisions for one stock."""

    def __init__(self, symbol: str, dealer: str, style: QuoteStyle) -> None:
        self.symbol, self.dealer, self.style = symbol, dealer, style
        # What the dealer should know: "near_limit", "risk_limit", "no_price", "no_lawful_quote", "over_limit", or None.
        self.warning: str | None = None
        self._centre: int | None = None
        self._volume, self._moved_at = -1, 0
        self._day: date | None = None
        # The rivals' best prices as last seen and as last followed, and how many moves in a row may have been answers.
        self._seen = self._best = (0, 0)
        self._answers = 0
        # The rivals' highest bid and lowest ask since the last trade.
        self._tightest: tuple[int, int] | None = None
        # The investors' side that hit the quote repeatedly, and when the pause for that ends.
        self._hit_by: Side | None = None
        self._paused_until = self._turnover = 0
        # All that the last decision depended on, if that decision was to do nothing.
        self._settled: object = None
        self._stepped_back = False
        # Whether time alone may change its decision.
        self.is_waiting = False

    def decide(self, market: Market) -> SetQuote | FillPair | None:
        """Return the next command that this stock needs, if any."""
        book = market.books.get(self.symbol)
        if not book or self.dealer not in book.quotes or market.dealers[self.dealer].safety.killed:
            return None
        if market.phase not in ("pre_open", "open") or market.halt_of(book) or self.dealer in book.barred:
            return None
        if self._day != market.date:
            self._day, self._centre, self._volume, self._settled = market.date, None, -1, None
        dealer, best = self.dealer, _best_of_rivals(book, self.dealer)
        over_limit = over_risk_limit(market, dealer, book)
        inputs = (
            best,
            over_limit,
            book.stats.volume,
            book.quotes[dealer],
            book.positions[dealer],
            book.restocks.get(dealer),
            market.dealers[dealer],
            (dealer, "duty") in book.clocks,
        )
        if inputs == self._settled:
            return None
        self.warning, self.is_waiting = None, False
        if self._should_follow(market, book, best):
            self._see_market(book, *best)
        command = self._pair(market, book) or self._quote(market, book, over_limit=over_limit)
        # An obstacle, a duty or an order that it stepped back from can end with no change to those inputs.
        unsettled = command or self.is_waiting or self.warning or inputs[-1] or self._stepped_back
        self._settled = None if unsettled else inputs
        return command

    def _pair(self, market: Market, book: Book) -> FillPair | None:
        if not self.style.fill_pairs or (self.dealer, "duty") not in book.clocks:
            return None
        try:
            plan = plan_pair(market, self.dealer, FillPair(self.symbol))
        except Refusal:
            return None  # It may need both sides showing, which the next quote sees to.
        if limits_passed(market, self.dealer, plan):
            self.warning = "over_limit"
            return None
        return guarded_pair(plan)

    def _quote(self, market: Market, book: Book, *, over_limit: bool) -> SetQuote | None:
        if self._centre is None:
            self.warning = "no_price"
            return None
        mine, aim = book.quotes[self.dealer], self._following(book, *self._best)
        follows = bool(aim)
        if not aim or (aim[1] - aim[0]) * PPM > self.style.width_ppm * aim[0]:
            # Rounding to the tick can make the fixed quote the wider of the two.
            fixed = self._at_fixed_width(book, self._centre)
            if not aim or aim[1] - aim[0] > fixed[1] - fixed[0]:
                aim, follows = fixed, False
        wanted = self._backed_away(market, book, *aim, over_limit=over_limit)
        bid, ask = step_back(book, *wanted)
        self._stepped_back = (bid, ask) != wanted
        # A duty can be filled only with both sides showing, even by a dealer who is excused its ask.
        both = self.style.fill_pairs and (self.dealer, "duty") in book.clocks
        whole = not sides_to_requote(book, self.dealer) and not (both and not mine.ask)
        slack = 0 if follows else (ask - bid) // 5
        if whole and all(
            abs(side.price - price) <= slack for side, price in ((mine.bid, bid), (mine.ask, ask)) if side
        ):
            return None
        # Steps in quick succession would be one big move, and so get round the firm's cap on it.
        capped, last = market.dealers[self.dealer].safety.max_quote_move_ppm, book.quoted.get(self.dealer, (0, 0))
        too_soon = bool(capped and all(last)) and market.at < self._moved_at + _STEP_PAUSE
        obstacle = "no_lawful_quote"
        self.is_waiting |= too_soon
        for prices in [last] if too_soon else self._fallbacks(book, bid, ask):
            command = sized_quote(book, self.dealer, *prices, self.style.size, both=both)
            try:
                plan = plan_quote(market, self.dealer, command)
            except Refusal:
                continue
            if not limits_passed(market, self.dealer, plan):
                self._moved_at = self._moved_at if prices == last else market.at
                return None if whole and prices == last else command
            obstacle = "over_limit"
        self.warning = self.warning if too_soon else obstacle
        return None

    def _should_follow(self, market: Market, book: Book, best: tuple[int, int]) -> bool:
        """Return whether there is a trade or a rival's move to follow. This ends any exchange between two programs."""
        moved, self._seen = best != self._seen, best
        if book.stats.volume != self._volume or self._centre is None:
            self._answers = 0
            return True
        if moved:
            self._answers = self._answers + 1 if market.at < self._moved_at + _ANSWER_TIME else 0
        return moved and self._answers <= _MOST_ANSWERS

    def _see_market(self, book: Book, bid: int, ask: int) -> None:
        """Update the centre, the rivals' tightest prices and the pause. `bid` and `ask` are the rivals' best, or 0.

        The centre moves after a trade, or once the rivals have left it behind. Following their every move would let
        two auto-quoters walk each other away with no trade at all.
        """
        traded, self._volume = book.stats.volume != self._volume, book.stats.volume
        self._best = (bid, ask)
        if self._centre is None or (bid and ask and (traded or not bid <= self._centre <= ask)):
            self._centre = divide_half_up(bid + ask, 2) if bid and ask else book.reference_price(without=self.dealer)
        if not (bid and ask):
            self._tightest = None
        elif traded or not self._tightest:
            self._tightest = (bid, ask)
        else:
            self._tightest = (max(bid, self._tightest[0]), min(ask, self._tightest[1]))
        turnover = book.positions[self.dealer].turnover
        filled, self._turnover = turnover != self._turnover, turnover
        if filled and self.style.pause_seconds:
            hits = [trade for trade in book.tape if trade.dealer == self.dealer and trade.how == "auto"]
            if hits:
                last = hits[-1]
                recent = {hit.order for hit in hits if hit.side == last.side and hit.at >= last.at - _PAUSE_WINDOW}
                if len(recent) >= _PAUSE_HITS:
                    self._hit_by, self._paused_until = last.side, last.at + self.style.pause_seconds * SECOND

    def _lean(self, book: Book, price: int, spread: int) -> int:
        """Return the lean against the day's net purchases: at most a quarter of `spread`, times the skew."""
        held, full = book.positions[self.dealer], _FULL_LEAN_QUOTES * book.rules.min_quote(price)
        bought = max(-full, min(full, held.shares - held.opening))
        return -spread * bought * self.style.skew_percent // (400 * full)

    def _at_fixed_width(self, book: Book, centre: int) -> tuple[int, int]:
        width_ppm = min(self.style.width_ppm, book.rules.max_spread_ppm)
        if self.style.behind_ticks is not None:
            width_ppm = max(width_ppm, self._least_spread_ppm(book))
        return book.rules.quote_around(centre * (PPM + self._lean(book, centre, width_ppm)) // PPM, width_ppm)

    def _least_spread_ppm(self, book: Book) -> int:
        rules = book.rules
        round_trip_ppm = rules.tax_ppm + divide_up(2 * rules.service_fee_ppb, 1000)
        return min(rules.max_spread_ppm, max(self.style.least_spread_ppm, round_trip_ppm))

    def _following(self, book: Book, best_bid: int, best_ask: int) -> tuple[int, int] | None:
        """Return the prices that follow the rivals' best, or None if it is not to follow or they show no quote.

        It never betters the rivals. It stands behind their tightest prices since the last trade, and only joins a rival
        that then retreats further. So a rival that follows it in turn gives it no reason to move again.
        """
        if self.style.behind_ticks is None or not self._tightest:
            return None
        rules, (bid, ask) = book.rules, self._tightest
        for _ in range(self.style.behind_ticks):
            bid, ask = rules.next_price(bid, -1), rules.next_price(ask, 1)
        # Only the side that would add to the position moves, so it moves by both sides' share.
        lean = 2 * self._lean(book, bid, max(0, self._tightest[1] - self._tightest[0]))
        ticks = abs(lean) // rules.tick(bid) * rules.tick(bid)
        bid, ask = (bid - ticks, ask) if lean < 0 else (bid, ask + ticks)
        bid, ask = min(rules.round_down(bid), best_bid), max(rules.round_up(ask), best_ask)
        least_ppm = self._least_spread_ppm(book)
        if (lacking := max(1, divide_up(ask * least_ppm, PPM)) - (ask - bid)) > 0:
            # On a tie the bid gives way, since a purchase has yet to bear the tax.
            ask = rules.round_down(ask + lacking // 2)
            bid = rules.round_down(ask - max(1, divide_up(ask * least_ppm, PPM)))
        return (bid, ask) if bid >= rules.lowest_bid(ask) else None

    def _backed_away(self, market: Market, book: Book, bid: int, ask: int, *, over_limit: bool) -> tuple[int, int]:
        """Return these prices, widened as far as the rules allow if a limit or a pause calls for that."""
        rules, held = book.rules, book.positions[self.dealer]
        limit = position_limit(market, self.dealer, book)
        if over_limit and _over_loss_limit(market, self.dealer):
            self.warning = "risk_limit"
            return rules.quote_around(self._centre or bid, rules.max_spread_ppm)
        if over_limit or (limit and 100 * abs(held.shares) >= _NEAR_LIMIT_PERCENT * limit):
            self.warning, lower_bid = "risk_limit" if over_limit else "near_limit", held.shares >= 0
        elif market.at < self._paused_until:
            self.is_waiting, lower_bid = True, self._hit_by == "sell"
        else:
            return bid, ask
        if self.style.behind_ticks is not None and all(self._best):
            # Bettering a rival that has also backed away would start a chase.
            bid, ask = min(bid, self._best[0]), max(ask, self._best[1])
        return (rules.lowest_bid(ask), ask) if lower_bid else (bid, rules.highest_ask(bid))

    def _fallbacks(self, book: Book, bid: int, ask: int) -> Iterator[tuple[int, int]]:
        """Yield prices to try: those wanted; then clear of resting orders; then ever smaller steps from the last."""
        rules = book.rules
        yield bid, ask
        if (sell := book.sells.best) and sell.price <= bid:
            low = rules.next_price(sell.price, -1)
            yield low, min(ask, rules.highest_ask(low))
        if (buy := book.buys.best) and buy.price >= ask:
            high = rules.next_price(buy.price, 1)
            yield max(bid, rules.lowest_bid(high)), high
        old_bid, old_ask = book.quoted.get(self.dealer, (0, 0))
        for part in (2, 4, 8, 16, PPM) if old_bid and old_ask else ():
            high = rules.round_up(old_ask + divide_half_up(ask - old_ask, part))
            yield max(rules.round_down(old_bid + divide_half_up(bid - old_bid, part)), rules.lowest_bid(high)), high


def _over_loss_limit(market: Market, dealer: str) -> bool:
    limit = market.dealers[dealer].safety.max_day_loss
    return bool(limit) and -day_profit(market, dealer) > limit


def _best_of_rivals(book: Book, dealer: str) -> tuple[int, int]:
    """Return the other dealers' best bid and ask prices, with 0 where there is none."""
    bid = ask = 0
    for firm, quote in book.quotes.items():
        if firm != dealer:
            if (shown := quote.bid) and shown.price > bid:
                bid = shown.price
            if (shown := quote.ask) and (not ask or shown.price < ask):
                ask = shown.price
    return bid, ask


class AutoQuoteStrategy(Strategy):
    """The auto-quoter for the stocks in `quoters`. `warn` gets a symbol and a code when a stock needs a person."""

    def __init__(self, firm: str, warn: Callable[[str, str], None] = lambda symbol, code: None) -> None:
        self.firm, self._warn = firm, warn
        self.quoters: dict[str, StockQuoter] = {}
        # The stocks to look at again in a second, though nothing in them may change.
        self._retry: dict[str, None] = {}
        # Whether the firm was last past its limit on value, and on loss.
        self._firm_limits_passed = (False, False)

    def on_book(self, market: Market, book: Book) -> Commands:
        return self._decide(market, book.symbol)

    def on_refused(self, market: Market, command: Command, refusal: Refusal) -> Commands:
        if isinstance(command, SetQuote | FillPair):
            self._retry[command.symbol] = None
        return None

    def on_second(self, market: Market) -> Commands:
        # Another stock's fill or price can take the firm past a limit, or back within it.
        limit = market.dealers[self.firm].safety.max_firm_value
        passed = (bool(limit) and firm_value(market, self.firm) > limit, _over_loss_limit(market, self.firm))
        if passed != self._firm_limits_passed:
            self._firm_limits_passed = passed
            self._retry.update(dict.fromkeys(self.quoters))
        if not self._retry:
            return None
        symbols, self._retry = self._retry, {}
        return [self._decide(market, symbol) for symbol in symbols]

    def _decide(self, market: Market, symbol: str) -> SetQuote | FillPair | None:
        if not (quoter := self.quoters.get(symbol)):
            return None
        warned, command = quoter.warning, quoter.decide(market)
        if quoter.warning and quoter.warning != warned and not self._has_told_of_limit(quoter):
            self._warn(symbol, quoter.warning)
        if quoter.is_waiting and not command:
            self._retry[symbol] = None
        return command

    def _has_told_of_limit(self, quoter: StockQuoter) -> bool:
        """Return whether another stock has given this risk warning, as a firm's limit affects them all at once."""
        others = (other for other in self.quoters.values() if other is not quoter)
        return quoter.warning == "risk_limit" and any(other.warning == "risk_limit" for other in others)


class BaselineStrategy(AutoQuoteStrategy):
    """The baseline for scores: the default auto-quoter on every stock, filling duty pairs and clicking nothing."""

    style = replace(DEFAULT_STYLE, fill_pairs=True)

    def __init__(self) -> None:
        super().__init__(self.firm)

    def on_book(self, market: Market, book: Book) -> Commands:
        if book.symbol not in self.quoters:
            self.quoters[book.symbol] = StockQuoter(book.symbol, self.firm, self.style)
        return self._decide(market, book.symbol)

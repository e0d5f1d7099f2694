"""The auto-quoter: the built-in strategy, which keeps each stock quoted at a set width around the other dealers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clicks import guarded_pair, plan_pair
from clickfill_protocol.rules.dealer_limits import limits_passed, position_limit
from clickfill_protocol.rules.quotes import plan_quote, sides_to_requote, sized_quote, step_back
from clickfill_protocol.strategy.base import Commands, Strategy
from clickfill_protocol.terms.commands import Command, FillPair, SetQuote
from clickfill_protocol.terms.prices import PPM, divide_half_up
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND

# Within this share of its position limit, a dealer starts to back away.
_NEAR_LIMIT_PERCENT = 90
# The lean is at its fullest this many minimum quotes from the opening position.
_FULL_LEAN_QUOTES = 10
_STEP_PAUSE = 10 * SECOND


@dataclass(frozen=True)
class QuoteStyle:
    """How to quote a stock: the spread to keep, the shares a side, and whether to fill duty pairs. The rules come first."""

    width_ppm: int = 30_000
    size: int = 0
    fill_pairs: bool = False


class StockQuoter:
    """The auto-quoter's state and decisions for one stock."""

    def __init__(self, symbol: str, dealer: str, style: QuoteStyle) -> None:
        self.symbol, self.dealer, self.style = symbol, dealer, style
        # What the dealer should know: "near_limit", "no_price", "no_lawful_quote", "over_limit", or None.
        self.warning: str | None = None
        self._centre: int | None = None
        self._volume, self._moved_at = -1, 0
        self._day: date | None = None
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
            self._day, self._centre = market.date, None
        self.warning, self.is_waiting = None, False
        return self._pair(market, book) or self._quote(market, book)

    def _pair(self, market: Market, book: Book) -> FillPair | None:
        if not self.style.fill_pairs or (self.dealer, "duty") not in book.clocks:
            return None
        try:
            plan = plan_pair(market, self.dealer, FillPair(self.symbol))
        except Refusal:
            return None  # A whole quote comes first, and then allows it.
        if limits_passed(market, self.dealer, plan):
            self.warning = "over_limit"
            return None
        return guarded_pair(plan)

    def _quote(self, market: Market, book: Book) -> SetQuote | None:
        centre = self._find_centre(book)
        if centre is None:
            self.warning = "no_price"
            return None
        mine = book.quotes[self.dealer]
        bid, ask = step_back(book, *self._prices(market, book, centre))
        # A duty can be filled only with both sides showing, even by a dealer who is excused its ask.
        both = self.style.fill_pairs and (self.dealer, "duty") in book.clocks
        whole = not sides_to_requote(book, self.dealer) and not (both and not mine.ask)
        slack = (ask - bid) // 5
        if whole and all(abs(side.price - aim) <= slack for side, aim in ((mine.bid, bid), (mine.ask, ask)) if side):
            return None
        # Steps in quick succession would be one big move, and so get round the firm's cap on it.
        capped, last = market.dealers[self.dealer].safety.max_quote_move_ppm, book.quoted.get(self.dealer, (0, 0))
        resting = bool(capped and all(last)) and market.at < self._moved_at + _STEP_PAUSE
        obstacle = "no_lawful_quote"
        self.is_waiting = resting
        for prices in [last] if resting else self._fallbacks(book, bid, ask):
            command = sized_quote(book, self.dealer, *prices, self.style.size, both=both)
            try:
                plan = plan_quote(market, self.dealer, command)
            except Refusal:
                continue
            if not limits_passed(market, self.dealer, plan):
                self._moved_at = self._moved_at if prices == last else market.at
                return None if whole and prices == last else command
            obstacle = "over_limit"
        self.warning = self.warning if resting else obstacle
        return None

    def _find_centre(self, book: Book) -> int | None:
        """Return the price to quote around. It follows the rivals after a trade, or once they have left it behind.

        Following their every move would let two auto-quoters walk each other away with no trade at all.
        """
        bid, ask = book.best_bid(without=self.dealer), book.best_ask(without=self.dealer)
        traded, self._volume = book.stats.volume != self._volume, book.stats.volume
        if self._centre is None or (bid and ask and (traded or not bid.price <= self._centre <= ask.price)):
            self._centre = book.reference_price(without=self.dealer)
        return self._centre

    def _prices(self, market: Market, book: Book, centre: int) -> tuple[int, int]:
        rules, held = book.rules, book.positions[self.dealer]
        width_ppm = min(self.style.width_ppm, rules.max_spread_ppm)
        full = _FULL_LEAN_QUOTES * rules.min_quote(centre)
        lean_ppm = -width_ppm * max(-full, min(full, held.shares - held.opening)) // (4 * full)
        bid, ask = rules.quote_around(centre * (PPM + lean_ppm) // PPM, width_ppm)
        limit = position_limit(market, self.dealer, book)
        if limit and 100 * abs(held.shares) >= _NEAR_LIMIT_PERCENT * limit:
            self.warning = "near_limit"
            return (rules.lowest_bid(ask), ask) if held.shares > 0 else (bid, rules.highest_ask(bid))
        return bid, ask

    def _fallbacks(self, book: Book, bid: int, ask: int) -> Iterator[tuple[int, int]]:
        """Yield prices to try in turn: those wanted; then clear of resting orders; then ever smaller steps from the last quote."""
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


class AutoQuoteStrategy(Strategy):
    """The auto-quoter for the stocks in `quoters`. `warn` gets a symbol and a code when a stock first needs a person."""

    def __init__(self, firm: str, warn: Callable[[str, str], None] = lambda symbol, code: None) -> None:
        self.firm, self._warn = firm, warn
        self.quoters: dict[str, StockQuoter] = {}
        # The stocks to look at again in a second, though nothing in them may change.
        self._retry: dict[str, None] = {}

    def on_book(self, market: Market, book: Book) -> Commands:
        return self._decide(market, book.symbol)

    def on_refused(self, market: Market, command: Command, refusal: Refusal) -> Commands:
        if isinstance(command, SetQuote | FillPair):
            self._retry[command.symbol] = None
        return None

    def on_second(self, market: Market) -> Commands:
        if not self._retry:
            return None
        symbols, self._retry = self._retry, {}
        return [self._decide(market, symbol) for symbol in symbols]

    def _decide(self, market: Market, symbol: str) -> SetQuote | FillPair | None:
        if not (quoter := self.quoters.get(symbol)):
            return None
        warned, command = quoter.warning, quoter.decide(market)
        if quoter.warning and quoter.warning != warned:
            self._warn(symbol, quoter.warning)
        if quoter.is_waiting and not command:
            self._retry[symbol] = None
        return command


class BaselineStrategy(AutoQuoteStrategy):
    """What scores are compared with: the auto-quoter on every stock, filling duty pairs and clicking nothing."""

    def __init__(self) -> None:
        super().__init__(self.firm)

    def on_book(self, market: Market, book: Book) -> Commands:
        if book.symbol not in self.quoters:
            self.quoters[book.symbol] = StockQuoter(book.symbol, self.firm, QuoteStyle(fill_pairs=True))
        return self._decide(market, book.symbol)

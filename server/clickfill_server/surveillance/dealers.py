"""The detectors for dealers' quotes and holdings, and for the average: `quote_walk`, `dumping`, `thin_move`."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from statistics import median_low

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.criteria import history_of
from clickfill_protocol.rules.attention.thresholds import day_thresholds
from clickfill_protocol.terms.alerts import Evidence, Figure
from clickfill_protocol.terms.attention import AmplitudeMet
from clickfill_protocol.terms.events import Event, Halted
from clickfill_protocol.terms.prices import PPM, parse_ratio
from clickfill_protocol.terms.records import Quote, Record, Stats, Trade
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.wire.messages import Update
from clickfill_server.reference.settings.alerts import AlertSettings
from clickfill_server.surveillance.episodes import Fact, Finding

_LEVELS_KEPT, _SALES_KEPT, _UPDATES_KEPT = 100, 100, 200
# Quotes may move this long after a notice about the stock, with no trading.
_NEWS_EXPLAINS = 5 * MINUTE


def _level(quote: Quote) -> int:
    """Return a quote's bid, or else its ask, or 0. A dealer with no stock shows only a bid."""
    shown = quote.bid or quote.ask
    return shown.price if shown else 0


class _Level(Record, frozen=True):
    price: int
    at: int
    seq: int
    # The stock's volume when the level was set.
    volume: int
    # 0 for a side that is not showing.
    bid: int
    ask: int


class QuoteWalkDetector:
    """The detector of a dealer that moves its quote far with little trading, or far away from the other dealers."""

    def __init__(self, settings: AlertSettings) -> None:
        self._span, self._most_shares = settings.quote_walk_minutes * MINUTE, settings.quote_walk_shares
        self._move_ppm, self._gap_ppm = parse_ratio(settings.quote_walk_move), parse_ratio(settings.quote_walk_gap)
        self._least_ppm = min(self._move_ppm, self._gap_ppm)
        self._levels: dict[tuple[str, str], deque[_Level]] = {}
        # By stock: the lowest and the highest level today. Most stocks never range far enough to need a closer look.
        self._ranges: dict[str, tuple[int, int]] = {}
        # By stock: the time of the latest notice about it.
        self.news: dict[str | None, int] = {}

    def quoted(self, book: Book, dealer: str, seq: int, now: int) -> Finding | None:
        quote = book.quotes[dealer]
        bid, ask = quote.bid.price if quote.bid else 0, quote.ask.price if quote.ask else 0
        if not (price := bid or ask):
            return None
        if (levels := self._levels.get((book.symbol, dealer))) is None:
            levels = self._levels[book.symbol, dealer] = deque(maxlen=_LEVELS_KEPT)
        elif levels[-1].price == price:
            return None
        levels.append(_Level(price, now, seq, book.stats.volume, bid, ask))
        # A level counts until the next replaced it.
        while len(levels) > 1 and levels[1].at < now - self._span:
            levels.popleft()
        low, high = self._ranges.get(book.symbol, (price, 0))
        if not low <= price <= high:
            low, high = self._ranges[book.symbol] = (min(low, price), max(high, price))
        if (high - low) * PPM < self._least_ppm * low:
            return None
        return self._without_trading(book, dealer, levels) or self._from_others(book, dealer, levels)

    def _without_trading(self, book: Book, dealer: str, levels: deque[_Level]) -> Finding | None:
        last, furthest = levels[-1], (0, 0, 0)
        news_at = self.news.get(book.symbol, 0)
        for place in range(len(levels) - 2, -1, -1):
            step = levels[place + 1]
            if (traded := last.volume - step.volume) > self._most_shares or 0 <= step.at - news_at <= _NEWS_EXPLAINS:
                break
            start = levels[place].price
            if (move_ppm := abs(last.price - start) * PPM // start) > furthest[0]:
                furthest = (move_ppm, place, traded)
        move_ppm, place, traded = furthest
        if move_ppm < self._move_ppm:
            return None
        figures = (Figure("move_ppm", move_ppm, self._move_ppm), Figure("shares", traded, self._most_shares))
        return Finding("quote_walk", book.symbol, dealer, figures, _quotes(dealer, levels, place))

    def _from_others(self, book: Book, dealer: str, levels: deque[_Level]) -> Finding | None:
        others = [price for firm, quote in book.quotes.items() if firm != dealer and (price := _level(quote))]
        if not others:
            return None
        price, theirs = levels[-1].price, median_low(others)
        if (gap_ppm := abs(price - theirs) * PPM // theirs) < self._gap_ppm:
            return None
        # A dealer that is coming back to the others, or that they left behind, has not moved away.
        if len(levels) > 1 and abs(levels[-2].price - theirs) > abs(price - theirs):
            return None
        place = min(range(len(levels)), key=lambda place: (abs(levels[place].price - theirs), -place))
        start = levels[place].price if len(levels) > 1 else book.instrument.prev_avg or theirs
        if 2 * abs(start - theirs) > abs(price - theirs):
            return None
        figures = (Figure("gap_ppm", gap_ppm, self._gap_ppm),)
        return Finding("quote_walk", book.symbol, dealer, figures, _quotes(dealer, levels, place))


def _quotes(dealer: str, levels: deque[_Level], first: int) -> Iterator[Fact]:
    for level in islice(levels, first, None):
        yield level.seq, Evidence(level.at, "quote", None, level.bid, 0, level.ask, dealer)


class _Peak(Record, frozen=True):
    """A dealer's holding just before a sale, and the shares that it and all the stock's dealers had sold by then."""

    at: int
    seq: int
    held: int
    own_sold: int
    all_sold: int


class DumpingDetector:
    """The detector of a dealer that sells most of its holding in a short time, and more than the others sell."""

    def __init__(self, settings: AlertSettings) -> None:
        self._settings, self._share_ppm = settings, parse_ratio(settings.dumping_share)
        self._sold_ppm = parse_ratio(settings.dumping_sold)
        self._new_listing_ppm = parse_ratio(settings.dumping_new_listing_sold)
        # By stock and dealer. Each peak is lower than the one before it.
        self._peaks: dict[tuple[str, str], deque[_Peak]] = {}
        self._sales: dict[tuple[str, str], deque[Fact]] = {}
        self._sold: dict[tuple[str, str | None], int] = {}

    def sold(self, book: Book, dealer: str, held: int, trade: Trade, seq: int) -> Finding | None:
        """Take note of a dealer's sale, which left it with `held` shares."""
        key, settings = (book.symbol, dealer), self._settings
        if (peaks := self._peaks.get(key)) is None:
            peaks, self._sales[key] = self._peaks.setdefault(key, deque()), deque(maxlen=_SALES_KEPT)
        own_sold, all_sold = self._sold.get(key, 0), self._sold.get((book.symbol, None), 0)
        self._sold[key], self._sold[book.symbol, None] = own_sold + trade.qty, all_sold + trade.qty
        self._sales[key].append((seq, trade))
        while peaks and peaks[-1].held <= held + trade.qty:
            peaks.pop()
        peaks.append(_Peak(trade.at, seq, held + trade.qty, own_sold, all_sold))
        while peaks[0].at < trade.at - settings.dumping_minutes * MINUTE:
            peaks.popleft()
        while self._sales[key][0][0] < peaks[0].seq:
            self._sales[key].popleft()
        peak, day = peaks[0], book.instrument.listing_day
        if (fall := peak.held - held) < settings.dumping_shares or peak.held < max(1, settings.dumping_shares):
            return None
        is_new = day is not None and day <= book.rules.new_listing_days
        if fall * PPM < (least_ppm := self._new_listing_ppm if is_new else self._sold_ppm) * peak.held:
            return None
        share_ppm = (own_sold + trade.qty - peak.own_sold) * PPM // (all_sold + trade.qty - peak.all_sold)
        # When buyers take stock from every dealer alike, none has chosen to sell. A new listing has no such excuse.
        least_share_ppm = 0 if is_new else self._share_ppm
        if share_ppm < least_share_ppm:
            return None
        figures = (
            Figure("sold_ppm", fall * PPM // peak.held, least_ppm),
            Figure("sold", fall, settings.dumping_shares),
            Figure("dealers_share_ppm", share_ppm, least_share_ppm),
        )
        return Finding("dumping", book.symbol, dealer, figures, self._sales[key])


class _Before(Record, frozen=True):
    """A stock's volume and average just before an update's trades."""

    volume: int
    average: int
    seq: int
    trades: list[Trade]


class ThinMoveDetector:
    """The detector of very few shares that carry the average a long way, and over a halt or attention line."""

    def __init__(self, settings: AlertSettings, market: Market) -> None:
        self._most_shares, self._step_ppm = settings.thin_move_shares, parse_ratio(settings.thin_move_step)
        self._market = market
        self._latest: dict[str, deque[_Before]] = {}

    def traded(self, book: Book, before: Stats, trades: list[Trade], update: Update) -> Finding | None:
        """Check the average after an update's trades, given the stock's totals before them."""
        if (latest := self._latest.get(book.symbol)) is None:
            latest = self._latest[book.symbol] = deque(maxlen=_UPDATES_KEPT)
        volume, average = book.stats.volume, book.stats.avg or 0
        latest.append(_Before(before.volume, before.avg or book.instrument.prev_avg or average, update.seq, trades))
        while latest and volume - latest[0].volume > self._most_shares:
            latest.popleft()
        if not latest or (step_ppm := abs(average - latest[0].average) * PPM // latest[0].average) < self._step_ppm:
            return None
        if not any(map(_is_line_crossed, update.events)) and not self._crossed_attention_line(book, latest[-1]):
            return None
        figures = (
            Figure("shares", volume - latest[0].volume, self._most_shares),
            Figure("average_move_ppm", step_ppm, self._step_ppm),
        )
        facts = [(each.seq, trade) for each in latest for trade in each.trades]
        return Finding("thin_move", book.symbol, trades[-1].broker or "", figures, facts)

    def _crossed_attention_line(self, book: Book, before: _Before) -> bool:
        lines = day_thresholds(history_of(self._market, book), book.rules) if book.instrument.kind == "stock" else ()
        return any(line.gap(before.average) and not line.gap(book.stats.avg or 0) for line in lines)


def _is_line_crossed(event: Event) -> bool:
    return type(event) is AmplitudeMet or (type(event) is Halted and event.halt.kind == "move")

"""The panel of the dealer's stocks: its quotes beside the market's, the resting orders, and what each stock needs."""

from collections.abc import Container
from enum import IntEnum
from itertools import islice
from typing import Any, NamedTuple

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import stock_profit
from clickfill_protocol.rules.plans import net_edge
from clickfill_protocol.rules.quotes import spread_percent
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Clock, Side
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.dealer.profit import is_low_on_stock
from clickfill_tui.language.numbers import NOTHING, countdown, signed_dollars
from clickfill_tui.language.spans import Span
from clickfill_tui.language.words import qty_text
from clickfill_tui.panels.clocks import kind_cell, running_clocks
from clickfill_tui.panels.stocks import Figure, Stocks, best_ask, best_bid, day_average, day_change
from clickfill_tui.settings.preferences import Preferences, Sort
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column

# A quote that is behind the best needs a look only once it has missed this many trades in a row, in this time.
_MISSED_TRADES, _MISSED_WITHIN = 5, 5 * MINUTE


class _NeedKind(IntEnum):
    """A reason for the dealer to look at a stock, the most urgent first."""

    CLOCK = 0
    CROSSED = 1
    EDGE = 2
    THIN = 3
    LOW_STOCK = 4
    BEHIND = 5
    NOTHING = 6
    HALTED = 7


_NEEDS: dict[_NeedKind, Span] = {
    _NeedKind.CROSSED: (Phrase("crossed"), "warn bold"),
    _NeedKind.EDGE: (Phrase("has edge"), "up"),
    _NeedKind.THIN: (Phrase("nearly used"), "warn"),
    _NeedKind.LOW_STOCK: (Phrase("low stock"), "warn"),
    _NeedKind.BEHIND: (Phrase("missing trades"), "dim"),
}


class _Need(NamedTuple):
    """A stock's most urgent need."""

    kind: _NeedKind
    # Within its kind, the lower comes first.
    rank: tuple[int, ...] = ()
    clock: Clock | None = None


def _need_of(market: Market, book: Book, dealer: str) -> _Need:
    if market.halt_of(book) or dealer in book.barred:
        return _Need(_NeedKind.HALTED)
    for clock in running_clocks(market, [book], dealer)[:1] if book.clocks or market.phase != "open" else ():
        return _Need(_NeedKind.CLOCK, (clock.missed, clock.due), clock)
    bid, ask = book.quotes[dealer].bid, book.quotes[dealer].ask
    best_bid, best_ask, _bidder, _asker = book.front()
    if (bid and best_ask and bid.price >= best_ask.price) or (ask and best_bid and ask.price <= best_bid.price):
        return _Need(_NeedKind.CROSSED)
    if gain := max(_waiting_edge(book, dealer, "sell"), _waiting_edge(book, dealer, "buy")):
        return _Need(_NeedKind.EDGE, (-gain,))
    # The next fill of a lot would start its clock.
    if (least := min((side.qty for side in (bid, ask) if side), default=0)) and least < 2 * book.rules.requote_level:
        return _Need(_NeedKind.THIN, (least,))
    if is_low_on_stock(book, dealer):
        return _Need(_NeedKind.LOW_STOCK)
    if not _rivals_are_trading(market, book, dealer):
        return _Need(_NeedKind.NOTHING)
    behind = min(_ticks_behind(book, dealer, "sell") or 0, _ticks_behind(book, dealer, "buy") or 0)
    return _Need(_NeedKind.BEHIND, (-behind,)) if behind else _Need(_NeedKind.NOTHING)


def _rivals_are_trading(market: Market, book: Book, dealer: str) -> bool:
    """Return whether the stock's latest trades are recent, and all went to rivals."""
    if len(book.tape) < _MISSED_TRADES or market.at - book.tape[-_MISSED_TRADES].at > _MISSED_WITHIN:
        return False
    return all(trade.dealer != dealer for trade in islice(reversed(book.tape), _MISSED_TRADES))


def _waiting_edge(book: Book, dealer: str, side: Side) -> int:
    """Return what filling the first order on a side would gain after tax and the fee, or 0."""
    if not (order := book.queue(side).best):
        return 0
    return max(0, book.rules.amount(net_edge(book.rules, book.value_for(dealer), side, order.price), order.open))


def _ticks_behind(book: Book, dealer: str, side: Side) -> int | None:
    """Return how many ticks from the best the dealer's quote is, on the side that fills `side` orders."""
    mine, best = book.quotes[dealer].facing(side), book.front()[1] if side == "buy" else book.front()[0]
    return book.rules.ticks_between(*sorted((mine.price, best.price))) if mine and best else None


class MyStocks(Stocks):
    """The stock list, with the dealer's own columns and marks."""

    SORTS = ("code", "need", "change", "volume", "position")

    def __init__(self, palette: Palette, client: Client, prefs: Preferences, on_auto: Container[str]) -> None:
        super().__init__(palette, client, prefs)
        self._on_auto = on_auto
        # Whether a narrow table hides the market's columns before the dealer's own.
        self.own_first = False

    def heading(self) -> str:
        return _("My stocks ({n})", n=len(self.books))

    def figures(self) -> list[Figure]:
        me, own = self.client.firm, 0 if self.own_first else 10
        market = 10 - own
        return [
            (Column(_("Bid left"), 6, spare=own + 2), lambda book: self._left(book, "sell")),
            (Column(f"{_('My bid')} ", 8, spare=own and 4), lambda book: self._price(book, "sell")),
            (Column(_("Off"), 3, spare=own + 3), lambda book: self._behind(book, "sell")),
            (Column(f"{_('My ask')} ", 8, spare=own and 4), lambda book: self._price(book, "buy")),
            (Column(_("Off"), 3, spare=own + 3), lambda book: self._behind(book, "buy")),
            (Column(_("Ask left"), 6, spare=own + 2), lambda book: self._left(book, "buy")),
            (Column(_("Spread"), 5, spare=own + 4), self._spread),
            (Column(f"{_('Bid')} ", 8, spare=market and 11), lambda book: best_bid(book, me)),
            (Column(f"{_('Ask')} ", 8, spare=market and 11), lambda book: best_ask(book, me)),
            (Column(_("Buys"), 6, spare=own + 5), lambda book: _waiting(book, me, "buy")),
            (Column(_("Sells"), 6, spare=own + 5), lambda book: _waiting(book, me, "sell")),
            (Column(_("Avg"), 7, spare=market + 3), day_average),
            (Column(_("Chg"), 6, spare=market + 1), day_change),
            (Column(_("Position"), 8, spare=market + 2), self._position),
            (Column(_("Market volume"), 9, spare=30), lambda book: (qty_text(book, book.stats.volume), "dim")),
            (Column(_("P&L"), 8, spare=20), lambda book: signed_dollars(stock_profit(book, me))),
            (Column(_("Needs"), 14, right=False, spare=own + 6), self._needs),
        ]

    def sort_key(self, sort: Sort, book: Book) -> Any:
        if sort == "need":
            return _need_of(self.client.market, book, self.client.firm)[:2]
        return -abs(book.positions[self.client.firm].shares) if sort == "position" else super().sort_key(sort, book)

    def quiet_mark(self, book: Book) -> Span:
        return ("A", "key") if book.symbol in self._on_auto else super().quiet_mark(book)

    def mark(self, book: Book) -> Span | None:
        me = self.client.firm
        if me in book.barred:
            return ("#", "alarm-badge")
        if book.clocks:
            return ("!", "warn bold")
        if book.crossing(me):
            return ("x", "warn bold")
        return ("L", "warn bold") if is_low_on_stock(book, me) else None

    def _price(self, book: Book, side: Side) -> Span:
        if not (shown := book.quotes[self.client.firm].facing(side)):
            return ("- ", "warn")
        at_best = not _ticks_behind(book, self.client.firm, side)
        return (f"{format_price(shown.price)}{'*' if at_best else ' '}", "key" if at_best else "mine")

    def _left(self, book: Book, side: Side) -> Span:
        shown = book.quotes[self.client.firm].facing(side)
        return (f"{shown.qty:,}", "warn" if shown.qty < 2 * book.rules.requote_level else "") if shown else NOTHING

    def _behind(self, book: Book, side: Side) -> Span:
        return (str(_ticks_behind(book, self.client.firm, side) or ""), "dim")

    def _spread(self, book: Book) -> Span:
        bid, ask = book.quotes[self.client.firm].bid, book.quotes[self.client.firm].ask
        return (f"{spread_percent(bid.price, ask.price)}%", "dim") if bid and ask else NOTHING

    def _position(self, book: Book) -> Span:
        me = self.client.firm
        return (qty_text(book, book.positions[me].shares), "warn" if is_low_on_stock(book, me) else "")

    def _needs(self, book: Book) -> Span:
        kind, _rank, clock = _need_of(self.client.market, book, self.client.firm)
        if clock:
            left = _("LATE") if clock.missed else countdown(clock.due, self.client.now)
            return (f"{kind_cell(clock, self.client.market)[0]} {left}", "warn bold")
        return (_(_NEEDS[kind][0]), _NEEDS[kind][1]) if kind in _NEEDS else ("", "")


def _waiting(book: Book, dealer: str, side: Side) -> Span:
    qty = sum([order.open for order in book.queue(side)])
    style = ("up bold" if side == "buy" else "down bold") if _waiting_edge(book, dealer, side) else "dim"
    return (f"{qty:,}" if qty else "", style)

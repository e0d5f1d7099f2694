"""Events staged for teaching: a bargain to click, two orders that make a spread duty, news, and a run to a halt.

The sandbox plays them by itself. A drill's script or an instructor can ask for one.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.checks import check_dealer, check_hours, check_not_halted, find_book
from clickfill_protocol.terms.commands import CloseDay, Inject, SendNotice, SetNav
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import OPPOSITE, SIDES, Actor, Side
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.translation import Language, Phrase, translate
from clickfill_server.practice.sandbox.fair_value import FairValue
from clickfill_server.practice.sandbox.investors import Investors
from clickfill_server.practice.sandbox.rivals import Rivals
from clickfill_server.practice.sandbox.scheduler import Scheduler
from clickfill_server.practice.sandbox.setup import MarketSetup

NEWS_DESK = Actor("NEWS", "operator")
_HEADLINES = {
    "good": (
        Phrase("wins a large order"),
        Phrase("reports record monthly revenue"),
        Phrase("plans to move to the main board"),
    ),
    "bad": (Phrase("loses a key customer"), Phrase("warns of a quarterly loss"), Phrase("delays a product")),
    "huge": (Phrase("receives a takeover offer at twice its price"),),
}
_NEWS = Phrase("Practice news: {symbol} {name} {headline}")
# No news is made up about a real company.
_NO_NEWS = Phrase("Practice: a made-up price move in {symbol}. It is not news, and says nothing about the company.")


@dataclass(frozen=True)
class SimulatedStock:
    """A stock's book and fair value, with its simulated investors and dealers."""

    book: Book
    fair: FairValue
    investors: Investors
    rivals: Rivals


class StagedEvents:
    """The staged events of one simulated day."""

    def __init__(
        self, scheduler: Scheduler, stocks: dict[str, SimulatedStock], setup: MarketSetup, seed: int, lang: Language
    ) -> None:
        self._scheduler, self._stocks, self._seed, self._lang = scheduler, stocks, seed, lang
        self._desk, self._players, self._real = [stocks[symbol] for symbol in setup.desk], setup.players, setup.real
        self._player = setup.players[0]
        # Whether rivals leave staged orders alone, which they do once a person has the desk.
        self.reserves = False

    def start(self) -> None:
        rng = self._rng("start")
        self._bargain(rng)
        self._repeat("bargain", self._bargain, first=2.5, every=(8, 20))
        self._repeat("duty", self._duty_pair, first=rng.uniform(20, 35), every=(120, 240))
        self._repeat("news", self._news, first=rng.uniform(240, 300), every=(90, 240))
        # On a very small board, a halt would leave little to trade.
        if runners := [stock for stock in self._desk if stock.book.halt_base and len(self._desk) > 1]:
            self._scheduler.after(rng.uniform(95, 115), partial(self.run_away, rng.choice(runners), rng))

    def _rng(self, purpose: str) -> random.Random:
        return random.Random(f"{self._seed} {purpose} {self._scheduler.market.at}")

    def _repeat(self, name: str, event: Callable[[random.Random], None], first: float, every: tuple[int, int]) -> None:
        def play() -> None:
            rng = self._rng(name)
            self._scheduler.after(rng.uniform(*every), play)
            event(rng)

        self._scheduler.after(first, play)

    def _open_stocks(self, rng: random.Random) -> list[SimulatedStock]:
        shuffled = rng.sample(self._desk, len(self._desk))
        return [stock for stock in shuffled if not stock.book.halts and not self._is_busy(stock.book)]

    def _is_busy(self, book: Book) -> bool:
        return (self._player, "requote") in book.clocks or (self._player, "duty") in book.clocks

    def _bargain(self, rng: random.Random) -> None:
        """Enter an order one tick from reaching a quote, which gives nearly half the spread to whoever clicks it."""
        side, lots = rng.choice(SIDES), rng.choice((1, 1, 2))
        for stock in self._open_stocks(rng):
            if prices := inside(stock.book):
                price = prices[side == "buy"]
                # One that crosses the other side could make a duty, which is another lesson.
                other = stock.book.queue(OPPOSITE[side]).best
                if not other or not other.reaches(price):
                    self._enter_for_players(stock, side, price, lots, patience_seconds=90)
                    return

    def _duty_pair(self, rng: random.Random, tries: int = 10) -> None:
        if not any(self.place_pair(stock, rng) for stock in self._open_stocks(rng)) and tries:
            self._scheduler.after(4, partial(self._duty_pair, rng, tries - 1))

    def _enter_for_players(
        self, stock: SimulatedStock, side: Side, price: int, lots: int, patience_seconds: int
    ) -> None:
        order = stock.investors.enter(side, price, lots * stock.book.rules.lot, patience_seconds)
        if order and self.reserves:
            stock.rivals.reserved.add(order)

    def _room_for_pair(self, book: Book) -> tuple[int, int] | None:
        """Return the players' best bid and ask, if a duty pair fits between them."""
        quotes = [book.quotes[player] for player in self._players]
        best_bid, best_ask, _, _ = book.front()
        bid = max((x.bid.price for x in quotes if x.bid), default=best_bid.price if best_bid else 0)
        ask = min((x.ask.price for x in quotes if x.ask), default=best_ask.price if best_ask else 0)
        fits = bid and ask and _pair_fits(book, bid, ask, self._scheduler.market.duty_ratio_ppm(self._player))
        return (bid, ask) if fits and not book.halts else None

    def place_pair(self, stock: SimulatedStock, rng: random.Random) -> bool:
        """Enter two orders that make a duty, and return whether they fit. Rivals make room, but players may not."""
        book, ratio_ppm = stock.book, self._scheduler.market.duty_ratio_ppm(self._player)
        if not (room := self._room_for_pair(book)):
            return False
        stock.rivals.quote_all(sum(room) // 2, book.rules.max_spread_ppm)
        bid, ask, prices = book.best_bid(), book.best_ask(), inside(book)
        if not bid or not ask or not prices or not _pair_fits(book, bid.price, ask.price, ratio_ppm):
            return False
        for side, price in zip(SIDES, prices, strict=True):
            self._enter_for_players(stock, side, price, rng.choice((1, 2, 2, 3)), patience_seconds=120)
        return True

    def inject(self, command: Inject) -> None:
        """Stage the event that an instructor asks for."""
        market, rng = self._scheduler.market, self._rng(f"inject {self._scheduler.market.seq}")
        if command.what == "close" and market.phase != "closed":
            self._scheduler.send(NEWS_DESK, CloseDay(translate(Phrase("The session is over."), self._lang)))
            return
        check_hours(market)
        if command.symbol is not None:
            check_not_halted(market, book := find_book(market, command.symbol))
            if command.what == "duty":
                check_dealer(book, self._player)
        stocks = (
            [self._stocks[command.symbol]]
            if command.symbol in self._stocks
            else rng.sample(self._desk, len(self._desk))
        )
        if command.what == "news":
            self._news(rng, stocks[0])
        elif command.what == "burst":
            for _ in range(20):
                self._scheduler.after(rng.uniform(0, 10), stocks[0].investors.send_one)
        elif not any(self.place_pair(stock, rng) for stock in stocks):
            others = [
                stock.book.symbol for stock in self._desk if stock not in stocks and self._room_for_pair(stock.book)
            ]
            raise refusal("no_room.elsewhere", symbols=", ".join(others[:3])) if others else refusal("no_room")

    def _news(self, rng: random.Random, stock: SimulatedStock | None = None) -> None:
        stock = stock or rng.choice(self._desk if rng.random() < 0.5 else list(self._stocks.values()))
        move_ppm = rng.choice((1, -1)) * rng.randint(30_000, 110_000)
        if not stock.book.halts and stock.book.instrument.kind == "stock":
            self.announce(stock, "good" if move_ppm > 0 else "bad", rng)
            self.move(stock, move_ppm, rng)

    def run_away(self, stock: SimulatedStock, rng: random.Random) -> None:
        self.announce(stock, "huge", rng)
        for step in range(7):
            self._scheduler.after(6 * step, partial(self.move, stock, 105_000, rng))
        self._scheduler.after(45, partial(self._buy_until_halted, stock, rng))

    def _buy_until_halted(self, stock: SimulatedStock, rng: random.Random) -> None:
        if not stock.book.halts and stock.book.halt_base:
            self._take(stock, "buy", rng.randint(3, 9) * 1000)
            stock.rivals.follow_news()
            self._scheduler.after(rng.uniform(0.5, 1.5), partial(self._buy_until_halted, stock, rng))

    def estimate_nav(self, stock: SimulatedStock, last: int) -> None:
        self._scheduler.send(NEWS_DESK, SetNav(stock.book.symbol, last, stock.fair.at(self._scheduler.market.at)))
        self._scheduler.after(20 * 60, partial(self.estimate_nav, stock, last))

    def announce(self, stock: SimulatedStock, kind: str, rng: random.Random) -> None:
        instrument, headline = stock.book.instrument, rng.choice(_HEADLINES[kind])
        wording = _NO_NEWS if self._real else _NEWS
        text = translate(wording, self._lang, symbol=instrument.symbol, name=instrument.name, headline=headline)
        self._scheduler.send(NEWS_DESK, SendNotice(text, instrument.symbol))

    def move(self, stock: SimulatedStock, move_ppm: int, rng: random.Random) -> None:
        """Make the fair value jump, and have investors take the quotes that have not followed it."""
        stock.fair.jump(self._scheduler.market.at, move_ppm)
        stock.rivals.follow_news()
        for _ in range(rng.randint(3, 5)):
            take = partial(self._take, stock, "buy" if move_ppm > 0 else "sell", rng.randint(1, 3) * 1000)
            self._scheduler.after(rng.uniform(2, 12), take)

    def _take(self, stock: SimulatedStock, side: Side, qty: int) -> None:
        # A stale leftover that no round lot can take would hold the band, and so the price, where it was.
        for _, shown in stock.book.facing(side)[:1]:
            if shown.qty < stock.book.rules.lot:
                band = stock.book.band() or (shown.price, shown.price)
                stock.investors.enter(side, min(max(shown.price, band[0]), band[1]), shown.qty, patience_seconds=1)
        if price := stock.investors.touch(side):
            stock.investors.enter(side, price, qty, patience_seconds=10)


def inside(book: Book) -> tuple[int, int] | None:
    """Return the prices one tick inside the best bid and the best ask, if those two differ."""
    bid, ask = book.best_bid(), book.best_ask()
    if not bid or not ask:
        return None
    low, high = book.rules.round_up(bid.price + 1), book.rules.round_down(ask.price - 1)
    return (low, high) if low < high else None


def _pair_fits(book: Book, bid: int, ask: int, ratio_ppm: int) -> bool:
    sell, buy = book.rules.round_up(bid + 1), book.rules.round_down(ask - 1)
    return (buy - sell) * PPM >= ratio_ppm * buy

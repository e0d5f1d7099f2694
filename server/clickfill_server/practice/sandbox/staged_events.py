"""What makes a practice day eventful: bargains, duty pairs, news, and a stock that runs to a halt."""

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
from clickfill_server.practice.sandbox.agenda import Scheduler
from clickfill_server.practice.sandbox.fair_value import Value
from clickfill_server.practice.sandbox.investors import Investors
from clickfill_server.practice.sandbox.rivals import Rivals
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
    """A stock and its simulated crowd."""

    book: Book
    fair: Value
    investors: Investors
    rivals: Rivals


class StagedEvents:
    def __init__(
        self, agenda: Scheduler, stages: dict[str, SimulatedStock], cast: MarketSetup, seed: int, lang: Language
    ) -> None:
        self._agenda, self._stages, self._seed, self._lang = agenda, stages, seed, lang
        self._desk, self._player, self._real = [stages[symbol] for symbol in cast.desk], cast.players[0], cast.real

    def start(self) -> None:
        rng = self._rng("start")
        self._bargain(rng)
        self._repeat("bargain", self._bargain, first=2.5, every=(8, 20))
        self._repeat("duty", self._duty_pair, first=rng.uniform(20, 35), every=(120, 240))
        self._repeat("news", self._news, first=rng.uniform(240, 300), every=(90, 240))
        # On a very small board, a halt would leave little to trade.
        if runners := [stage for stage in self._desk if stage.book.halt_base and len(self._desk) > 1]:
            self._agenda.after(rng.uniform(95, 115), partial(self.run_away, rng.choice(runners), rng))

    def _rng(self, purpose: str) -> random.Random:
        return random.Random(f"{self._seed} {purpose} {self._agenda.market.at}")

    def _repeat(self, name: str, scene: Callable[[random.Random], None], first: float, every: tuple[int, int]) -> None:
        def play() -> None:
            rng = self._rng(name)
            self._agenda.after(rng.uniform(*every), play)
            scene(rng)

        self._agenda.after(first, play)

    def _open_stages(self, rng: random.Random) -> list[SimulatedStock]:
        shuffled = rng.sample(self._desk, len(self._desk))
        return [stage for stage in shuffled if not stage.book.halts and not self._is_busy(stage.book)]

    def _is_busy(self, book: Book) -> bool:
        return (self._player, "requote") in book.clocks or (self._player, "duty") in book.clocks

    def _bargain(self, rng: random.Random) -> None:
        """An order one tick from reaching: nearly the whole half-spread for whoever clicks it."""
        side, lots = rng.choice(SIDES), rng.choice((1, 1, 2))
        for stage in self._open_stages(rng):
            if prices := inside(stage.book):
                price = prices[side == "buy"]
                # One that crosses the other side could make a duty, which is another lesson.
                other = stage.book.queue(OPPOSITE[side]).best
                if not other or not other.reaches(price):
                    stage.investors.enter(side, price, lots * stage.book.rules.lot, patience_seconds=90)
                    return

    def _duty_pair(self, rng: random.Random, tries: int = 10) -> None:
        if not any(self.place_pair(stage, rng) for stage in self._open_stages(rng)) and tries:
            self._agenda.after(4, partial(self._duty_pair, rng, tries - 1))

    def place_pair(self, stage: SimulatedStock, rng: random.Random) -> bool:
        """The rivals stand back to make room, but people's quotes may be too tight."""
        book, quote = stage.book, stage.book.quotes[self._player]
        ratio_ppm = self._agenda.market.duty_ratio_ppm(self._player)
        bid, ask = quote.bid or book.best_bid(), quote.ask or book.best_ask()
        if book.halts or not bid or not ask or not _pair_fits(book, bid.price, ask.price, ratio_ppm):
            return False
        stage.rivals.quote_all((bid.price + ask.price) // 2, book.rules.max_spread_ppm)
        bid, ask, prices = book.best_bid(), book.best_ask(), inside(book)
        if not bid or not ask or not prices or not _pair_fits(book, bid.price, ask.price, ratio_ppm):
            return False
        for side, price in zip(SIDES, prices, strict=True):
            stage.investors.enter(side, price, rng.choice((1, 2, 2, 3)) * book.rules.lot, patience_seconds=120)
        return True

    def inject(self, command: Inject) -> None:
        """What an instructor asks for."""
        market, rng = self._agenda.market, self._rng(f"inject {self._agenda.market.seq}")
        if command.what == "close" and market.phase != "closed":
            self._agenda.send(NEWS_DESK, CloseDay(translate(Phrase("The session is over."), self._lang)))
            return
        check_hours(market)
        if command.symbol is not None:
            check_not_halted(market, book := find_book(market, command.symbol))
            if command.what == "duty":
                check_dealer(book, self._player)
        stages = (
            [self._stages[command.symbol]]
            if command.symbol in self._stages
            else rng.sample(self._desk, len(self._desk))
        )
        if command.what == "news":
            self._news(rng, stages[0])
        elif command.what == "burst":
            for _ in range(20):
                self._agenda.after(rng.uniform(0, 10), stages[0].investors.send_one)
        elif not any(self.place_pair(stage, rng) for stage in stages):
            raise refusal("no_room")

    def _news(self, rng: random.Random, stage: SimulatedStock | None = None) -> None:
        stage = stage or rng.choice(self._desk if rng.random() < 0.5 else list(self._stages.values()))
        move_ppm = rng.choice((1, -1)) * rng.randint(30_000, 110_000)
        if not stage.book.halts and stage.book.instrument.kind == "stock":
            self.announce(stage, "good" if move_ppm > 0 else "bad", rng)
            self.move(stage, move_ppm, rng)

    def run_away(self, stage: SimulatedStock, rng: random.Random) -> None:
        self.announce(stage, "huge", rng)
        for step in range(7):
            self._agenda.after(6 * step, partial(self.move, stage, 105_000, rng))
        self._agenda.after(45, partial(self._stampede, stage, rng))

    def _stampede(self, stage: SimulatedStock, rng: random.Random) -> None:
        if not stage.book.halts and stage.book.halt_base:
            self._take(stage, "buy", rng.randint(3, 9) * 1000)
            stage.rivals.follow_news()
            self._agenda.after(rng.uniform(0.5, 1.5), partial(self._stampede, stage, rng))

    def estimate_nav(self, stage: SimulatedStock, last: int) -> None:
        self._agenda.send(NEWS_DESK, SetNav(stage.book.symbol, last, stage.fair.at(self._agenda.market.at)))
        self._agenda.after(20 * 60, partial(self.estimate_nav, stage, last))

    def announce(self, stage: SimulatedStock, kind: str, rng: random.Random) -> None:
        instrument, headline = stage.book.instrument, rng.choice(_HEADLINES[kind])
        wording = _NO_NEWS if self._real else _NEWS
        text = translate(wording, self._lang, symbol=instrument.symbol, name=instrument.name, headline=headline)
        self._agenda.send(NEWS_DESK, SendNotice(text, instrument.symbol))

    def move(self, stage: SimulatedStock, move_ppm: int, rng: random.Random) -> None:
        """Fair value jumps, and those who know take the quotes that have not followed."""
        stage.fair.jump(self._agenda.market.at, move_ppm)
        stage.rivals.follow_news()
        for _ in range(rng.randint(3, 5)):
            take = partial(self._take, stage, "buy" if move_ppm > 0 else "sell", rng.randint(1, 3) * 1000)
            self._agenda.after(rng.uniform(2, 12), take)

    def _take(self, stage: SimulatedStock, side: Side, qty: int) -> None:
        # A stale leftover that no round lot can take would hold the band, and so the price, where it was.
        for _, shown in stage.book.facing(side)[:1]:
            if shown.qty < stage.book.rules.lot:
                band = stage.book.band() or (shown.price, shown.price)
                stage.investors.enter(side, min(max(shown.price, band[0]), band[1]), shown.qty, patience_seconds=1)
        if price := stage.investors.touch(side):
            stage.investors.enter(side, price, qty, patience_seconds=10)


def inside(book: Book) -> tuple[int, int] | None:
    """One tick inside the best bid and the best ask, if those are different prices."""
    bid, ask = book.best_bid(), book.best_ask()
    if not bid or not ask:
        return None
    low, high = book.rules.round_up(bid.price + 1), book.rules.round_down(ask.price - 1)
    return (low, high) if low < high else None


def _pair_fits(book: Book, bid: int, ask: int, ratio_ppm: int) -> bool:
    sell, buy = book.rules.round_up(bid + 1), book.rules.round_down(ask - 1)
    return (buy - sell) * PPM >= ratio_ppm * buy

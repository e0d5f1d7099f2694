"""What makes a practice day eventful: bargains, duty pairs, news, and a stock that runs to a halt."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from clickfill_protocol.book import Book
from clickfill_protocol.commands import SendNotice
from clickfill_protocol.prices import PPM
from clickfill_protocol.records import SIDES, Actor, Side
from clickfill_server.sandbox.agenda import Agenda
from clickfill_server.sandbox.fair_value import FairValue
from clickfill_server.sandbox.investors import Investors
from clickfill_server.sandbox.rivals import Rivals

_NEWS_DESK = Actor("NEWS", "operator")
_HEADLINES = {
    "en": {
        "good": ("wins a large order", "reports record monthly revenue", "plans to move to the main board"),
        "bad": ("loses a key customer", "warns of a quarterly loss", "delays a product"),
        "huge": ("receives a takeover offer at twice its price",),
    },
    "zh-TW": {
        "good": ("接獲大額訂單", "單月營收創新高", "計畫申請上櫃"),
        "bad": ("流失主要客戶", "預告本季虧損", "產品上市延期"),
        "huge": ("獲溢價一倍的收購提議",),
    },
}
_PRACTICE = {"en": "Practice news: {symbol} {name} {headline}", "zh-TW": "模擬新聞：{symbol} {name} {headline}"}


@dataclass(frozen=True)
class Stage:
    """A stock and its simulated crowd."""

    book: Book
    fair: FairValue
    investors: Investors
    rivals: Rivals


class Director:
    def __init__(
        self, agenda: Agenda, stages: dict[str, Stage], desk: tuple[str, ...], player: str, seed: int, lang: str
    ) -> None:
        self._agenda, self._stages, self._player, self._seed, self._lang = agenda, stages, player, seed, lang
        self._desk = [stages[symbol] for symbol in desk]

    def start(self) -> None:
        rng = self._rng("start")
        self._bargain(rng)
        self._repeat("bargain", self._bargain, first=2.5, every=(8, 20))
        self._repeat("duty", self._duty_pair, first=rng.uniform(20, 35), every=(120, 240))
        self._repeat("news", self._news, first=rng.uniform(240, 300), every=(90, 240))
        # On a very small board, a halt would leave little to trade.
        if runners := [stage for stage in self._desk if stage.book.halt_base() and len(self._desk) > 1]:
            self._agenda.after(rng.uniform(95, 115), partial(self._run_away, rng.choice(runners), rng))

    def _rng(self, purpose: str) -> random.Random:
        return random.Random(f"{self._seed} {purpose} {self._agenda.market.at}")

    def _repeat(self, name: str, scene: Callable[[random.Random], None], first: float, every: tuple[int, int]) -> None:
        def play() -> None:
            rng = self._rng(name)
            self._agenda.after(rng.uniform(*every), play)
            scene(rng)

        self._agenda.after(first, play)

    def _open_stages(self, rng: random.Random) -> list[Stage]:
        shuffled = rng.sample(self._desk, len(self._desk))
        return [stage for stage in shuffled if not stage.book.halts and not stage.book.clocks]

    def _bargain(self, rng: random.Random) -> None:
        """An order one tick from reaching: nearly the whole half-spread for whoever clicks it."""
        side, qty = rng.choice(SIDES), rng.choice((1000, 1000, 2000))
        for stage in self._open_stages(rng):
            if inside := _inside(stage.book):
                price = inside[side == "buy"]
                # One that crosses the other side could make a duty, which is another lesson.
                other = stage.book.queue("buy" if side == "sell" else "sell").best
                if not other or not other.reaches(price):
                    stage.investors.enter(side, price, qty, patience_seconds=90)
                    return

    def _duty_pair(self, rng: random.Random, tries: int = 10) -> None:
        sizes = [rng.choice((1000, 2000, 2000, 3000)) for _ in SIDES]
        for stage in self._open_stages(rng):
            book, quote = stage.book, stage.book.quotes[self._player]
            ratio_ppm = self._agenda.market.duty_ratio_ppm(self._player)
            if not quote.bid or not quote.ask or not _pair_fits(book, quote.bid.price, quote.ask.price, ratio_ppm):
                continue
            stage.rivals.quote_all((quote.bid.price + quote.ask.price) // 2, book.rules.max_spread_ppm)
            bid, ask = book.best_bid(), book.best_ask()
            if bid and ask and _pair_fits(book, bid.price, ask.price, ratio_ppm) and (inside := _inside(book)):
                for side, price, qty in zip(SIDES, inside, sizes, strict=True):
                    stage.investors.enter(side, price, qty, patience_seconds=120)
                return
        if tries:
            self._agenda.after(4, partial(self._duty_pair, rng, tries - 1))

    def _news(self, rng: random.Random) -> None:
        stage = rng.choice(self._desk if rng.random() < 0.5 else list(self._stages.values()))
        move_ppm = rng.choice((1, -1)) * rng.randint(30_000, 110_000)
        if not stage.book.halts:
            self._announce(stage, "good" if move_ppm > 0 else "bad", rng)
            self._move(stage, move_ppm, rng)

    def _run_away(self, stage: Stage, rng: random.Random) -> None:
        self._announce(stage, "huge", rng)
        for step in range(7):
            self._agenda.after(6 * step, partial(self._move, stage, 105_000, rng))
        self._agenda.after(45, partial(self._stampede, stage, rng))

    def _stampede(self, stage: Stage, rng: random.Random) -> None:
        if not stage.book.halts and stage.book.halt_base():
            self._take(stage, "buy", rng.randint(3, 9) * 1000)
            stage.rivals.follow_news()
            self._agenda.after(rng.uniform(0.5, 1.5), partial(self._stampede, stage, rng))

    def _announce(self, stage: Stage, kind: str, rng: random.Random) -> None:
        instrument, headline = stage.book.instrument, rng.choice(_HEADLINES[self._lang][kind])
        text = _PRACTICE[self._lang].format(symbol=instrument.symbol, name=instrument.name, headline=headline)
        self._agenda.send(_NEWS_DESK, SendNotice(text, instrument.symbol))

    def _move(self, stage: Stage, move_ppm: int, rng: random.Random) -> None:
        """Fair value jumps, and those who know take the quotes that have not followed."""
        stage.fair.jump(self._agenda.market.at, move_ppm)
        stage.rivals.follow_news()
        for _ in range(rng.randint(3, 5)):
            take = partial(self._take, stage, "buy" if move_ppm > 0 else "sell", rng.randint(1, 3) * 1000)
            self._agenda.after(rng.uniform(2, 12), take)

    def _take(self, stage: Stage, side: Side, qty: int) -> None:
        if price := stage.investors.touch(side):
            stage.investors.enter(side, price, qty, patience_seconds=10)


def _inside(book: Book) -> tuple[int, int] | None:
    """One tick inside the best bid and the best ask, if those are different prices."""
    bid, ask = book.best_bid(), book.best_ask()
    if not bid or not ask:
        return None
    low, high = book.rules.round_up(bid.price + 1), book.rules.round_down(ask.price - 1)
    return (low, high) if low < high else None


def _pair_fits(book: Book, bid: int, ask: int, ratio_ppm: int) -> bool:
    sell, buy = book.rules.round_up(bid + 1), book.rules.round_down(ask - 1)
    return (buy - sell) * PPM >= ratio_ppm * buy

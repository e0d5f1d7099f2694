"""One run of a backtest: one strategy, with one set of parameters, on one seed."""

import dataclasses
import random
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.strategy.auto_quote import BaselineStrategy
from clickfill_protocol.strategy.files import StrategyFile, Value, create
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.scores import Score
from clickfill_protocol.terms.times import MINUTE, format_time
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.messages import Update
from clickfill_server.journal.entries import DayOpened, UpdateEntry
from clickfill_server.journal.sqlite import DATABASE_NAME, create_database
from clickfill_server.journal.users import Users
from clickfill_server.journal.writer import Journal
from clickfill_server.practice.sandbox.fair_value import TRADING_DAY
from clickfill_server.practice.sandbox.setup import MarketSetup
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.scorecard import Scorecard
from clickfill_server.practice.strategy_player import LATENCY_MS, StrategyPlayer

BASELINE_NAME = "auto-quoter"
# How long after each fill its gain is measured, in minutes. The last is the session's end.
MARKOUT_MINUTES = (0, 1, 5, TRADING_DAY // MINUTE + 60)
_SAMPLES = 30
_RECORDS_A_COMMIT = 5000


class Variant(NamedTuple):
    """A strategy with one value for each parameter that was set. With no file, it is the built-in auto-quoter."""

    file: StrategyFile | None
    values: tuple[tuple[str, Value], ...] = ()

    @property
    def name(self) -> str:
        return self.file.name if self.file else BASELINE_NAME

    @property
    def label(self) -> str:
        return " ".join([self.name, *(f"{name}={value}" for name, value in self.values)])

    @property
    def folder_name(self) -> str:
        return re.sub(r"[^\w=.-]", "_", self.label)[:100]


class RunOptions(NamedTuple):
    """The options that all runs share. With no `minutes`, a run lasts until the close."""

    minutes: int | None = None
    latency_ms: int = LATENCY_MS
    staged: bool = False
    before_open: bool = False


class Job(NamedTuple):
    """All that a run needs, so that any machine gets the same result. `record` is a new folder to keep it in."""

    variant: Variant
    seed: int
    setup: MarketSetup
    options: RunOptions = RunOptions()
    record: Path | None = None


class Sample(NamedTuple):
    """A run's figures at one time. `inventory` is the value of each stock's net purchases or sales, added up."""

    at: int
    profit: int
    inventory: int


class RunResult(NamedTuple):
    """The result of one run. Amounts are in cents.

    It is written as a row with these columns:

    - `strategy` is the file's name without `.py`, `seed` is the market, and `params` are the values set.
    - `score`, `edge`, `charges`, `risk`, `breaches`, `pnl` and `luck` are as in the score.
    - `total`, `spread_earned` and `inventory_moves` are as in the debrief.
    - `fills` counts the dealer's trades, `turnover` is their amount, and `share` is the dealer's fraction of the
      trading in its stocks.
    - `markout_1m` and `markout_5m` are the fills' gains against the rivals' midpoint, that long after each.
    - `peak_inventory` is the largest value of net purchases and sales, and `drawdown` the largest fall in profit,
      over 30 samples.
    - `commands` and `refused` count commands, and `recording` is the run's folder.
    """

    seed: int
    score: Score
    fills: int
    # The amounts that the dealer traded, and that all dealers of its stocks did.
    turnover: int
    market_turnover: int
    # One for each of `MARKOUT_MINUTES`.
    markouts: tuple[int, ...]
    samples: tuple[Sample, ...]
    commands: int
    # By the refusal's code.
    refused: dict[str, int]
    record: Path | None = None

    @property
    def share_ppm(self) -> int:
        return self.turnover * PPM // max(1, self.market_turnover)

    @property
    def drawdown(self) -> int:
        """The largest fall in profit from an earlier sample."""
        peak = worst = 0
        for sample in self.samples:
            peak = max(peak, sample.profit)
            worst = max(worst, peak - sample.profit)
        return worst


def desk_only(setup: MarketSetup) -> MarketSetup:
    """Return a setup with only the dealer's own stocks, which trade as they would on the whole board."""
    books = tuple(book for book in setup.opening.books if book.instrument.symbol in setup.desk)
    followed = {symbol: day for symbol, day in setup.followed.items() if symbol in setup.desk}
    characters = {symbol: setup.characters[symbol] for symbol in setup.desk}
    return dataclasses.replace(
        setup, opening=replace(setup.opening, books=books), characters=characters, followed=followed
    )


def play(job: Job) -> RunResult:
    """Play one run. Raises `InputError` for a mistake in the strategy."""
    (file, values), options, firm = job.variant, job.options, job.setup.players[0]
    day = SandboxDay(job.setup, job.seed, staged=options.staged, before_open=options.before_open)
    market, card, player = day.market, Scorecard(day.market, firm, day.values), None
    day.watchers.append(card.see)
    start, traded_before = market.at, _turnover(day)
    end = min(day.closes_at, start + options.minutes * MINUTE) if options.minutes else day.closes_at
    # A strategy that draws random numbers still gets the same result each time.
    random.seed(job.seed)

    def when() -> str:
        return Phrase(
            "It was playing {label}, on seed {seed}, at {time}.",
            label=job.variant.label,
            seed=job.seed,
            time=format_time(market.at),
        )

    with ExitStack() as stack:
        if job.record:
            stack.enter_context(_recording(day, firm, job.record))
        if file:
            stack.enter_context(file.guarded(lambda: player.runner.calls if player else 1, when))
        player = StrategyPlayer(
            day, create(file.load() if file else BaselineStrategy, firm, dict(values)), options.latency_ms
        )
        samples = [Sample(start, 0, 0)]
        for number in range(1, _SAMPLES + 1):
            day.run_until(start + (end - start) * number // _SAMPLES)
            samples.append(_sample(day, card))
    return RunResult(
        job.seed,
        card.score(final=True),
        len(card.fills),
        sum(market.books[trade.symbol].rules.amount(trade.price, trade.qty) for trade in card.fills),
        _turnover(day) - traded_before,
        tuple(card.markout(minutes * MINUTE) for minutes in MARKOUT_MINUTES),
        tuple(samples),
        player.sent,
        dict(Counter(player.refused).most_common()),
        job.record,
    )


def _turnover(day: SandboxDay) -> int:
    return sum(book.stats.turnover * book.rules.multiplier for book in day.market.books.values())


def _sample(day: SandboxDay, card: Scorecard) -> Sample:
    cash = inventory = turnover = 0
    for book in day.market.books.values():
        held, price = book.positions[card.dealer], card.mid(book.symbol, day.market.at) or 0
        value = book.rules.amount(price, held.shares - held.opening)
        cash, inventory, turnover = (
            cash + held.cash - held.tax + value,
            inventory + abs(value),
            turnover + held.turnover,
        )
    return Sample(day.market.at, cash - day.market.rules.service_fee(turnover), inventory)


@contextmanager
def _recording(day: SandboxDay, firm: str, folder: Path) -> Iterator[None]:
    """Journal the day in a new folder, which `clickfill review` opens."""
    folder.mkdir(parents=True)
    with closing(create_database(folder / DATABASE_NAME, durable=False)) as db:
        journal = Journal(db)
        Users(db).add("dealer", Actor(firm, "dealer"))

        def keep(news: Update | DayOpened) -> None:
            journal.add(UpdateEntry(news) if isinstance(news, Update) else news)
            if journal.records % _RECORDS_A_COMMIT == 0:
                journal.commit(day.market.at)

        day.publish = keep
        keep(DayOpened(day.market.snapshot(), practice=True))
        try:
            yield
        finally:
            # A run that ended in a mistake is the one most worth reviewing.
            journal.commit(day.market.at)

"""A trainee's results, kept a line each in results.jsonl."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TextIO

import msgspec

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import home, read_own_file
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.safe_text import spreadsheet_safe
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_protocol.terms.times import TAIPEI
from clickfill_protocol.translation import Phrase

_MONEY = ("total", "spread_earned", "inventory_moves", "charges")
_COUNTS = ("breaches", "duties_met", "duties_missed", "requote_ms", "duty_ms", "click_ms")
_SKILL = ("score", "profit", "luck", "edge", "risk", "auto_quoter_score", "seconds", "stocks")
# Two sessions are compared only if the shorter is at least this share of the longer.
_LIKE_LENGTH_PERCENT = 80


class Result(msgspec.Struct, frozen=True):
    """The outcome of one drill or sandbox day. `benchmark` is the auto-quoter's `total` on the same day."""

    when: str
    name: str
    seed: int
    # None for a sandbox day, which has no pass mark.
    passed: bool | None
    score: Score
    # None if the trainee left before the auto-quoter's day had been played.
    benchmark: int | None
    # A broker's or an operator's drill is only passed or not.
    scored: bool = True
    # An earlier release kept none of these.
    benchmark_skill: int | None = None
    seconds: int | None = None
    stocks: int | None = None

    def is_like(self, other: "Result") -> bool:
        """Return whether two scores can be compared: the same exercise, stocks and method, for about as long."""
        if (self.name, self.stocks, self.scored) != (other.name, other.stocks, other.scored):
            return False
        if (self.score.skill is None) != (other.score.skill is None):
            return False
        if self.seconds is None or other.seconds is None:
            # A drill has a set length, and a sandbox day has none.
            return self is other or self.passed is not None
        return 100 * min(self.seconds, other.seconds) >= _LIKE_LENGTH_PERCENT * max(self.seconds, other.seconds)


def result_of(name: str, seed: int, debrief: Debrief, stocks: int, *, scored: bool = True) -> Result:
    passed = all(verdict.passed for verdict in debrief.verdicts) if debrief.verdicts else None
    when = f"{datetime.now(TAIPEI):%Y-%m-%d %H:%M}"
    result = Result(when, name, seed, passed, debrief.score, None, scored, None, debrief.seconds, stocks)
    return result if debrief.benchmark_pending else _with_benchmark(result, debrief.benchmark)


def _with_benchmark(result: Result, benchmark: Score) -> Result:
    return msgspec.structs.replace(result, benchmark=benchmark.total, benchmark_skill=benchmark.skill)


def save_result(result: Result) -> None:
    with _writing() as path, path.open("ab") as file:
        file.write(msgspec.json.encode(result) + b"\n")


def save_benchmark(result: Result, benchmark: Score) -> None:
    """Add the auto-quoter's score to a result that was saved without it."""
    before, after = map(msgspec.json.encode, (result, _with_benchmark(result, benchmark)))
    with _writing() as path:
        content = path.read_bytes().replace(before, after)
        with replacing(path) as file:
            file.write(content)


@contextmanager
def _writing() -> Iterator[Path]:
    try:
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        yield home() / "results.jsonl"
    except OSError as error:
        raise InputError(Phrase("cannot write to {folder}: {cause}", folder=home(), cause=error.strerror)) from None


def read_results(name: str | None = None) -> list[Result]:
    """Return the saved results, oldest first: all of them, or those of one exercise."""
    path, results = home() / "results.jsonl", []
    for number, line in enumerate(read_own_file(path).splitlines(), 1):
        try:
            results += [msgspec.json.decode(line, type=Result)] if line.strip() else []
        except msgspec.DecodeError as error:
            raise InputError(
                Phrase(
                    "{path}, line {number}: {error}: mend or delete that line", path=path, number=number, error=error
                )
            ) from None
    return [result for result in results if name in (None, result.name)]


def trend(results: Sequence[Result]) -> str:
    """Return the last result's score, and those before it that are like it, as a row of bars, oldest first."""
    totals = [result.score.points for result in results if result.scored and result.is_like(results[-1])][-12:]
    low, high = min(totals, default=0), max(totals, default=0)
    return "".join("⣀⣤⣶⣿"[(total - low) * 3 // (high - low) if high > low else 1] for total in totals)


def write_csv(results: Sequence[Result], out: TextIO) -> None:
    out.write("\ufeff")  # For Excel.
    writer = csv.writer(out)
    writer.writerow(
        ("when", "name", "seed", "passed", *_MONEY, "auto_quoter_total", "quoted_pct", "at_best_pct", *_COUNTS, *_SKILL)
    )
    for result in results:
        score, passed = result.score, {True: "yes", False: "no", None: ""}[result.passed]
        # Hundredths of a percent are written as cents are.
        figures = (
            *(getattr(score, name) for name in _MONEY),
            result.benchmark,
            score.quoted_ppm // 100,
            score.at_best_ppm // 100,
        )
        counts = (getattr(score, name) for name in _COUNTS)
        luck, edge, risk = (None, None, None) if score.skill is None else (score.luck, score.edge, score.risk)
        skill = map(_hundredths, (score.skill, score.profit, luck, edge, risk, result.benchmark_skill))
        every = (*map(_hundredths, figures), *counts, *skill, result.seconds, result.stocks)
        cells = [cell if result.scored else "" for cell in every]
        writer.writerow((result.when, spreadsheet_safe(result.name), result.seed, passed, *cells))


def _hundredths(number: int | None) -> str:
    return "" if number is None else format_price(number)

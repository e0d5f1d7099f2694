"""A trainee's results, kept a line each in results.jsonl."""

import csv
from collections.abc import Sequence
from datetime import datetime
from typing import TextIO

import msgspec

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import home
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.safe_text import spreadsheet_safe
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_protocol.terms.times import TAIPEI
from clickfill_protocol.translation import Phrase

_MONEY = ("total", "spread_earned", "inventory_moves", "charges")
_COUNTS = ("breaches", "duties_met", "duties_missed", "requote_ms", "duty_ms", "click_ms")


class Result(msgspec.Struct, frozen=True):
    """The outcome of one drill or sandbox day. `benchmark` is the auto-quoter's score on the same day."""

    when: str
    name: str
    seed: int
    # None for a sandbox day, which has no pass mark.
    passed: bool | None
    score: Score
    benchmark: int
    # A broker's or an operator's drill is only passed or not.
    scored: bool = True


def save_result(name: str, seed: int, debrief: Debrief, *, scored: bool = True) -> None:
    passed = all(verdict.passed for verdict in debrief.verdicts) if debrief.verdicts else None
    result = Result(
        f"{datetime.now(TAIPEI):%Y-%m-%d %H:%M}", name, seed, passed, debrief.score, debrief.benchmark.total, scored
    )
    try:
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        with (home() / "results.jsonl").open("ab") as file:
            file.write(msgspec.json.encode(result) + b"\n")
    except OSError as error:
        raise InputError(Phrase("cannot write to {folder}: {cause}", folder=home(), cause=error.strerror)) from None


def read_results(name: str | None = None) -> list[Result]:
    """Return the saved results, oldest first: all of them, or those of one exercise."""
    path, results = home() / "results.jsonl", []
    for number, line in enumerate(path.read_bytes().splitlines() if path.exists() else (), 1):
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
    """Return the last scores as a row of bars, oldest first."""
    totals = [result.score.total for result in results[-12:] if result.scored]
    low, high = min(totals, default=0), max(totals, default=0)
    return "".join("⣀⣤⣶⣿"[(total - low) * 3 // (high - low) if high > low else 1] for total in totals)


def write_csv(results: Sequence[Result], out: TextIO) -> None:
    out.write("\ufeff")  # For Excel.
    writer = csv.writer(out)
    writer.writerow(
        ("when", "name", "seed", "passed", *_MONEY, "auto_quoter_total", "quoted_pct", "at_best_pct", *_COUNTS)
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
        cells = [cell if result.scored else "" for cell in (*map(format_price, figures), *counts)]
        writer.writerow((result.when, spreadsheet_safe(result.name), result.seed, passed, *cells))

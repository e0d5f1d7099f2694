"""A class's results: each trainee's score, worked out from the journal and written as a spreadsheet."""

import io
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import starmap
from typing import NamedTuple

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.scores import Score, ranked
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import Language, Phrase, columns
from clickfill_protocol.wire.messages import Snapshot, Update
from clickfill_server.journal.backend import Database
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import Damaged, read_days, read_head
from clickfill_server.practice.classes.folder import ClassFolder
from clickfill_server.practice.scorecard import Scorecard
from clickfill_server.reports.formats import Cell, Format, columns_in, dollars, write_rows

_HEADINGS = columns(
    "rank/class trainee total/class spread_earned inventory_moves charges/class breaches/class quoted_pct "
    "at_best_pct duties_met duties_missed requote_ms duty_ms click_ms market_time final/class "
    "score/class profit/class luck/class edge/class risk/class"
)


class Results(NamedTuple):
    """The trainees' scores, the market that they come from, and their time, which stops at the close."""

    scores: Sequence[Score]
    market: Market
    at: int


def journalled_results(folder: ClassFolder, db: Database) -> Results:
    """Return a class's results. It reads only the folder, so needs no server or simulation."""
    # The time is read first: while a server runs, it may be behind the records, but must not be ahead of them.
    alive = read_head(db).alive
    opening, updates = journalled_day(db)
    market, values = Market(opening), folder.values(alive)
    cards = [Scorecard(market, trainee, values) for trainee in folder.plan().setup.players]
    for update in updates:
        if update.at > alive:
            break
        market.apply(update)
        for card in cards:
            card.see(update)
    market.at = max(market.at, alive)
    return Results([card.score() for card in cards], market, cards[0].ended or market.at)


def journalled_day(db: Database) -> tuple[Snapshot, Iterator[Update]]:
    """Return the class's first snapshot, and every update since."""
    if not (days := read_days(db)):
        raise Damaged(Phrase("it is empty"))
    opened, entries = open_day(db, days[-1])
    return opened.snapshot, (entry.update for entry in entries if entry.update)


def results_file(results: Results, lang: Language, form: Format = Format.csv) -> bytes:
    """Return the results as a file, with a row for each trainee.

    - `rank` goes by `score`, and equal scores share it. `trainee` is the seat, such as T01.
    - `score`, `edge`, `charges`, `risk`, `breaches`, `profit` and `luck` are as in the score.
    - `total` is `spread_earned` plus `inventory_moves`, less `charges` and NT$5,000 for each breach.
    - `duties_met` and `duties_missed` count duty pairs.
    - `quoted_pct` and `at_best_pct` are the shares of time quoted and at the best quote.
    - `requote_ms`, `duty_ms` and `click_ms` are median reactions in market time, or empty if there were none.
    - `market_time` is the time of the figures, and stops at the close. `final` says whether the day had closed.
    """
    when, final = f"{in_taipei(results.at):%Y-%m-%d %H:%M:%S}", results.market.phase == "closed"

    def row(rank: int, score: Score) -> list[Cell]:
        money = map(dollars, (score.total, score.spread_earned, score.inventory_moves, score.charges))
        shares = map(_percent, (score.quoted_ppm, score.at_best_ppm))
        counts = (score.duties_met, score.duties_missed, score.requote_ms, score.duty_ms, score.click_ms)
        skill = map(dollars, (score.points, score.profit, score.luck, score.edge, score.risk))
        return [rank, score.dealer, *money, score.breaches, *shares, *counts, when, final, *skill]

    out = io.BytesIO()
    write_rows(columns_in(_HEADINGS, lang, form), starmap(row, ranked(results.scores)), form, out)
    return out.getvalue()


def _percent(ppm: int) -> Decimal:
    return Decimal(ppm // 100).scaleb(-2)

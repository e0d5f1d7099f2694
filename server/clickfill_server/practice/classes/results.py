"""A class's results: each trainee's score, worked out from the journal and written as a spreadsheet."""

import io
from collections.abc import Sequence
from decimal import Decimal

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.scores import Score
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import Language, Phrase, columns, translate
from clickfill_server.journal.backend import Database
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import Damaged, read_days, read_head
from clickfill_server.practice.scorecard import Scorecard
from clickfill_server.reports.formats import Cell, Format, write_rows

_HEADINGS = columns(
    "rank/class trainee total/class spread_earned inventory_moves charges/class breaches/class quoted_pct "
    "at_best_pct duties_met duties_missed requote_ms duty_ms click_ms market_time final/class"
)


def journalled_standings(db: Database, trainees: Sequence[str]) -> tuple[list[Score], Market]:
    """Return the scores, best first, and the market. It reads only the journal, so needs no server or simulation."""
    # The time is read first: while a server runs, it may be behind the records, but must not be ahead of them.
    alive, days = read_head(db).alive, read_days(db)
    if not days:
        raise Damaged(Phrase("it is empty"))
    opened, entries = open_day(db, days[-1])
    market = Market(opened.snapshot)
    cards = [Scorecard(market, trainee) for trainee in trainees]
    for entry in entries:
        if entry.update:
            market.apply(entry.update)
            for card in cards:
                card.see(entry.update)
    market.at = max(market.at, alive)
    return sorted((card.score() for card in cards), key=lambda score: -score.total), market


def results_file(standings: Sequence[Score], market: Market, lang: Language, form: Format = Format.csv) -> bytes:
    def row(score: Score) -> list[Cell]:
        rank = 1 + sum(other.total > score.total for other in standings)
        money = map(_hundredths, (score.total, score.spread_earned, score.inventory_moves, score.charges))
        shares = map(_hundredths, (score.quoted_ppm // 100, score.at_best_ppm // 100))
        counts = (score.duties_met, score.duties_missed, score.requote_ms, score.duty_ms, score.click_ms)
        when, final = f"{in_taipei(market.at):%Y-%m-%d %H:%M:%S}", market.phase == "closed"
        return [rank, score.dealer, *money, score.breaches, *shares, *counts, when, final]

    out = io.BytesIO()
    write_rows([translate(heading, lang) for heading in _HEADINGS.values()], map(row, standings), form, out)
    return out.getvalue()


def _hundredths(number: int) -> Decimal:
    return Decimal(number).scaleb(-2)

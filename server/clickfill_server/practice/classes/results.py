"""Everyone's results, as rows for a spreadsheet."""

import io
from collections.abc import Sequence
from decimal import Decimal

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.scores import Score
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import Language
from clickfill_server.journal.backend import Database
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import Damaged, read_days, read_head
from clickfill_server.practice.scorecard import Scorecard
from clickfill_server.reports.formats import Cell, Format, write_rows

_HEADINGS = {
    "rank": "名次",
    "trainee": "學員",
    "total": "成績",
    "spread_earned": "價差收益",
    "inventory_moves": "庫存損益",
    "charges": "稅費",
    "breaches": "違規次數",
    "quoted_pct": "報價時間%",
    "at_best_pct": "最佳報價時間%",
    "duties_met": "履行義務次數",
    "duties_missed": "未履行義務次數",
    "requote_ms": "補報價毫秒",
    "duty_ms": "履行義務毫秒",
    "click_ms": "點選毫秒",
    "market_time": "市場時間",
    "final": "已收盤",
}


def journalled_standings(db: Database, trainees: Sequence[str]) -> tuple[list[Score], Market]:
    """From the events alone, so it needs neither a running server nor the same simulation."""
    # The time is read first: while a server runs, it may be behind the records, but must not be ahead of them.
    alive, days = read_head(db).alive, read_days(db)
    if not days:
        raise Damaged("it is empty")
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
    write_rows(list(_HEADINGS.values() if lang == "zh-TW" else _HEADINGS), map(row, standings), form, out)
    return out.getvalue()


def _hundredths(number: int) -> Decimal:
    return Decimal(number).scaleb(-2)

"""A class's standings, on the instructor's desk."""

from collections.abc import Sequence

from clickfill_protocol.terms.scores import Score
from clickfill_tui.language.numbers import signed_dollars
from clickfill_tui.language.translation import _
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class Leaderboard(Table[int]):
    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "leaderboard", has_cursor=False)
        self.standings: Sequence[Score] = ()

    def paint(self) -> None:
        columns = (
            Column("", 2),
            Column(_("Dealer"), 5, right=False),
            Column(_("Score"), 9, grow=2),
            Column(_("P&L"), 9, spare=1, grow=2),
            Column(_("Breaches"), 4),
            Column(_("Time quoted"), 4, spare=2),
        )

        def row(place: int) -> Row:
            score = self.standings[place]
            profit = signed_dollars(score.spread_earned + score.inventory_moves - score.charges)
            record = [
                (str(score.breaches), "warn bold" if score.breaches else "dim"),
                (f"{score.quoted_ppm // 10_000}%", ""),
            ]
            return Row([(str(place + 1), "dim"), (score.dealer, "bold"), signed_dollars(score.total), profit, *record])

        self.fill([(_("Leaderboard"), "")], columns, range(len(self.standings)), row)

"""The list that shows the server's attribution report: the day's profit by stock, trader and kind of fill."""

import json
from typing import Any

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.client.reports import fetch_report
from clickfill_protocol.terms.prices import parse_price
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.questions import ReportOf
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.numbers import NOTHING, signed_dollars
from clickfill_tui.language.spans import Line, Span, wrap
from clickfill_tui.language.words import explain_failure
from clickfill_tui.widgets.picker import Choice, Picker
from clickfill_tui.widgets.table import Column, Row

# One of the report's JSON lines.
_ReportRow = dict[str, Any]
_KINDS = {
    "auto": Phrase("Quote reached"),
    "click": Phrase("Clicks"),
    "pair": Phrase("Duty pairs"),
    "negotiated": Phrase("Negotiated trades"),
    "other": Phrase("Other"),
}
_GROUPS = {"total": "", "kind": Phrase("By kind"), "trader": Phrase("By trader"), "stock": Phrase("By stock")}

_SPELLED_OUT = ("spread_earned", "markout_1m", "markout_5m", "markout_close", "other")
_DETAIL_LINES = 3


class AttributionActions:
    """The action that fetches the day's attribution and shows it."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {DealerAction.ATTRIBUTION: self.do_attribution}

    def do_attribution(self) -> None:
        desk = self._desk
        if problem := desk.sender.link_problem():
            desk.decline(problem)
            return
        # It opens at once, even empty: a code typed ahead must not reach the desk as keys that trade.
        picker = _AttributionList(format_time(desk.client.now))
        desk.ask(picker, lambda key: self._open_chart(picker.rows[key]["worst_symbol"]))
        desk.run_worker(self._fetch(picker))

    async def _fetch(self, picker: "_AttributionList") -> None:
        desk, pages = self._desk, list[bytes]()
        try:
            await fetch_report(desk.client, ReportOf("attribution", desk.client.market.date), pages.append)
        except (Refusal, Disconnected) as error:
            picker.empty = _("No report: {why}", why=explain_failure(error))
        else:
            if desk.dialogs.current is picker:
                picker.show([json.loads(line) for line in b"".join(pages).splitlines()])
        desk.redraw()

    def _open_chart(self, symbol: str | None) -> None:
        desk = self._desk
        if any(book.symbol == symbol for book in desk.stocks.books):
            desk.open_page("chart")
            desk.stocks.select(symbol)
        else:
            desk.decline(_("That row has no chart."))


class _AttributionList(Picker):
    """The report's rows, with the sum for the row under the cursor spelled out below them."""

    def __init__(self, time: str) -> None:
        super().__init__("", (), ())
        self._time = time
        self.rows: dict[str, _ReportRow] = {}
        self.empty = _("The server is adding up the day.")

    def show(self, rows: list[_ReportRow]) -> None:
        # A dealer who works alone needs no rows by trader.
        is_team = sum(row["by"] == "trader" and bool(row["group"]) for row in rows) > 1
        self.rows = {str(n): row for n, row in enumerate(rows) if is_team or row["by"] != "trader"}
        self.empty = _("Nothing matches.")
        self.offer([Choice(key, (_name(row), _(_GROUPS[row["by"]])), row["by"]) for key, row in self.rows.items()])

    def paint(self) -> None:
        table = self._table
        columns = (
            Column("", 9, right=False, spare=5),
            Column("", 14, right=False, grow=6),
            Column(_("Fills"), 5, spare=3, grow=1),
            Column(_("Spread earned"), 7, grow=2),
            Column(_("1 min"), 7, spare=4, grow=3),
            Column(_("5 min"), 7, spare=2, grow=3),
            Column(_("Since fill"), 7, grow=2),
            Column(_("Tax, fees"), 7, grow=2),
            Column(_("P&L"), 7, grow=3),
            Column(_("Share"), 6, spare=1, grow=1),
            Column(_("At best"), 6, spare=1, grow=1),
        )
        box, caret = self._box.show(table.size.width - 1, lit=True)
        self.caret = (caret + 1, 1)
        title = [
            (_("Where the money went, at {time}", time=self._time), ""),
            (" " + _("Type to search. Enter opens the chart."), "dim"),
        ]
        above = [[(" ", "cursor"), *box]]
        table.fill(title, columns, table.keys, self._row, empty=self.empty, above=above, below=self._detail_lines())

    def _row(self, key: str) -> Row:
        row = self.rows[key]
        profit, style = _money(row, "profit")
        cells = [(_(_GROUPS[row["by"]]), "dim"), (_name(row), "bold" if row["by"] == "total" else "")]
        cells += [(f"{row['fills']:,}", ""), _money(row, "spread_earned")]
        cells += [(_money(row, name)[0], "dim") for name in ("markout_1m", "markout_5m")]
        cells += [_money(row, "markout_close"), (_charges(row), ""), (profit, f"{style} bold")]
        return Row([*cells, *((f"{row[name]}%", "") if row[name] else NOTHING for name in ("share_pct", "best_pct"))])

    def _detail_lines(self) -> list[Line]:
        if not (row := self.rows.get(self._table.cursor or "")):
            return []
        figures = {name: _money(row, name)[0] for name in _SPELLED_OUT}
        sentences = [
            _(
                "Fills: {fills:,}. They earned {spread_earned} against the rivals' midpoint. Its moves then made"
                " {markout_1m} after 1 minute, {markout_5m} after 5, and {markout_close} in all.",
                fills=row["fills"],
                **figures,
            )
        ]
        if parse_price(row["other"]):
            sentences.append(_("P&L includes {other} that is not from these fills.", other=figures["other"]))
        if row["by"] != "stock" and row["worst_symbol"]:
            sentences.append(_("The worst stock traded is {symbol}.", symbol=row["worst_symbol"]))
        parts = wrap(" ".join(sentences), self._table.size.width - 2)
        return [[(f" {part}", "dim")] for part in [*parts, "", ""][:_DETAIL_LINES]]


def _name(row: _ReportRow) -> str:
    match row["by"]:
        case "total":
            return _("Total")
        case "kind":
            return _(_KINDS.get(row["group"], _KINDS["other"]))
        case "trader":
            return row["group"] or _("No trader")
    return f"{row['group']} {row['name']}"


def _money(row: _ReportRow, column: str) -> Span:
    return signed_dollars(parse_price(row[column]))


def _charges(row: _ReportRow) -> str:
    return signed_dollars(-parse_price(row["tax"]) - parse_price(row["fee"]))[0]

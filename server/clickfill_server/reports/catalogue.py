"""Every report, by name, with its columns."""

from collections.abc import Callable
from typing import NamedTuple

from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows
from clickfill_server.reports.assessment import ITEMS, KINDS, MEASURES, assessed_items, assessment
from clickfill_server.reports.settlement import defaults, settlement
from clickfill_server.reports.tables import (
    breaches_rows,
    commands_rows,
    daily_rows,
    orders_rows,
    positions_rows,
    trades_rows,
)


class Report(NamedTuple):
    columns: list[str]
    rows: Callable[[Archive, Day], Rows]


def _report(columns: str, rows: Callable[[Archive, Day], Rows]) -> Report:
    return Report(
        ["date", *columns.split()], lambda archive, day: ((day.date.isoformat(), *row) for row in rows(archive, day))
    )


REPORTS = {
    "trades": _report(
        "time id symbol name side price qty unit amount how dealer broker order ref account deal status", trades_rows
    ),
    "orders": _report("time id ref symbol side price qty filled open unit status broker account user", orders_rows),
    "daily": _report("symbol name prev_avg avg high low last volume unit amount trades halt halted_at", daily_rows),
    "positions": _report("dealer symbol name opening bought sold position unit cash cost realised tax", positions_rows),
    "breaches": _report("time dealer symbol kind id", breaches_rows),
    "settlement": _report("settles firm basis symbol trade account qty unit cash tax commission fee", settlement),
    "defaults": _report(
        "trade_date broker account name id_number symbol dealer trade side channel qty offset_qty amount late", defaults
    ),
    "assessment": Report(
        [
            *("quarter", "dealer", "trades", *ITEMS, "group_a", "points", "fine", "suspension"),
            *(f"{kind}_{measure}_{part}" for kind in KINDS for measure in MEASURES for part in ("pct", "rank")),
        ],
        assessment,
    ),
    "assessed": Report(
        ["quarter", "time", "dealer", "item", "breach", "symbol", "count", "excused", "reason"], assessed_items
    ),
    "commands": _report("time user firm role result approved command", commands_rows),
}

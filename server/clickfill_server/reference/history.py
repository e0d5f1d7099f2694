"""Reading past daily average prices, from a user's table, a folder of fetched days, or a venue's settings.

The attention tests use them to find unusual price moves. Repeated findings bring a disposition: a period of
restricted trading. An exempt day is one whose move was not from trading, such as an ex-dividend day.
"""

import re
from collections.abc import Collection, Mapping
from datetime import date
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.translation import Phrase, labelled
from clickfill_server.engine.attention import AverageHistory, PastDay
from clickfill_server.reference.data_folder import BOARD, latest_table
from clickfill_server.reference.formats.rows import FileRow, stream_rows
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.values import folded, is_blank, read_day, read_price, read_symbol, show_value
from clickfill_server.reference.history_days import (
    BusinessDays,
    PreviousAverages,
    carry_exemptions,
    mark_adjustments,
    notice_missing_rows,
    skip_closed_days,
    with_gaps_filled,
)
from clickfill_server.reference.known_headings import HISTORY_COLUMNS, HISTORY_LOOKALIKES
from clickfill_server.reference.open_data.averages import read_fetched_days
from clickfill_server.reference.tables import kind_of

# The thirty-day test needs 30, and its exception looks back at 29 more. The rest covers repeated dispositions.
DAYS_KEPT = 90
_YES, _NO = ("1", "y", "yes", "true", "x", "v", "是"), ("0", "n", "no", "false", "否")
# In the settings: a day without trades, and after an average, a day whose move was not from trading.
_IDLE, _EXEMPT = "-", "x"
# A table of one stock may have its code in a title: "115年05月 7001 青禾生技", or "股票代號 7001".
_CODE_IN_TITLE = re.compile(r"(?:代號|代碼|\bcode|\d月)\W*(\d{4,6})(?![\d年/.-])", re.IGNORECASE)
_CACHED_CELLS = 50_000


def read_history(path: str | Path) -> AverageHistory:
    """Return a table's averages by business day. Funds and gold are left out, as the tests are for stocks."""
    calendar = BusinessDays()
    notice_missing_rows(path, history := _read(path, calendar))
    return with_gaps_filled(path, history, calendar)


def _read(path: str | Path, calendar: BusinessDays) -> AverageHistory:
    if latest_table(path, BOARD):
        return read_fetched_days(path, calendar, DAYS_KEPT).history
    days: set[date] = set()
    stocks: dict[str, dict[date, PastDay]] = {}
    previous: PreviousAverages = {}
    # A year of the board is some 90,000 rows, which say the same few things again and again.
    cached = lru_cache(_CACHED_CELLS)
    day_of, symbol_of, price_of, is_yes = cached(read_day), cached(read_symbol), cached(read_price), cached(_is_yes)
    past_day = cached(PastDay)
    for row in stream_rows(load(path), HISTORY_COLUMNS, ("date", "average"), lookalikes=HISTORY_LOOKALIKES):
        row.need("average")
        days.add(day := row.read("date", day_of))
        symbol = row.read("symbol", symbol_of) if "symbol" in row.cells else _code_in_title(path, row)
        known = past_day(row.read("average", price_of), row.read("exempt", is_yes))
        if stocks.setdefault(symbol, {}).setdefault(day, known) != known:
            raise row.error(
                "date", Phrase("{symbol} has two rows for {day}, and they differ: remove one", symbol=symbol, day=day)
            )
        if before := row.read("previous", price_of):
            previous.setdefault(symbol, {})[day] = before
    if not any(known.average for own in stocks.values() for known in own.values()):
        raise InputError(Phrase("{path} has no average in any row: check its column of averages", path=path))
    stocks = {symbol: own for symbol, own in stocks.items() if kind_of(symbol) == "stock"}
    history = skip_closed_days(path, AverageHistory(tuple(sorted(days)), stocks), calendar)
    mark_adjustments(path, history, previous)
    carry_exemptions(history)
    return history


def _code_in_title(path: str | Path, row: FileRow) -> str:
    for title in reversed(row.titles):
        if len(codes := _CODE_IN_TITLE.findall(title)) == 1:
            return str(codes[0])
    cause = Phrase(
        "{path} has no heading row with code or 代號, and no stock's code in a title: add that column", path=path
    )
    raise InputError(cause)


def history_table(
    path: str | Path,
    symbols: Collection[str],
    earlier: Mapping[str, str] | None = None,
    closures: Collection[date] = (),
    opened: Collection[date] = (),
) -> tuple[dict[str, str], list[str]]:
    """Return the settings' [history] for this file, on top of the one that they had; and notes for the user.

    `closures` are the venue's, and `opened` the days that it saw for itself, which the file need not have.
    """
    calendar = BusinessDays(closures)
    new, old = _read(path, calendar), read_history_table(earlier or {})
    if not (listed := [symbol for symbol in new.stocks if symbol in symbols]):
        raise InputError(
            Phrase("{path} has no average for any of the venue's stocks: check that it is the right file", path=path)
        )
    latest = tuple(sorted({*old.days, *new.days})[-DAYS_KEPT:])
    stocks = {}
    for symbol in sorted({*old.stocks, *listed}):
        past = old.stocks.get(symbol, {}) | new.stocks.get(symbol, {})
        stocks[symbol] = {day: past[day] for day in latest if day in past}
    # The settings do not tell a blank row from no row, so only the file's own stretches without rows are named.
    notice_missing_rows(
        path, AverageHistory(tuple(day for day in new.days if day >= latest[0]), {x: new.stocks[x] for x in listed})
    )
    days = with_gaps_filled(path, AverageHistory(latest, stocks), calendar, opened).days[-DAYS_KEPT:]
    table = {"days": " ".join(map(str, days))}
    for symbol, past in stocks.items():
        if any(day in past for day in days):
            table[symbol] = " ".join(_written(past.get(day, PastDay())) for day in days)
    notes: list[str] = [
        Phrase(
            "Read past averages for {n} of the stocks, from {first} to {last}.",
            n=len(listed),
            first=new.days[0],
            last=new.days[-1],
        )
    ]
    if skipped := len(new.stocks) - len(listed):
        notes.append(Phrase("Skipped {n} of the history's stocks: they are not listed.", n=skipped))
    return table, notes


def read_history_table(table: Mapping[str, str]) -> AverageHistory:
    """Read the settings' [history] table. Raise ValueError, naming the key."""
    key, stocks = "days", {}
    try:
        days = tuple(map(read_day, table.get(key, "").split()))
        for before, day in pairwise(days):
            if day <= before:
                raise ValueError(
                    Phrase("{value} is out of order: list each day once, oldest first", value=show_value(day))
                )
        for key in sorted(table.keys() - {"days"}):
            if len(cells := table[key].split()) != len(days):
                cause = Phrase(
                    "it has {n} averages for {days} days: write - for a day without trades",
                    n=len(cells),
                    days=len(days),
                )
                raise ValueError(cause)
            stocks[read_symbol(key)] = {
                day: PastDay(read_price(cell.removesuffix(_EXEMPT)), cell.endswith(_EXEMPT))
                for day, cell in zip(days, cells, strict=True)
                if cell != _IDLE
            }
    except ValueError as error:
        raise ValueError(labelled(f"history.{key}", error)) from None
    return AverageHistory(days, stocks)


def check_history(table: Mapping[str, str]) -> None:
    """Raise ValueError if [history] is invalid. This runs daily, so lines in the standard form are not parsed."""
    count = len(read_history_table({"days": table.get("days", "")}).days)
    plain = re.compile(rf"(?:(?:\d{{1,5}}\.\d\d|{_IDLE}){_EXEMPT}? ){{{count}}}")
    read_history_table(
        {key: text for key, text in table.items() if not (key.isdigit() and plain.fullmatch(f"{text} "))}
    )


def _written(known: PastDay) -> str:
    return (format_price(known.average) if known.average else _IDLE) + _EXEMPT * known.exempt


def _is_yes(cell: str) -> bool:
    if not is_blank(cell) and folded(cell) not in _YES + _NO:
        raise ValueError(Phrase("{value} is neither yes nor no: write yes, or leave it blank", value=show_value(cell)))
    return folded(cell) in _YES

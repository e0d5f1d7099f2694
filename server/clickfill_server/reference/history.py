"""Past averages: a user's table of them, and the short form in which a venue's settings keep them."""

import re
from collections.abc import Collection, Mapping
from datetime import date
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from clickfill_protocol.terms.prices import format_price
from clickfill_server.engine.across_days.past_averages import History, PastDay
from clickfill_server.errors import InputError, placed, words
from clickfill_server.reference.columns import HISTORY_COLUMNS, HISTORY_LOOKALIKES
from clickfill_server.reference.formats.rows import Row, stream_rows
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.values import folded, is_blank, read_day, read_price, read_symbol, wrong
from clickfill_server.reference.history_days import (
    BusinessDays,
    PreviousAverages,
    carry_exemptions,
    mark_adjustments,
    name_absences,
    skip_closed_days,
    with_gaps_filled,
)
from clickfill_server.reference.tables import kind_of

# The thirty-day test needs 30, and its exception looks back at 29 more. The rest lets a chain of dispositions settle.
DAYS_KEPT = 90
_YES, _NO = ("1", "y", "yes", "true", "x", "v", "是"), ("0", "n", "no", "false", "否")
# In the settings: a day without trades, and after an average, a day whose move was not from trading.
_IDLE, _EXEMPT = "-", "x"
# A table of one stock may have its code in a title: "115年05月 7001 青禾生技", or "股票代號 7001".
_CODE_IN_TITLE = re.compile(r"(?:代號|代碼|\bcode|\d月)\W*(\d{4,6})(?![\d年/.-])", re.IGNORECASE)
_CACHED_CELLS = 50_000


def read_history(path: str | Path) -> History:
    """Return a table's averages by business day. Funds and gold are left out, as the tests are for stocks."""
    calendar = BusinessDays()
    name_absences(path, history := _read(path, calendar))
    return with_gaps_filled(path, history, calendar)


def _read(path: str | Path, calendar: BusinessDays) -> History:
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
            english = "{symbol} has two rows for {day}, and they differ: remove one"
            chinese = "{symbol} 在 {day} 有兩列不同的資料，請刪除其中一列"
            raise row.error("date", words(english, chinese, symbol=symbol, day=day))
        if before := row.read("previous", price_of):
            previous.setdefault(symbol, {})[day] = before
    if not any(known.average for own in stocks.values() for known in own.values()):
        english = "{path} has no average in any row: check its column of averages"
        raise InputError(words(english, "{path} 每一列都沒有均價，請檢查均價欄", path=path))
    stocks = {symbol: own for symbol, own in stocks.items() if kind_of(symbol) == "stock"}
    history = skip_closed_days(path, History(tuple(sorted(days)), stocks), calendar)
    mark_adjustments(path, history, previous)
    carry_exemptions(history)
    return history


def _code_in_title(path: str | Path, row: Row) -> str:
    for title in reversed(row.titles):
        if len(codes := _CODE_IN_TITLE.findall(title)) == 1:
            return str(codes[0])
    english = "{path} has no heading row with code or 代號, and no stock's code in a title: add that column"
    raise InputError(words(english, "{path} 沒有 code 或「代號」欄，標題中也沒有股票代號，請加上這一欄", path=path))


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
    new, old = _read(path, calendar), history_from(earlier or {})
    if not (listed := [symbol for symbol in new.stocks if symbol in symbols]):
        english = "{path} has no average for any of the venue's stocks: check that it is the right file"
        raise InputError(words(english, "{path} 沒有本市場任何股票的均價，請確認檔案是否正確", path=path))
    latest = tuple(sorted({*old.days, *new.days})[-DAYS_KEPT:])
    stocks = {}
    for symbol in sorted({*old.stocks, *listed}):
        past = old.stocks.get(symbol, {}) | new.stocks.get(symbol, {})
        stocks[symbol] = {day: past[day] for day in latest if day in past}
    # The settings do not tell a blank row from no row, so only the file's own stretches without rows are named.
    name_absences(path, History(tuple(day for day in new.days if day >= latest[0]), {x: new.stocks[x] for x in listed}))
    days = with_gaps_filled(path, History(latest, stocks), calendar, opened).days[-DAYS_KEPT:]
    table = {"days": " ".join(map(str, days))}
    for symbol, past in stocks.items():
        if any(day in past for day in days):
            table[symbol] = " ".join(_written(past.get(day, PastDay())) for day in days)
    english = "Read past averages for {n} of the stocks, from {first} to {last}."
    chinese = "已讀入 {n} 檔股票自 {first} 至 {last} 的歷史均價。"
    notes: list[str] = [words(english, chinese, n=len(listed), first=new.days[0], last=new.days[-1])]
    if skipped := len(new.stocks) - len(listed):
        english = "Skipped {n} of the history's stocks: they are not listed."
        notes.append(words(english, "歷史均價中有 {n} 檔股票不在本市場，已略過。", n=skipped))
    return table, notes


def history_from(table: Mapping[str, str]) -> History:
    """Raises ValueError, naming the key."""
    key, stocks = "days", {}
    try:
        days = tuple(map(read_day, table.get(key, "").split()))
        for before, day in pairwise(days):
            if day <= before:
                raise wrong(
                    day, "is out of order: list each day once, oldest first", "的順序不對，請由舊到新、每天列一次"
                )
        for key in sorted(table.keys() - {"days"}):
            if len(cells := table[key].split()) != len(days):
                english = "it has {n} averages for {days} days: write - for a day without trades"
                chinese = "有 {n} 個均價，卻有 {days} 個日期；沒有成交的日子請寫 -"
                raise ValueError(words(english, chinese, n=len(cells), days=len(days)))
            stocks[read_symbol(key)] = {
                day: PastDay(read_price(cell.removesuffix(_EXEMPT)), cell.endswith(_EXEMPT))
                for day, cell in zip(days, cells, strict=True)
                if cell != _IDLE
            }
    except ValueError as error:
        raise ValueError(placed(f"history.{key}", error)) from None
    return History(days, stocks)


def check_history(table: Mapping[str, str]) -> None:
    """Raises ValueError. The settings are read every day, so what is plainly as it was written is not read in full."""
    count = len(history_from({"days": table.get("days", "")}).days)
    plain = re.compile(rf"(?:(?:\d{{1,5}}\.\d\d|{_IDLE}){_EXEMPT}? ){{{count}}}")
    history_from({key: text for key, text in table.items() if not (key.isdigit() and plain.fullmatch(f"{text} "))})


def _written(known: PastDay) -> str:
    return (format_price(known.average) if known.average else _IDLE) + _EXEMPT * known.exempt


def _is_yes(cell: str) -> bool:
    if not is_blank(cell) and folded(cell) not in _YES + _NO:
        raise wrong(cell, "is neither yes nor no: write yes, or leave it blank", "無法判斷是或否，請填「是」或留白")
    return folded(cell) in _YES

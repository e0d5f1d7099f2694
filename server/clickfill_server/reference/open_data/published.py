"""Reading TPEx's own notices of attention and disposition, which name the tests and their figures in prose."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeVar

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.reference.data_folder import ATTENTION, DISPOSITIONS, kept_tables
from clickfill_server.reference.formats.notices import notice
from clickfill_server.reference.formats.rows import FileRow, read_rows
from clickfill_server.reference.formats.source import Source, load
from clickfill_server.reference.formats.values import is_blank, read_day, read_scaled, read_symbol
from clickfill_server.reference.known_headings import SYMBOL

T = TypeVar("T")
# By day and symbol. A day with no symbols is one for which TPEx said that there were none.
ByDay = dict[date, dict[str, T]]

_DATE = ("公告日期", "公布日期", "Date")
_ATTENTION_COLUMNS = {"date": _DATE, "symbol": SYMBOL, "text": ("注意交易資訊", "TradingInformation")}
_DISPOSITION_COLUMNS = {"date": _DATE, "symbol": SYMBOL, "period": ("處置起訖時間", "DispositionPeriod")}
_NUMERALS = "一二三四五六七八九"
_CLAUSE = re.compile(rf"(.*?)第([{_NUMERALS}1-9])款", re.DOTALL)
_FIGURE = re.compile(r"([漲跌振])幅達\s*-?([\d,]{1,9}(?:\.\d{1,4})?)\s*%")
_PERIOD_DAY = re.compile(r"\d{3,4}[/.年-]\d\d?[/.月-]\d\d?|\d{7,8}")


class PublishedAttention(NamedTuple):
    """One stock's attention notice."""

    # For each test that it names, the figure in parts per million, if it gives one.
    figures: dict[int, int | None]


class PublishedDisposition(NamedTuple):
    """One stock's disposition notice."""

    # None if the period is written in a way that is not known.
    last: date | None


class Published(NamedTuple):
    """All the notices in a folder."""

    attention: ByDay[PublishedAttention]
    dispositions: ByDay[PublishedDisposition]


def read_published(folder: str | Path) -> Published:
    return Published(_read_all(folder, ATTENTION, read_attention), _read_all(folder, DISPOSITIONS, read_dispositions))


def read_attention(source: Source) -> ByDay[PublishedAttention]:
    found: ByDay[PublishedAttention] = {}
    for row, stocks, symbol in _stock_rows(read_rows(source, _ATTENTION_COLUMNS, tuple(_ATTENTION_COLUMNS)), found):
        stocks.setdefault(symbol, PublishedAttention({})).figures.update(row.read("text", _figures))
    return found


def read_dispositions(source: Source) -> ByDay[PublishedDisposition]:
    found: ByDay[PublishedDisposition] = {}
    for row, stocks, symbol in _stock_rows(read_rows(source, _DISPOSITION_COLUMNS, tuple(_DISPOSITION_COLUMNS)), found):
        stocks[symbol] = PublishedDisposition(_last_day(row.text("period")))
    return found


def _read_all(folder: str | Path, table: str, read: Callable[[Source], ByDay[T]]) -> ByDay[T]:
    found: ByDay[T] = {}
    for path in kept_tables(folder, table).values():
        try:
            for day, stocks in read(load(path)).items():
                found.setdefault(day, {}).update(stocks)
        except InputError as error:
            notice(folder, Phrase("passed over a file that cannot be read ({error}).", error=error))
    return found


def _stock_rows(rows: list[FileRow], found: ByDay[T]) -> Iterator[tuple[FileRow, dict[str, T], str]]:
    """Add each row's day to `found`, and yield the rows that name a stock, each with its day's stocks and symbol."""
    for row in rows:
        if not is_blank(row.text("symbol")):
            yield row, found.setdefault(row.read("date", read_day), {}), row.read("symbol", read_symbol)
        elif not is_blank(row.text("date")):
            found.setdefault(row.read("date", read_day), {})


def _figures(text: str) -> dict[int, int | None]:
    figures: dict[int, int | None] = {}
    # The pattern is slow on a long text with no clause, and a real notice is a few sentences.
    for sentence, number in _CLAUSE.findall(unicodedata.normalize("NFKC", text[:2000])):
        test = int(number) if number.isdigit() else _NUMERALS.index(number) + 1
        figure = _FIGURE.search(sentence)
        figures[test] = read_scaled(figure[2], 4) * (-1 if figure[1] == "跌" else 1) if figure else None
    return figures


def _last_day(period: str) -> date | None:
    days = _PERIOD_DAY.findall(unicodedata.normalize("NFKC", period))
    try:
        return read_day(re.sub(r"\D", "/", days[1])) if len(days) == 2 else None
    except ValueError:
        return None

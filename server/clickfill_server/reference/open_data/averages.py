"""Reading the boards that `fetch` has kept as a history of daily averages.

Each board also gives the averages of the day before it. That adds a day to the start, and makes up for one missed day.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.engine.attention import AverageHistory, PastDay
from clickfill_server.reference.data_folder import BOARD, check_has_a_day, kept_tables
from clickfill_server.reference.formats.notices import first_few, notice
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.values import read_day
from clickfill_server.reference.history_days import (
    BusinessDays,
    PreviousAverages,
    carry_exemptions,
    mark_adjustments,
    skip_closed_days,
)
from clickfill_server.reference.tables import Listing, read_dated_market

# Across a closure only ex-rights stocks change their previous average. Across a day of trading nearly all do.
_MOST_ADJUSTED_PERCENT = 10
# Longer than the market's longest holiday.
_LOOK_BACK = timedelta(days=21)


_PlainPrice = Annotated[str, msgspec.Meta(pattern=r"\A([0-9]{1,5}(\.[0-9]{1,2})?)?\Z")]
_PlainName = Annotated[str, msgspec.Meta(pattern=r"\A\w[\w*&(). -]{0,63}(?<! )\Z")]


class _PlainRow(msgspec.Struct):
    """A row of the board exactly as the OpenAPI writes it."""

    day: str = msgspec.field(name="Date")
    symbol: Annotated[str, msgspec.Meta(pattern=r"\A[0-9]{4,6}\Z")] = msgspec.field(name="SecuritiesCompanyCode")
    name: _PlainName = msgspec.field(name="CompanyName")
    previous: _PlainPrice = msgspec.field(name="PreviousAveragePrice")
    average: _PlainPrice = msgspec.field(name="Average")
    volume: Annotated[str, msgspec.Meta(pattern=r"\A([0-9]{1,12}|-)\Z")] = msgspec.field(name="TransactionVolume")

    def listing(self) -> Listing:
        previous, average = _cents(self.previous), _cents(self.average)
        suspended = self.volume == "-" and not previous and not average
        return Listing(self.symbol, self.name, previous, average, int(self.volume.strip("-") or 0), suspended)


class FetchedDays(NamedTuple):
    """The averages in a folder, and what is missing from them."""

    history: AverageHistory
    # Each stock's row on the last board that had it, and the symbols on the last board of all.
    listings: dict[str, Listing]
    listed: frozenset[str]
    # The business days whose moves are not known, because two or more in a row were not fetched.
    missed: frozenset[date]
    # The stocks whose first day on the board is in the folder, so that they have no earlier moves.
    new_listings: frozenset[str]


def read_fetched_days(folder: str | Path, calendar: BusinessDays, most: int | None = None) -> FetchedDays:
    """Return the history of a folder's boards, or of the latest `most` of them."""
    days: list[date] = []
    stocks: dict[str, dict[date, PastDay]] = {}
    previous: PreviousAverages = {}
    listings: dict[str, Listing] = {}
    missed: list[date] = []
    new_listings, board = set[str](), list[Listing]()
    for day, board in _boards(folder, most):
        carried = {symbol: listing.carried_avg for symbol, listing in listings.items()}
        if not days:
            skipped = calendar.between(day - _LOOK_BACK, day)[-1:]
        else:
            skipped = calendar.between(days[-1], day) if _traded_since(carried, board) else []
        days += skipped
        missed += skipped if len(skipped) > 1 else []
        for listing in board:
            symbol, before = listing.symbol, listing.prev_avg
            past = stocks.setdefault(symbol, {})
            if before and len(skipped) > 1:
                past[days[-1]] = PastDay(before, exempt=bool(carried.get(symbol)))
            elif before and days and before != carried.get(symbol) and (skipped or not carried.get(symbol)):
                past[days[-1]] = PastDay(before)
            past[day] = PastDay(listing.avg)
            if before:
                previous.setdefault(symbol, {})[day] = before
            elif symbol not in listings and not listing.suspended:
                new_listings.add(symbol)
            listings[symbol] = listing
        days.append(day)
    if missed:
        text = Phrase(
            "{days} were not fetched. The moves of those days are left out of the tests.", days=first_few(missed[::-1])
        )
        notice(folder, text)
    history = skip_closed_days(folder, AverageHistory(tuple(days), stocks), calendar)
    mark_adjustments(folder, history, previous)
    carry_exemptions(history)
    listed = frozenset(listing.symbol for listing in board)
    return FetchedDays(history, listings, listed, frozenset(missed), frozenset(new_listings))


def _boards(folder: str | Path, most: int | None) -> Iterator[tuple[date, list[Listing]]]:
    check_has_a_day(folder)
    kept = list(kept_tables(folder, BOARD).items())
    for day, path in kept[-most:] if most else kept:
        try:
            board, dated = _read_board(path)
            if dated not in (day, None):
                raise InputError(Phrase("{file} is the table of {day}: move it to that day", file=path, day=dated))
        except InputError as error:
            # Only the latest day can be fetched again.
            if day == kept[-1][0]:
                raise
            notice(folder, Phrase("passed over a file that cannot be read ({error}).", error=error))
        else:
            yield day, [listing for listing in board if listing.kind == "stock"]


def _read_board(path: Path) -> tuple[list[Listing], date | None]:
    """Return a board and its date. The general reader takes seconds over months of boards, so it is the fallback."""
    source = load(path)
    with suppress(ValueError, RecursionError):
        rows = msgspec.json.decode(source.raw, type=list[_PlainRow])
        if len({row.day for row in rows}) == 1 and len({row.symbol for row in rows}) == len(rows):
            return [row.listing() for row in rows], read_day(rows[0].day)
    return read_dated_market(source)


def _cents(price: str) -> int | None:
    whole, _point, cents = price.partition(".")
    return int(whole + cents.ljust(2, "0")) or None


def _traded_since(carried: dict[str, int | None], board: list[Listing]) -> bool:
    """Return whether the market traded between an earlier board, which left these averages, and this one."""
    changed = [x.prev_avg != carried[x.symbol] for x in board if x.prev_avg and carried.get(x.symbol)]
    return 100 * sum(changed) > _MOST_ADJUSTED_PERCENT * len(changed)

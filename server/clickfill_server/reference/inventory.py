"""Reading a table of each dealer's opening shares and their cost."""

from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.terms.prices import MAX_PRICE, divide_half_up
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase, joined
from clickfill_server.reference.formats.rows import FileRow, read_rows
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.values import decimal_text, is_blank, read_amount, read_symbol, show_value
from clickfill_server.reference.known_headings import COST_COLUMNS, INVENTORY_COLUMNS, INVENTORY_LOOKALIKES
from clickfill_server.reference.tables import Listing, ambiguous_dealer, dealers_called, listed_twice, read_held

_COLUMNS = INVENTORY_COLUMNS | COST_COLUMNS
_DECIMALS = 8
_UNITS_PER_CENT = 10 ** (_DECIMALS - 2)
# A cost this many times the price is the whole holding's.
_SUSPECT_TIMES = 50


class OpeningHolding(NamedTuple):
    """A dealer's opening shares in one stock, and their cost."""

    shares: int
    # NT$ a share, as the settings have it.
    cost: str | None = None


def read_inventory(
    path: str | Path, board: list[Listing], dealers_of: dict[str, list[Dealer]], gold: Rulebook | None = None
) -> dict[str, dict[str, OpeningHolding]]:
    """Return holdings by symbol, then dealer. A row may give a dealer's code or its name.

    `gold` is the rulebook for gold, whose quantities a new venue counts in mace (tenths of a tael).
    """
    held: dict[str, dict[str, OpeningHolding]] = {}
    listings = {listing.symbol: listing for listing in board}
    for row in read_rows(load(path), _COLUMNS, tuple(INVENTORY_COLUMNS), tuple(COST_COLUMNS), INVENTORY_LOOKALIKES):
        if (symbol := row.read("symbol", read_symbol)) not in listings:
            cause = Phrase("{code} is not in the market's table: correct the code, or remove the row", code=symbol)
            raise row.error("symbol", cause)
        firm = _firm(row, symbol, dealers_of.get(symbol, []))
        if firm in held.setdefault(symbol, {}):
            raise listed_twice(row, f"{symbol} {firm}")
        shares = row.read("shares", read_held)
        multiplier = gold.multiplier if gold and listings[symbol].kind == "gold" else 1
        held[symbol][firm] = OpeningHolding(shares, _cost(row, shares, listings[symbol], multiplier))
    return held


def _firm(row: FileRow, symbol: str, dealers: list[Dealer]) -> str:
    named = row.text("dealer")
    if len(found := dealers_called(named, dealers)) == 1:
        return found[0].firm
    if found:
        raise ambiguous_dealer(row, found)
    remedy = Phrase("add it to the list given with --dealers")
    if dealers:
        firms = joined([dealer.firm for dealer in dealers])
        remedy = Phrase("use one of {firms}, or {add}", firms=firms, add=remedy)
    raise row.error(
        "dealer", Phrase("{named!r} is not a dealer of {code}: {remedy}", named=named, code=symbol, remedy=remedy)
    )


def _cost(row: FileRow, shares: int, listing: Listing, multiplier: int) -> str | None:
    """Return the cost of one share. A total cost is preferred, because a cost per share may have been rounded."""
    if not shares:
        return None
    if not is_blank(row.text("total_cost")):
        priced_units = shares * multiplier
        return decimal_text(
            divide_half_up(row.read("total_cost", read_amount) * _UNITS_PER_CENT, priced_units), _DECIMALS
        )
    if is_blank(row.text("cost")):
        return None
    cost = row.read("cost", _per_share)
    if cost > min(MAX_PRICE, _SUSPECT_TIMES * (listing.carried_avg or MAX_PRICE)) * _UNITS_PER_CENT:
        cause = Phrase(
            "{value} is too high for one share: if these are totals, name the column total_cost",
            value=show_value(row.text("cost")),
        )
        raise row.error("cost", cause)
    return decimal_text(cost, _DECIMALS)


def _per_share(cell: str) -> int:
    """Read a cost per share, rounding off the extra decimals that a spreadsheet's division leaves."""
    return divide_half_up(read_amount(cell, 18), 10 ** (18 - _DECIMALS))

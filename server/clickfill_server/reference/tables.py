"""Reading users' tables of the market, its dealers, quotes and holdings, and matching dealers by name."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path

from msgspec import Struct

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Dealer, Kind
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase, joined
from clickfill_server.reference.data_folder import ATTRIBUTION, BOARD, DEALERS, latest_table
from clickfill_server.reference.formats.notices import notice
from clickfill_server.reference.formats.rows import FileRow, FileTable, read_rows, read_table
from clickfill_server.reference.formats.source import Source, load
from clickfill_server.reference.formats.values import (
    folded,
    is_blank,
    read_day,
    read_name,
    read_price,
    read_shares,
    read_symbol,
    show_value,
)
from clickfill_server.reference.known_headings import (
    DATE_COLUMN,
    DAY_COLUMNS,
    DEALER_COLUMNS,
    DEALER_LOOKALIKES,
    HOLDINGS_LOOKALIKES,
    INVENTORY_COLUMNS,
    MARKET_COLUMNS,
    MARKET_LOOKALIKES,
    QUOTE_COLUMNS,
    QUOTE_LOOKALIKES,
)


class Listing(Struct, frozen=True):
    """A row of the market table."""

    symbol: str
    name: str
    prev_avg: int | None
    avg: int | None
    volume: int
    suspended: bool = False

    @property
    def kind(self) -> Kind:
        return kind_of(self.symbol)

    @property
    def carried_avg(self) -> int | None:
        """Return the previous average for a later trading day."""
        return self.avg or self.prev_avg


class TradedDay(Struct, frozen=True):
    """A stock's prices and volume on the table's own day."""

    high: int
    low: int
    last: int
    avg: int
    volume: int


def read_market(path: str | Path) -> list[Listing]:
    return _listings(read_rows(_load_market(path), MARKET_COLUMNS, tuple(MARKET_COLUMNS), lookalikes=MARKET_LOOKALIKES))


def read_dated_market(path: str | Path | Source) -> tuple[list[Listing], date | None]:
    """Return the market's rows, and the table's date if it has one."""
    table = read_table(_load_market(path), MARKET_COLUMNS | DATE_COLUMN, tuple(MARKET_COLUMNS), MARKET_LOOKALIKES)
    return _listings(table.rows), _date(table)


def read_market_day(path: str | Path) -> tuple[list[Listing], dict[str, TradedDay], date | None]:
    """Return the market's rows, how its stocks traded that day, and the table's date if it has one."""
    table = read_table(_load_market(path), DAY_COLUMNS | DATE_COLUMN, tuple(DAY_COLUMNS), MARKET_LOOKALIKES)
    board, traded = _listings(table.rows), {}
    for row, listing in zip(table.rows, board, strict=True):
        if listing.avg and listing.volume:
            high, low, last = (row.read(column, _traded_price) for column in ("high", "low", "last"))
            for column, price in (("low", low), ("last", last), ("avg", listing.avg)):
                if not low <= price <= high:
                    prices = {"price": format_price(price), "low": format_price(low), "high": format_price(high)}
                    cause = Phrase(
                        "{price} is not from the low of {low} to the high of {high}: correct the row", **prices
                    )
                    raise row.error(column, cause)
            traded[listing.symbol] = TradedDay(high, low, last, listing.avg, listing.volume)
    return board, traded, _date(table)


def _load_market(where: str | Path | Source) -> Source:
    """Return a market table. A folder that `fetch` has filled stands for its latest one."""
    if isinstance(where, Source):
        return where
    if latest := latest_table(where, BOARD):
        notice(where, Phrase("the board of {day}. {source}", day=latest.parent.name, source=ATTRIBUTION))
    return load(latest or where)


def _date(table: FileTable) -> date | None:
    day = None
    for row in table.rows:
        if row.text("date") and (dated := row.read("date", read_day)) != (day := day or dated):
            raise row.error(
                "date", Phrase("it is of {dated}, and the rows above of {day}: keep one day", dated=dated, day=day)
            )
    return day or table.dated


def _listings(rows: list[FileRow]) -> list[Listing]:
    listings: dict[str, Listing] = {}
    for row in rows:
        symbol = row.read("symbol", read_symbol)
        if symbol in listings:
            raise listed_twice(row, symbol)
        row.need("prev_avg", "avg", "volume")
        name = row.read("name", _name)
        prev_avg, avg = row.read("prev_avg", read_price), row.read("avg", read_price)
        volume = row.read("volume", read_shares)
        suspended = volume is None and prev_avg is None and avg is None
        listings[symbol] = Listing(symbol, name, prev_avg, avg, volume or 0, suspended)
    return list(listings.values())


def read_dealers(path: str | Path | Source) -> dict[str, list[Dealer]]:
    """Return each stock's dealers, in the list's order. A dealer with no code uses its name as one."""
    firms: dict[str, Dealer] = {}
    by_symbol: dict[str, list[Dealer]] = {}
    source = path if isinstance(path, Source) else load(latest_table(path, DEALERS) or path)
    rows = read_rows(source, DEALER_COLUMNS, ("symbol", "dealer"), watched=("firm",), lookalikes=DEALER_LOOKALIKES)
    codes = {row.text("dealer"): firm for row in rows if (firm := row.read("firm", _firm))}
    for row in rows:
        name = row.read("dealer", _name)
        firm = row.read("firm", _firm) or codes.get(name, name)
        dealer = firms.setdefault(firm, Dealer(firm, name, "" if is_blank(row.text("phone")) else row.text("phone")))
        dealers = by_symbol.setdefault(row.read("symbol", read_symbol), [])
        if dealer not in dealers:
            dealers.append(dealer)
    return by_symbol


def match_dealers(path: str | Path, board: list[Listing]) -> tuple[dict[str, list[Dealer]], list[str]]:
    """Return the dealers of the board's stocks, and a note if the list's other rows were skipped."""
    listed, symbols = read_dealers(path), {listing.symbol for listing in board}
    skipped = sum(len(dealers) for symbol, dealers in listed.items() if symbol not in symbols)
    notes: list[str] = (
        [Phrase("Skipped {n} rows of the dealer list: their stocks are not listed.", n=skipped)] if skipped else []
    )
    return {symbol: dealers for symbol, dealers in listed.items() if symbol in symbols}, notes


def read_quotes(source: Source, rules_of: Callable[[str], Rulebook]) -> list[SetQuote]:
    """Read a dealer's quotes. A size left out is the minimum. The engine checks them against the rules."""
    quotes: dict[str, SetQuote] = {}
    sizes = ("bid_qty", "ask_qty")
    for row in read_rows(source, QUOTE_COLUMNS, ("symbol", "bid", "ask"), watched=sizes, lookalikes=QUOTE_LOOKALIKES):
        symbol, bid, ask = row.read("symbol", read_symbol), row.read("bid", read_price), row.read("ask", read_price)
        if symbol in quotes:
            raise listed_twice(row, symbol)
        if not bid:
            raise row.error("bid", Phrase("there is no bid: fill it in, or remove the row"))
        rules = rules_of(symbol)
        bid_qty = row.read("bid_qty", read_shares) or rules.min_quote(bid)
        ask_qty = ask and (row.read("ask_qty", read_shares) or rules.min_quote(ask))
        quotes[symbol] = SetQuote(symbol, bid, bid_qty, ask, ask_qty)
    return list(quotes.values())


def kind_of(symbol: str) -> Kind:
    """Return the kind of instrument by its code: a stock's is all digits, gold's like AU9901, a fund's like T1001Y."""
    return "gold" if re.match(r"AU\d", symbol) else "fund" if re.match(r"T\d", symbol) else "stock"


def listed_twice(row: FileRow, what: str) -> InputError:
    """Return the error for a repeated row."""
    return row.error("symbol", Phrase("{what} is listed twice: remove one row", what=what))


def _name(cell: str) -> str:
    if "\ufffd" in cell:
        raise ValueError(
            Phrase("{value} has lost characters: fetch the file again, and keep it in UTF-8", value=show_value(cell))
        )
    return read_name("" if is_blank(cell) else cell)


def _firm(cell: str) -> str:
    return "" if is_blank(cell) else _name(unicodedata.normalize("NFKC", cell))


def _traded_price(cell: str) -> int:
    if not (price := read_price(cell)):
        raise ValueError(Phrase("the stock traded, so it needs this price: fill it in"))
    return price


def read_holdings(path: str | Path, firm: Dealer, listed: Iterable[Dealer] = ()) -> dict[str, int]:
    """Return one firm's shares, by symbol. Rows of other dealers, such as those `listed`, are left out."""
    held: dict[str, int] = {}
    firms, required = list(dict.fromkeys((firm, *listed))), ("symbol", "shares")
    for row in read_rows(load(path), INVENTORY_COLUMNS, required, watched=("dealer",), lookalikes=HOLDINGS_LOOKALIKES):
        # A firm's own file needs no dealer column.
        if "dealer" in row.cells:
            if firm not in (meant := dealers_called(row.read("dealer", read_name), firms)):
                continue
            if len(meant) > 1:
                raise ambiguous_dealer(row, meant)
        if (symbol := row.read("symbol", read_symbol)) in held:
            raise listed_twice(row, symbol)
        held[symbol] = row.read("shares", read_held)
    return held


def read_held(cell: str) -> int:
    """Read a number of shares that must not be blank."""
    if (shares := read_shares(cell)) is None:
        raise ValueError(Phrase("it is blank: write 0 for none"))
    return shares


def dealers_called(name: str, dealers: Iterable[Dealer]) -> list[Dealer]:
    """Return the dealers that a code or a name fits best. A short name counts only if no whole one fits."""
    dealers = list(dealers)
    for form in (str, _whole_name, _company_name, short_name):
        wanted = form(name)
        if found := [x for x in dealers if form(x.firm) == wanted] or [x for x in dealers if form(x.name) == wanted]:
            return found
    return []


def ambiguous_dealer(row: FileRow, meant: list[Dealer]) -> InputError:
    """Return the error for a name that fits several dealers."""
    firms = joined([dealer.firm for dealer in meant])
    return row.error(
        "dealer", Phrase("{name!r} could be any of {firms}: give the code", name=row.text("dealer"), firms=firms)
    )


def is_called(dealer: Dealer, name: str) -> bool:
    """Return whether this is the dealer's code or name, in full or short."""
    return bool(dealers_called(name, [dealer]))


def short_name(name: str) -> str:
    """Return a name without the 自營 that ends TPEx's, or the 證券股份有限公司 that some lists add."""
    return _company_name(re.sub(r"(?<=.)\(?自營[部商處]?\)?$", "", _whole_name(name)))


def _company_name(name: str) -> str:
    return re.sub(r"(?<=.)(綜合)?(證券)?(股份有限公司|\(股\)公司|公司)?$", "", _whole_name(name), count=1)


def _whole_name(name: str) -> str:
    # 台 and 臺 are one character to those who type them.
    return folded(name).replace("臺", "台")

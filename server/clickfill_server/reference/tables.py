"""The tables that users give us: the market, its dealers, and a dealer's quotes."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from pathlib import Path

from msgspec import Struct

from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import MAX_PRICE, format_price, parse_price, parse_scaled
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import read_date
from clickfill_server.reference.rows import Row, read_rows
from clickfill_server.reference.source import Source, load

_SYMBOL = ("code", "代號", "SecuritiesCompanyCode", "證券代號", "股票代號", "symbol")
_MARKET_COLUMNS = {
    "symbol": _SYMBOL,
    "name": ("name", "名稱", "CompanyName", "證券名稱", "股票名稱"),
    "prev_avg": ("PreviousAveragePrice", "前日均價", "prev_avg"),
    "avg": ("Average", "日均價", "avg"),
    "volume": ("TransactionVolume", "成交量", "volume"),
}
_DAY_COLUMNS = {
    **_MARKET_COLUMNS,
    "high": ("Highest", "日最高", "最高", "high", "最高價"),
    "low": ("Lowest", "日最低", "最低", "low", "最低價"),
    "last": ("LatestPrice", "成交", "最後", "last", "成交價", "最後成交價"),
}
_DATE_COLUMN = {"date": ("Date", "資料日期", "日期")}
_DEALER_COLUMNS = {
    "symbol": _SYMBOL,
    "dealer": ("dealer", "推薦證券商", "DealerName", "推薦證券商名稱"),
    "firm": ("DealerCode", "推薦證券商代號"),
    "phone": ("Telephone", "電話", "phone"),
}
_QUOTE_COLUMNS = {
    "symbol": _SYMBOL,
    "bid": ("bid", "報買價", "BuyingPrice", "買價", "最後最佳報買價"),
    "ask": ("ask", "報賣價", "SellingPrice", "賣價", "最後最佳報賣價"),
    "bid_qty": ("bid_qty", "報買量", "BuyingQuantity", "買量", "bid size"),
    "ask_qty": ("ask_qty", "報賣量", "SellingQuantity", "賣量", "ask size"),
}
_INVENTORY_COLUMNS = {
    "symbol": _SYMBOL,
    "dealer": ("dealer", "推薦證券商", "DealerCode", "DealerName"),
    "shares": ("shares", "庫存", "inventory", "股數", "庫存股數", "position"),
}
_NO_VALUE = ("", "-", "--")


class Listing(Struct, frozen=True):
    """A row of the market table."""

    symbol: str
    name: str
    prev_avg: int | None
    avg: int | None
    volume: int
    suspended: bool = False

    @property
    def carried_avg(self) -> int | None:
        """The previous average for a later trading day."""
        return self.avg or self.prev_avg


class TradedDay(Struct, frozen=True):
    """How a stock traded on the table's own day."""

    high: int
    low: int
    last: int
    avg: int
    volume: int


def read_market(path: str | Path) -> list[Listing]:
    return _listings(read_rows(load(path), _MARKET_COLUMNS, required=tuple(_MARKET_COLUMNS)))


def read_market_day(path: str | Path) -> tuple[list[Listing], dict[str, TradedDay], date | None]:
    """The market, how its stocks traded that day, and the date, if the table has one."""
    rows = read_rows(load(path), _DAY_COLUMNS | _DATE_COLUMN, required=tuple(_DAY_COLUMNS))
    board, traded, day = _listings(rows), {}, None
    for row, listing in zip(rows, board, strict=True):
        if row.text("date") and (dated := row.read("date", read_date)) != (day := day or dated):
            raise row.error("date", f"it is of {dated}, and the rows above of {day}: keep one day")
        if listing.avg and listing.volume:
            high, low, last = (row.read(column, _traded_price) for column in ("high", "low", "last"))
            for column, price in (("low", low), ("last", last), ("avg", listing.avg)):
                if not low <= price <= high:
                    span = f"the low of {format_price(low)} to the high of {format_price(high)}"
                    raise row.error(column, f"{format_price(price)} is not from {span}: correct the row")
            traded[listing.symbol] = TradedDay(high, low, last, listing.avg, listing.volume)
    return board, traded, day


def _listings(rows: list[Row]) -> list[Listing]:
    listings: dict[str, Listing] = {}
    for row in rows:
        symbol = row.read("symbol", read_symbol)
        if symbol in listings:
            raise row.error("symbol", f"{symbol} is listed twice: remove one row")
        name = row.read("name", read_name)
        prev_avg, avg = row.read("prev_avg", read_price), row.read("avg", read_price)
        volume = row.read("volume", _shares)
        suspended = volume is None and prev_avg is None and avg is None
        listings[symbol] = Listing(symbol, name, prev_avg, avg, volume or 0, suspended)
    return list(listings.values())


def read_dealers(path: str | Path) -> dict[str, list[Dealer]]:
    """Each stock's dealers, in the list's order. A dealer with no code goes by its name."""
    firms: dict[str, Dealer] = {}
    by_symbol: dict[str, list[Dealer]] = {}
    for row in read_rows(load(path), _DEALER_COLUMNS, required=("symbol", "dealer")):
        name = row.read("dealer", read_name)
        firm = row.text("firm") or name
        dealer = firms.setdefault(firm, Dealer(firm, name, row.text("phone")))
        dealers = by_symbol.setdefault(row.read("symbol", read_symbol), [])
        if dealer not in dealers:
            dealers.append(dealer)
    return by_symbol


def match_dealers(path: str | Path, board: list[Listing]) -> tuple[dict[str, list[Dealer]], list[str]]:
    """The dealers of the board's stocks, and a note if the list's other rows were skipped."""
    listed, symbols = read_dealers(path), {listing.symbol for listing in board}
    skipped = sum(len(dealers) for symbol, dealers in listed.items() if symbol not in symbols)
    notes = [f"Skipped {skipped} rows of the dealer list: their stocks are not listed."] if skipped else []
    return {symbol: dealers for symbol, dealers in listed.items() if symbol in symbols}, notes


def read_inventory(path: str | Path, dealers_of: dict[str, list[Dealer]]) -> dict[str, dict[str, int]]:
    """By symbol, then dealer, which may be given by its code or its name."""
    held: dict[str, dict[str, int]] = {}
    for row in read_rows(load(path), _INVENTORY_COLUMNS, required=tuple(_INVENTORY_COLUMNS)):
        symbol, named = row.read("symbol", read_symbol), row.text("dealer")
        firm = next((dealer.firm for dealer in dealers_of.get(symbol, []) if named in (dealer.firm, dealer.name)), None)
        if firm is None:
            raise row.error("dealer", f"{named!r} is not a dealer of {symbol}: add it to the dealer list")
        if firm in held.setdefault(symbol, {}):
            raise row.error("symbol", f"{symbol} is listed twice for {named}: remove one row")
        held[symbol][firm] = row.read("shares", _held)
    return held


def read_holdings(path: str | Path, firm: Dealer) -> dict[str, int]:
    """One firm's shares, by symbol. Its own file needs no dealer column; in a venue's, other dealers are left out."""
    held: dict[str, int] = {}
    for row in read_rows(load(path), _INVENTORY_COLUMNS, required=("symbol", "shares")):
        if "dealer" in row.cells and row.read("dealer", read_name) not in (firm.firm, firm.name):
            continue
        if (symbol := row.read("symbol", read_symbol)) in held:
            raise row.error("symbol", f"{symbol} is listed twice: remove one row")
        held[symbol] = row.read("shares", _held)
    return held


def read_quotes(source: Source, rules_of: Callable[[str], Rulebook]) -> list[SetQuote]:
    """A size left out is the minimum. Whether each quote is lawful is for the market to say."""
    quotes: dict[str, SetQuote] = {}
    for row in read_rows(source, _QUOTE_COLUMNS, required=("symbol", "bid", "ask")):
        symbol, bid, ask = row.read("symbol", read_symbol), row.read("bid", read_price), row.read("ask", read_price)
        if symbol in quotes:
            raise row.error("symbol", f"{symbol} is listed twice: remove one row")
        if not bid:
            raise row.error("bid", "there is no bid: fill it in, or remove the row")
        rules = rules_of(symbol)
        bid_qty = row.read("bid_qty", _shares) or rules.min_quote(bid)
        ask_qty = ask and (row.read("ask_qty", _shares) or rules.min_quote(ask))
        quotes[symbol] = SetQuote(symbol, bid, bid_qty, ask, ask_qty)
    return list(quotes.values())


def read_symbol(cell: str) -> str:
    symbol = unicodedata.normalize("NFKC", cell).upper()
    if not re.fullmatch(r"[0-9A-Z]{1,10}", symbol):
        raise ValueError(f"{cell!r} is not a stock code: use up to 10 digits or letters")
    return symbol


def read_name(cell: str) -> str:
    if not cell:
        raise ValueError("the name is empty: fill it in")
    if len(cell) > 64 or any(unicodedata.category(char) == "Cc" for char in cell):
        raise ValueError(f"{cell[:64]!r} is not a name: use up to 64 printable characters")
    return cell


def read_price(cell: str) -> int | None:
    """An untraded stock has 0 and a suspended one a blank; neither is a price."""
    price = 0 if cell in _NO_VALUE else parse_price(cell)
    if not 0 <= price <= MAX_PRICE:
        raise ValueError(f"{cell!r} is out of range: a price is from 0 to {format_price(MAX_PRICE)}")
    return price or None


def _traded_price(cell: str) -> int:
    if not (price := read_price(cell)):
        raise ValueError("the stock traded, so it needs this price: fill it in")
    return price


def _held(cell: str) -> int:
    if (shares := _shares(cell)) is None:
        raise ValueError("it is blank: write 0 for none")
    return shares


def _shares(cell: str) -> int | None:
    if cell in _NO_VALUE:
        return None
    # "2.000" may be two shares or, with a European separator, two thousand.
    if re.search(r"\.\d{3}$", cell):
        raise ValueError(f"{cell!r} is ambiguous: write shares as a whole number, such as 2000")
    if (volume := parse_scaled(cell, 0)) < 0:
        raise ValueError(f"{cell!r} is negative: a number of shares is 0 or more")
    return volume

"""Reading a broker's allocation file, which divides trades of a pooled account among its clients' accounts.

The engine, not this module, checks that the rows add up.
"""

import re
import unicodedata

from clickfill_protocol.terms.bases import MAX_LABEL
from clickfill_protocol.terms.clients import AllocationRow
from clickfill_protocol.terms.prices import MAX_PRICE, MAX_QTY
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix
from clickfill_protocol.translation import Phrase
from clickfill_server.reference.formats.rows import FileRow, read_rows
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.values import (
    is_blank,
    read_amount,
    read_day,
    read_shares,
    read_whole,
    show_value,
)

# A broker's allocation file divides trades among its clients' accounts, and may cover any number of pools. The desk
# checks them all, and shows the totals to confirm. If one does not add up, it sends none.
_COLUMNS = {
    # The trade's id, or its number that day, as the blotter shows it.
    "trade": ("trade", "成交編號", "trade id", "trade no", "id", "成交序號"),
    # The client's account: up to 24 letters, digits and marks. In a spreadsheet, format it as text to keep leading
    # zeros.
    "account": ("client account", "客戶帳號", "account", "client", "帳號", "委託人帳號", "投資人帳號"),
    # That client's shares.
    "qty": ("shares", "股數", "qty", "quantity", "數量", "分配股數"),
    # The amount in NT$, before charges. If it is blank, the trade's price is used. `NaN` and `n/a` are refused.
    "amount": ("amount", "金額", "成交金額", "分配金額", "價金"),
    # The day to which a trade's number refers. Without it, the desk asks.
    "date": ("date", "日期", "trade date", "成交日", "成交日期"),
}
# "NaN" or "n/a" is a sum that failed, and must not pass for the trade's own price or day.
_LEFT_OUT = re.compile(r"[-—–─－]*")
_ROUNDED = re.compile(r"\d(\.\d+)?E\+\d+")


def read_allocations(source: Source) -> list[AllocationRow]:
    rows = read_rows(source, _COLUMNS, required=("trade", "account", "qty"), watched=("amount", "date"))
    return [
        AllocationRow(_trade(row), row.read("account", _account), row.read("qty", _qty), row.read("amount", _amount))
        for row in rows
    ]


def _trade(row: FileRow) -> int:
    """Return the trade's id. A number with no date is returned as it is, and the desk says which day it is of."""
    number = row.read("trade", _number)
    if number >= IDS_PER_DAY or _LEFT_OUT.fullmatch(row.text("date")):
        return number
    if (first := day_prefix(row.read("date", read_day))) < IDS_PER_DAY:
        raise row.error("date", Phrase("no trade is that old: check the year"))
    return first + number


def _number(cell: str) -> int:
    if not 0 < (number := read_whole(_whole_digits(cell))) < 10**16:
        raise ValueError(Phrase("{value} is no trade's id or number: see the trades report", value=show_value(cell)))
    return number


def _account(cell: str) -> str:
    # An account that has been through a number gains commas or ".0".
    account = _whole_digits(cell)
    if number := re.fullmatch(r"(\d{1,3}(?:,\d{3})+|\d+)(?:\.00?)?", account):
        account = number[1].replace(",", "")
    if is_blank(account) or len(account) > MAX_LABEL:
        raise ValueError(Phrase("{value} is not an account: fill in the client's", value=show_value(cell)))
    return account


def _qty(cell: str) -> int:
    if not (qty := read_shares(cell)) or qty > MAX_QTY:
        cause = Phrase(
            "{value} is not from 1 to {most:,} shares: correct it, or remove the row",
            value=show_value(cell),
            most=MAX_QTY,
        )
        raise ValueError(cause)
    return qty


def _amount(cell: str) -> int | None:
    if _LEFT_OUT.fullmatch(cell):
        return None
    if not 0 < (amount := read_amount(_whole_digits(cell))) <= MAX_QTY * MAX_PRICE:
        raise ValueError(
            Phrase(
                "{value} is out of range: leave it blank for the shares at the trade's price", value=show_value(cell)
            )
        )
    return amount


def _whole_digits(cell: str) -> str:
    """Return the cell as plain text. Refuse a number that a spreadsheet has rounded, such as 1.15E+14."""
    text = unicodedata.normalize("NFKC", cell).strip().removeprefix("'")
    if _ROUNDED.fullmatch(text):
        cause = Phrase(
            "{value} has lost digits in a spreadsheet: format the column as text, and enter it again",
            value=show_value(cell),
        )
        raise ValueError(cause)
    return text

import io
from datetime import date

import openpyxl
import pytest

from clickfill_protocol import AllocationRow, ReadAllocations, Refusal
from clickfill_protocol.errors import InputError
from clickfill_server.reference.allocations import read_allocations
from clickfill_server.reference.formats.source import Source

ROWS = [AllocationRow(1, "0012345", 1500, 43_350_50), AllocationRow(115052500000002, "92001234567", 1000)]


def read(text, encoding="utf-8"):
    return read_allocations(Source("a.csv", text.encode(encoding)))


@pytest.mark.platform
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("trade,client account,shares,amount\n1,0012345,1500,43350.5\n115052500000002,92001234567,1000,\n", "utf-8"),
        (
            '分配明細\r\n成交日,成交序號,客戶帳號,股數,金額\r\n,1,="0012345","1,500","43,350.50"\r\n'
            "115/05/25,２,92001234567.0,1000,\r\n合計,,,2500,\r\n",
            "cp950",
        ),
        ("Account;Qty;Amount;Trade\n'0012345;1500;43350.50;1\n92001234567;1000;;115052500000002", "utf-16"),
    ],
)
def test_a_file_is_read_as_people_save_it(text, encoding):
    assert read(text, encoding) == ROWS


def test_a_workbooks_numbers_keep_their_digits():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["date", "trade", "account", "shares", "amount"])
    book.active.append([None, 1, "0012345", 1500, 43350.5])
    book.active.append([date(2026, 5, 25), 115052500000002, 92001234567, 1000])
    book.save(out)
    assert read_allocations(Source("a.xlsx", out.getvalue())) == ROWS


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("1.15053E+14,x,1000,", "column trade.*lost digits"),
        ("1,9.2001E+10,1000,", "column account.*lost digits"),
        ("0,x,1000,", "column trade"),
        ("1,,1000,", "column account"),
        ("1,x,-5,", "column shares"),
        ("1,x,1.5,", "column shares"),
        *((f"1,x,1000,{cell}", "column amount") for cell in ("0", "NaN", "n/a", "#N/A", "null")),
        ("1,x,1000,1.005", "column amount"),
    ],
)
def test_a_fault_names_its_line_and_column(row, said):
    with pytest.raises(InputError, match=f"row 2, {said}"):
        read(f"trade,account,shares,amount\n{row}\n")


def test_a_misspelt_amount_is_not_taken_for_none():
    with pytest.raises(InputError, match="amout"):
        read("trade,account,shares,amout\n1,x,1000,5\n")


async def test_the_server_reads_one_for_a_broker_only(live):
    file = ReadAllocations("a.csv", b"trade,account,shares\n1,x,5")
    assert (await (await live.client("K")).ask(file)).allocation_rows == (AllocationRow(1, "x", 5),)
    with pytest.raises(Refusal, match="only brokers"):
        await (await live.client("A")).ask(file)

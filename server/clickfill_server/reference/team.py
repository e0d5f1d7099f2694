"""Reading a dealer firm's table of which trader is assigned each stock."""

from clickfill_server.reference.formats.rows import read_rows
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.values import read_symbol
from clickfill_server.reference.known_headings import SYMBOL
from clickfill_server.reference.tables import listed_twice

# A dealer's desk can assign stocks from a table, with a row for each stock. The trader is a user's name, or blank for
# nobody.
_COLUMNS = {"symbol": SYMBOL, "trader": ("trader", "交易員", "user", "負責人")}


def read_assignments(source: Source) -> list[tuple[str, str | None]]:
    """Return each row's stock and trader, with None for a blank trader. The venue checks both."""
    traders: dict[str, str | None] = {}
    for row in read_rows(source, _COLUMNS, tuple(_COLUMNS)):
        if (symbol := row.read("symbol", read_symbol)) in traders:
            raise listed_twice(row, symbol)
        traders[symbol] = row.text("trader").strip() or None
    return list(traders.items())

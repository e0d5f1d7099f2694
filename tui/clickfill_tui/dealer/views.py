"""The dealer's views. Whichever is open, the orders and the clocks stay in sight."""

from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_tui.frame.corrections import has_corrections
from clickfill_tui.frame.layout import Fixed, Layout, Page, across, down
from clickfill_tui.language.translation import later
from clickfill_tui.widgets.table import Table

_Panel = Table[Any]
# On a large terminal, a book this small leaves room for the chart under it.
_FEW_STOCKS = 16


def dealer_pages(
    client: Client,
    stocks: _Panel,
    quotes: _Panel,
    ladder: _Panel,
    chart: _Panel,
    orders: _Panel,
    clocks: _Panel,
    tape: _Panel,
    positions: _Panel,
    blotter: _Panel,
    breaches: _Panel,
    requests: _Panel,
) -> dict[str, Page]:
    """Shares are in cells, as they come out at 120x36, at 80x24 and at 200x55."""
    work = across((orders, 1), (down((clocks, 6), (tape, 9)), 1))
    side, stock_count = Fixed(39), len(client.market.books_of(client.firm))

    def usual(top: Layout) -> Layout:
        return down((top, 14), (work, 15))

    def compact(top: Layout) -> Layout:
        return down((top, 7), (across((orders, 1), (tape, side)), 6), (clocks, Fixed(3)))

    def wide(top: Layout, beside: Layout) -> Layout:
        return across((down((top, 30), (work, 18)), 140), (beside, 59))

    def trading(beside_many: Layout) -> Layout:
        if stock_count > _FEW_STOCKS:
            return wide(stocks, beside_many)
        return wide(down((stocks, Fixed(stock_count + 3)), (chart, 1)), down((quotes, Fixed(12)), (ladder, 1)))

    def listing(label: str, table: _Panel) -> Page:
        return Page(
            label,
            usual(table),
            table,
            compact(table),
            down((table, 34), (across((orders, 1), (clocks, 1), (tape, 1)), 14)),
        )

    return {
        "trade": Page(
            later("Trade"),
            usual(across((stocks, 78), (quotes, 41))),
            orders,
            compact(across((stocks, 1), (quotes, side))),
            trading(down((quotes, Fixed(12)), (ladder, 22), (chart, 14))),
        ),
        "ladder": Page(
            later("Ladder"),
            across((down((stocks, 10), (orders, 13), (clocks, 6)), 1), (down((ladder, 20), (quotes, 9)), 1)),
            ladder,
            down((across((down((stocks, 1), (orders, 1)), 1), (ladder, side)), 1), (clocks, Fixed(3))),
            trading(down((ladder, 1), (quotes, Fixed(12)))),
        ),
        "chart": Page(
            later("Chart"),
            usual(across((stocks, 1), (chart, 1))),
            stocks,
            compact(across((stocks, 1), (chart, side))),
            wide(down((stocks, 11), (chart, 19)), down((quotes, Fixed(12)), (ladder, 1))),
        ),
        "positions": listing(later("Positions"), positions),
        "blotter": listing(later("Blotter"), blotter),
        "breaches": listing(later("Breaches"), breaches)._replace(applies=lambda: bool(client.market.breaches)),
        "corrections": listing(later("Corrections"), requests)._replace(applies=lambda: has_corrections(client)),
        "quotes": listing(later("My quotes"), stocks),
    }

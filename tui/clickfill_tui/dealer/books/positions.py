"""The table of the dealer's holdings, with its profit and loss in each and in total."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.books import all_holdings, value_held
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Position
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import _
from clickfill_tui.dealer.profit import Profit, is_low_on_stock, profit, total_profit
from clickfill_tui.language.numbers import price_text, signed, signed_dollars
from clickfill_tui.language.punctuation import comma_list, with_label
from clickfill_tui.language.spans import Line, Span
from clickfill_tui.language.words import qty_text
from clickfill_tui.panels.stocks import Stocks
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# A panel this short leaves out the third line of totals, to keep its rows for stocks.
_SHORT_ROWS = 10


class Positions(Table[str]):
    """The dealer's position in each stock. The rows and the selection follow the desk's stock list."""

    def __init__(self, palette: Palette, client: Client, stocks: Stocks) -> None:
        super().__init__(palette, "positions")
        self._client, self._stocks = client, stocks

    def follow(self) -> None:
        if self.cursor != self._stocks.cursor:
            self.select(self._stocks.cursor)

    def paint(self) -> None:
        books, me = self._client.market.books, self._client.firm
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, grow=4),
            Column(_("Shares"), 8, grow=2),
            Column(_("Today"), 7, spare=2, grow=1),
            Column(_("Avg cost"), 7, grow=1),
            Column(_("Mark"), 7, spare=3, grow=1),
            Column(_("Value held"), 8, spare=7, grow=3),
            Column(_("Trading"), 8, spare=4, grow=3),
            Column(_("Tax, fees"), 6, spare=1, grow=3),
            Column(_("P&L"), 8, grow=3),
            Column(_("Opening gain"), 8, spare=5, grow=3),
            Column(_("Total"), 8, spare=6, grow=3),
            Column(_("Realised"), 8, grow=3),
            Column(_("Unrealised"), 8, grow=3),
            Column("", 9, right=False, grow=14),
        )

        def row(symbol: str) -> Row:
            book = books[symbol]
            held, made = book.positions[me], profit(book, me)
            moved = held.shares - held.opening
            cells = [(symbol, ""), (book.instrument.name, ""), (qty_text(book, held.shares), "")]
            cells += [signed(f"{moved:,}", moved), (price_text(_average_cost(book, held)), "")]
            cells += [(price_text(book.value_for(me)), "dim"), (f"{divide_half_up(value_held(book, me), 100):,}", "")]
            cells += [signed_dollars(made.trading)]
            cells += [(signed_dollars(-made.charges)[0], "dim"), _bold(made.today), signed_dollars(made.opening_stock)]
            cells += map(signed_dollars, (made.total, made.realised, made.unrealised))
            return Row([*cells, (_stock_warning(book, me), "warn bold")])

        sums = _sums(total_profit(self._client.market, me))[: 3 if self.size.height > _SHORT_ROWS else 2]
        title, empty = [(_("Positions"), ""), (" NT$ ", "dim"), *sums[0]], _("No stock is on this list.")
        self.fill(
            title, columns, self._stocks.listed(), row, empty=empty, above=sums[1:], below=_outside_totals(self._client)
        )


def _outside_totals(client: Client) -> list[Line]:
    """Return lines for what the totals leave out: today's dividends, and holdings that the dealer does not quote."""
    market, me = client.market, client.firm
    lines: list[Line] = []
    if dividends := sum(each.dividend for each in market.after.bookkeeping.adjustments):
        lines.append([(f" {_('Dividends today, apart from P&L')} ", "dim"), signed_dollars(dividends)])
    unquoted = [
        f"{own.instrument.symbol} {own.instrument.name} {held.shares:,}"
        for own in all_holdings(market)
        if (held := own.positions.get(me)) and held.shares
        if own.instrument.symbol not in market.books or me not in own.instrument.dealers
    ]
    if unquoted:
        lines.append([(" " + with_label(_("Held, not quoted ({n})", n=len(unquoted)), comma_list(unquoted)), "dim")])
    return lines


def _bold(cents: int) -> Span:
    text, style = signed_dollars(cents)
    return (text, f"{style} bold")


def _sums(made: Profit) -> list[Line]:
    """Return three lines that show how today's profit, and then the total profit, add up."""

    def term(sign: str, name: str, cents: int) -> Line:
        return [(f" {sign}{name} ", "dim"), signed_dollars(cents)]

    today = [(f"{_('P&L')} ", ""), _bold(made.today), *term("= ", _("trading"), made.trading)]
    today += [(f" - {_('tax and fees')} ", "dim"), (f"{made.charges // 100:,}", "")]
    total = term("", _("Total"), made.total)
    return [
        today,
        [*total, *term("= ", _("P&L"), made.today), *term("+ ", _("gain on opening stock"), made.opening_stock)],
        [*total, *term("= ", _("realised"), made.realised), *term("+ ", _("unrealised"), made.unrealised)],
    ]


def _stock_warning(book: Book, dealer: str) -> str:
    if not (restock := book.restocks.get(dealer)):
        return _("low stock") if is_low_on_stock(book, dealer) else ""
    if restock.overdue:
        return _("ask owed")
    return _("restock: low since {day}", day=f"{in_taipei(restock.since):%m-%d}")


def _average_cost(book: Book, held: Position) -> int | None:
    return divide_half_up(abs(held.cost), book.rules.amount(1, abs(held.shares))) if held.shares else None

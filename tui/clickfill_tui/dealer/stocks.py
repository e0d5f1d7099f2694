"""The dealer's stocks, with the market's best quotes."""

from clickfill_protocol.book import Best
from clickfill_protocol.client import Client
from clickfill_protocol.prices import format_price
from clickfill_protocol.records import QuoteSide
from clickfill_tui.halts import halt_badge
from clickfill_tui.palette import Palette
from clickfill_tui.text import Span, change, price_text
from clickfill_tui.widgets.table import Column, Row, Table


class Stocks(Table[str]):
    def __init__(
        self,
        palette: Palette,
    ) -> None:
        super().__init__(palette, "stocks")

    def load(self, symbols: list[str]) -> None:
        self.keys = symbols
        if self.cursor not in symbols:
            self.select(symbols[0] if symbols else None)

    def paint(self, client: Client) -> None:
        market, me = client.market, client.firm
        columns = (
            Column("Code", 4, right=False),
            Column("Name", 8, right=False, grow=4),
            Column("Bid ", 8),
            Column("Ask ", 8),
            Column("Avg", 7, spare=3),
            Column("Chg", 6, spare=1),
            Column("Position", 9, spare=2),
        )

        def row(symbol: str) -> Row:
            book = market.books[symbol]
            stock = [(symbol, ""), (book.instrument.name, "")]
            if halt := market.halt_of(book):
                return Row(stock, rest=[(f" {halt_badge(halt, book)} ".ljust(self.size.width), "alarm-badge")])
            mine, held = book.quotes[me], book.positions[me].shares
            low = held < book.rules.min_quote(book.reference_price() or 0)
            owing = (me, "requote") in book.clocks or (me, "duty") in book.clocks
            return Row(
                [
                    *stock,
                    _best(book.best_bid(), mine.bid),
                    _best(book.best_ask(), mine.ask),
                    (price_text(book.stats.avg), "" if book.stats.avg else "dim"),
                    change(book.stats.avg, book.instrument.prev_avg),
                    (f"{held:,}", "warn" if low else ""),
                ],
                mark=("!", "warn bold") if owing else ("x", "warn bold") if book.crossing(me) else (" ", ""),
            )

        title = [(f"My stocks ({len(self.keys)})", ""), (" * I am at the best price", "dim")]
        self.fill(title, columns, self.keys, row, empty="This firm is not yet a dealer in any stock.")


def _best(best: Best | None, mine: QuoteSide | None) -> Span:
    if not best:
        return ("- ", "dim")
    at_best = mine is not None and mine.price == best.price
    return (f"{format_price(best.price)}*", "mine") if at_best else (f"{format_price(best.price)} ", "")

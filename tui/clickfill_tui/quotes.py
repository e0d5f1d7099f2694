"""One stock in full: its day, every dealer's quote with the best marked, and its chart."""

from clickfill_protocol.book import Best, Book
from clickfill_protocol.client import Client
from clickfill_protocol.prices import format_price
from clickfill_protocol.records import QuoteSide
from clickfill_tui.halts import halt_badge, halt_lines, halt_reason
from clickfill_tui.palette import Palette
from clickfill_tui.text import NOTHING, Line, Span, change, fitting, pad, price_text
from clickfill_tui.widgets.chart import chart
from clickfill_tui.widgets.table import Column, Row, Table


class Quotes(Table[str]):
    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "quotes", has_cursor=False)

    def paint(self, client: Client, book: Book | None) -> None:
        if book is None:
            self.fill([("Quotes", "")], (), (), lambda _: Row(()))
            return
        width, height = self.size
        best_bid, best_ask = book.best_bid(), book.best_ask()
        showing = [side for quote in book.quotes.values() for side in (quote.bid, quote.ask) if side]
        price_width = max([7, *(len(format_price(side.price)) + 1 for side in showing)])
        size_width = max([6, *(len(f"{side.qty:,}") for side in showing)])
        columns = (
            Column("Dealer", 4, right=False, grow=11),
            Column("Size", size_width, grow=1),
            Column("Bid ", price_width, grow=1),
            Column("Ask ", price_width, grow=1),
            Column("Size", size_width, grow=1),
            Column("", 12, right=False, spare=2),
        )

        def row(firm: str) -> Row:
            dealer, quote, mine = client.market.dealers[firm], book.quotes[firm], firm == client.firm
            bid, bid_size = _side(quote.bid, best_bid, "up", book)
            ask, ask_size = _side(quote.ask, best_ask, "down", book)
            name = (f"{dealer.name} (me)" if width > 44 else "me", "key") if mine else (dealer.name, "")
            return Row([name, bid_size, bid, ask, ask_size, (dealer.phone, "dim")])

        firms = sorted(book.quotes, key=lambda firm: firm != client.firm)
        above = _facts(client, book, width - 2, roomy=height >= len(firms) + 4)
        spare = height - len(firms) - len(above) - 3
        below = chart(book, client.now if client.market.phase == "open" else client.market.at, width, spare)
        avg = [
            ("avg ", "dim"),
            (f"{price_text(book.stats.avg)} ", ""),
            change(book.stats.avg, book.instrument.prev_avg),
        ]
        title = [(f"{book.symbol} {book.instrument.name}", ""), (" ", ""), *(avg if book.stats.avg else ())]
        self.fill(title, columns, firms, row, above=above, below=below)


def _side(side: QuoteSide | None, best: Best | None, tone: str, book: Book) -> tuple[Span, Span]:
    if not side:
        return ("- ", "dim"), NOTHING
    is_best = best is not None and side.price == best.price
    price = (f"{format_price(side.price)}*", f"{tone} bold") if is_best else (f"{format_price(side.price)} ", "")
    return price, (f"{side.qty:,}", "warn" if side.qty < book.rules.requote_level else "")


def _facts(client: Client, book: Book, width: int, *, roomy: bool) -> list[Line]:
    def fact(label: str, value: str) -> Line:
        return [(f"{label} ", "dim"), (value, "")]

    stats, limits = book.stats, halt_lines(book)
    day = [
        fact("last", price_text(book.tape[-1].price if book.tape else None)),
        fact("volume", f"{stats.volume:,}"),
        fact("high", price_text(stats.high)),
        fact("low", price_text(stats.low)),
    ]
    halts = fact("halts at avg", " / ".join(map(format_price, limits))) if limits else [("no halt limit", "dim")]
    lines: list[Line] = [
        [(" ", ""), *fitting(parts, width)]
        for parts in (day, [fact("prev", price_text(book.instrument.prev_avg)), halts])
    ]
    if halt := client.market.halt_of(book):
        banner = f" {halt_badge(halt, book)} {halt_reason(halt, book)}"
        lines = [[(pad(banner, width + 2), "alarm-badge")], lines[0]]
    elif client.firm in book.quotes and (rivals := book.crossing(client.firm)):
        name = client.market.dealers[rivals[0]].name
        lines = [[(pad(f" Your quote crosses {name}'s", width + 2), "warn-badge")], lines[0]]
    return lines if roomy else lines[:1]

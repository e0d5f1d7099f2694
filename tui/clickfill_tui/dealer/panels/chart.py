"""The selected stock's chart, with the dealer's own quotes and fills on it."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.records import Quote, Side
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.translation import _
from clickfill_tui.panels.chart import BOUGHT, SOLD, ChartData, Trace
from clickfill_tui.panels.quotes import DayChart
from clickfill_tui.widgets.palette import Palette


class MyChart(DayChart):
    """A day chart with the day's fills, and the quotes since the desk opened: the server keeps no history of quotes."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None]) -> None:
        super().__init__(palette, client, selected)
        self._day = client.market.date
        # By symbol and minute: the last bid and ask, 0 where empty; and for each side, the last fill's id and price.
        self._quotes: defaultdict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
        self._fills: defaultdict[str, dict[tuple[int, Side], tuple[int, int]]] = defaultdict(dict)
        self._fills_seen = 0

    def load(self, books: Iterable[Book]) -> None:
        market = self.client.market
        if self._day != market.date or any(max(path) > market.at for path in self._quotes.values() if path):
            self._day = market.date
            self._quotes.clear()
        self._fills.clear()
        self._fills_seen = 0
        for book in books:
            self.see_quote(book.symbol, book.quotes[self.client.firm], market.at)

    def see_quote(self, symbol: str, quote: Quote, at: int) -> None:
        prices = (quote.bid.price if quote.bid else 0, quote.ask.price if quote.ask else 0)
        self._quotes[symbol][at - at % MINUTE] = prices

    def follow(self) -> None:
        fills = self.client.market.fills
        for trade in fills[self._fills_seen :]:
            if not trade.deal:
                self._fills[trade.symbol][trade.at - trade.at % MINUTE, trade.side] = (trade.id, trade.price)
        self._fills_seen = len(fills)

    def picture(self, book: Book) -> ChartData | None:
        if not (day := super().picture(book)):
            return None
        start, path = next(iter(book.minutes)), self._quotes.get(book.symbol, {}).items()
        # Of the quotes before the first trade, only the last is drawn.
        path = {max(start, at): prices for at, prices in path}.items()
        sides = [
            Trace(name, "dim", (*points, points[-1]))
            for side, name in enumerate((_("my bid"), _("my ask")))
            if (points := [(min(at, day.end - MINUTE), prices[side]) for at, prices in path])
        ]
        corrected = self.client.market.after.corrected()
        marks = [
            ((at + MINUTE // 2, price), BOUGHT if side == "sell" else SOLD)
            for (at, side), (trade, price) in self._fills.get(book.symbol, {}).items()
            if corrected.get(trade, True)
        ]
        return day._replace(traces=(*sides, *day.traces), marks=tuple(marks))

"""The operator's panels that explain a stock's move: each dealer's quotes over time, and the timeline."""

from collections.abc import Callable, Iterable, Sequence
from itertools import cycle

from rich.cells import cell_len
from textual.message import Message

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.events import Quoted
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Quote
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import MINUTE, format_time
from clickfill_protocol.translation import _
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import QuotesOf
from clickfill_tui.frame.desk import Desk
from clickfill_tui.language.spans import pad
from clickfill_tui.operator.causes import Causes, Step
from clickfill_tui.operator.investigation import StockTrades
from clickfill_tui.panels.chart import BOUGHT, SOLD, ChartData, Trace, draw
from clickfill_tui.panels.quotes import StockPanel
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.plot import LABEL_WIDTH, Point
from clickfill_tui.widgets.table import Column, Row, Table

_DEALER_STYLES = ("mine", "warn", "bold", "up", "down", "dim")
# With more trades than this, their marks would hide the quotes.
_MOST_MARKS = 12
_OTHER_COLUMNS_WIDTH = 36


class ReviewWanted(Message):
    """A desk's request that the application show a stock as it was at a time of today."""

    def __init__(self, desk: Desk, symbol: str, at: int) -> None:
        super().__init__()
        self.desk, self.symbol, self.at = desk, symbol, at


class Explanations:
    """The quotes fetched for each stock that the operator has examined, and the causes of the selected one's move."""

    def __init__(self, client: Client, stock: StockTrades) -> None:
        self._client, self._stock = client, stock
        self.forget()

    def forget(self) -> None:
        # By symbol: the quotes by dealer, and the update up to which they are complete.
        self._quotes: dict[str, dict[str, list[tuple[int, Quote]]]] = {}
        self._fetched: dict[str, int] = {}
        self._causes: Causes | None = None
        self._made_from: object = None

    async def fetch_quotes(self, symbol: str) -> None:
        """Fetch a stock's quotes since those already held."""
        fetched, seq = self._fetched, self._client.market.seq
        if fetched.get(symbol) != seq:
            try:
                updates = (await self._client.ask(QuotesOf(symbol, fetched.get(symbol, 0)))).updates
            except Refusal as refused:
                # A server that keeps no journal has no past quotes, and the trades alone must explain the move.
                if refused.code != "no_recording":
                    raise
                updates = ()
            # Otherwise the day changed meanwhile, or a review moved.
            if fetched is self._fetched:
                self._add(symbol, updates)
                fetched[symbol] = max([seq, *(update.seq for update in updates[-1:])])

    def _add(self, symbol: str, updates: Iterable[Update]) -> None:
        by_dealer = self._quotes.setdefault(symbol, {})
        for update in updates:
            for event in update.events:
                if isinstance(event, Quoted):
                    by_dealer.setdefault(event.dealer, []).append((update.at, event.quote))

    def of(self, book: Book | None) -> Causes | None:
        """Return the causes of a stock's move, or None until its trades and quotes have been fetched."""
        if not book or self._stock.symbol != book.symbol or book.symbol not in self._quotes:
            return None
        quotes, market = self._quotes[book.symbol], self._client.market
        if self._made_from != (source := (book.symbol, self._stock.trades, sum(map(len, quotes.values())))):
            self._made_from, self._causes = source, Causes(market, book, self._stock.trades, quotes)
        return self._causes


class DealerQuotesChart(StockPanel):
    """A chart of each dealer's quotes over the day: its bid if the average fell, or its ask if it rose."""

    def __init__(
        self,
        palette: Palette,
        client: Client,
        selected: Callable[[], Book | None],
        stock: StockTrades,
        explanations: Explanations,
    ) -> None:
        super().__init__(palette, "dealer-quotes", client, selected)
        self._stock, self._explanations = stock, explanations

    def paint_stock(self, book: Book) -> None:
        causes = self._explanations.of(book)
        if causes and causes.side == "sell":
            title = _("Dealers' bids in {symbol}", symbol=book.symbol)
        else:
            title = _("Dealers' asks in {symbol}", symbol=book.symbol)
        chart = draw(self._chart(book, causes), self.size.width, self.size.height - 1) if causes else ()
        empty = "" if chart or not causes else _("No quotes to show.")
        self.fill([(title, "")], (), (), lambda key: Row(()), above=chart, empty=empty)

    def _chart(self, book: Book, causes: Causes) -> ChartData | None:
        market, trades = self.client.market, self._stock.trades
        halt = book.halts.get("move")
        traces = []
        for (firm, points), style in zip(causes.prices.items(), cycle(_DEALER_STYLES)):
            points = _from_the_open([point for point in points if not halt or point[0] <= halt.at], market.opens_at)
            if last := _last_price(points):
                name = market.dealers[firm].name if firm in market.dealers else firm
                room = LABEL_WIDTH - 2 - len(format_price(last))
                traces.append(Trace(pad(name, min(room, cell_len(name))), style, tuple(points)))
        if not traces:
            return None
        marks = [((trade.at, trade.price), BOUGHT if trade.side == "buy" else SOLD) for trade in trades]
        end = max(self.now(book), *(trace.points[-1][0] for trace in traces), *(trade.at for trade in trades[-1:]))
        end += MINUTE - end % MINUTE
        # A line is labelled with its last point, which must be a price even if the dealer has withdrawn.
        whole = tuple(trace._replace(points=(*trace.points, (end, _last_price(trace.points)))) for trace in traces)
        return ChartData(end, whole, tuple(marks) if len(marks) <= _MOST_MARKS else ())


def _last_price(points: Sequence[Point]) -> int:
    return next((price for _at, price in reversed(points) if price), 0)


def _from_the_open(points: list[Point], opens_at: int) -> list[Point]:
    """Return the points with those before the open reduced to the price at the open."""
    early = [(opens_at, price) for at, price in points if at <= opens_at]
    return [*early[-1:], *points[len(early) :]]


class Timeline(Table[int]):
    """The few things that moved the selected stock's average: when, who, and how many shares."""

    def __init__(self, palette: Palette, selected: Callable[[], Book | None], explanations: Explanations) -> None:
        super().__init__(palette, "timeline")
        self._selected, self._explanations = selected, explanations
        self._steps: list[Step] = []
        self._symbol = ""

    def follow(self) -> None:
        book = self._selected()
        causes = self._explanations.of(book)
        self._steps = causes.timeline() if causes else []
        if book and (book.symbol != self._symbol or self.cursor not in range(len(self._steps))):
            self._symbol = book.symbol
            self.select(0)

    def step_chosen(self) -> Step | None:
        return self._steps[self.cursor] if self.cursor is not None and self.cursor < len(self._steps) else None

    def paint(self) -> None:
        book, steps = self._selected(), self._steps
        who = max((cell_len(step.who) for step in steps), default=0)
        columns = (
            Column(_("Time"), 8, right=False),
            Column(_("Until"), 8, right=False, spare=1),
            Column(_("Who"), min(who, 26), right=False),
            Column(_("Shares"), 6),
            Column(_("On avg"), 6),
            # Wide enough for a quote's run, so that a small terminal drops Until instead.
            Column(_("What"), 40, right=False, grow=200),
        )

        def row(place: int) -> Row:
            step = steps[place]
            times = [(format_time(step.start), "dim"), (format_time(step.end) * (step.end != step.start), "dim")]
            qty = "" if step.qty is None else f"{step.qty:,}"
            return Row([*times, (step.who, "bold"), (qty, ""), step.effect, (step.what, "")])

        title = [(_("What moved {symbol}", symbol=book.symbol if book else ""), "")]
        title.append((f" {_('Enter reviews that moment')}", "dim"))
        empty = _("Nothing has moved it today.") if self._explanations.of(book) else _("Asking the server.")
        chosen = self.step_chosen()
        is_cut = chosen and cell_len(chosen.what) > self.size.width - who - _OTHER_COLUMNS_WIDTH
        below = [[(f" {chosen.what}", "dim")]] if chosen and is_cut else []
        self.fill(title, columns, range(len(steps)), row, empty=empty, below=below)

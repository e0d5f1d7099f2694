"""The public board: a viewer's whole desk, and the base of the broker's and the operator's."""

from collections.abc import Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.features.attention import AttentionNews
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.help import Topic
from clickfill_tui.frame.screen.layout import Fixed, Page, across, down
from clickfill_tui.language.attention import attention_help, mark_text
from clickfill_tui.language.spans import Line, fitting
from clickfill_tui.language.words import halt_badge, halt_reason, stock_name
from clickfill_tui.panels.quotes import DayChart, Quotes
from clickfill_tui.panels.stocks import Stocks
from clickfill_tui.panels.tape import Tape
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.palette import Palette


def room_text(market: Market, symbol: str) -> str:
    """Return the words for how many more shares foreigners may buy, in a stock with a foreign holding cap."""
    left = market.after.clients.foreign_room.get(symbol)
    return "" if left is None else _("foreign room {qty:,}", qty=max(0, left))


class BoardDesk(Desk):
    """The screen with every stock's quotes, trades and chart."""

    def __init__(self, client: Client, saved: PreferencesFile, palette: Palette, *, read_only: bool) -> None:
        super().__init__(client, saved, palette, read_only=read_only)
        self.stocks, self.tape = Stocks(palette, client, self.prefs), Tape(palette, client)
        self.quotes, self.chart = Quotes(palette, client, self.selected), DayChart(palette, client, self.selected)
        self.extend(AttentionNews(self))
        stocks, quotes, tape, chart = self.stocks, self.quotes, self.tape, self.chart
        detail = down((quotes, 1), (tape, 1))
        self.stock_detail = down((quotes, Fixed(12)), (chart, 1), (tape, 1))
        self.pages = {
            "board": Page(
                Phrase("Board"),
                across((stocks, 1), (detail, 1)),
                stocks,
                across((stocks, 1), (detail, Fixed(39))),
                across((stocks, 124), (self.stock_detail, 75)),
            ),
            "chart": Page(
                Phrase("Chart"), across((stocks, 1), (chart, 1)), stocks, wide=across((stocks, 1), (chart, 2))
            ),
        }
        self.reload()

    def reload(self) -> None:
        books = list(self.client.market.books.values())
        self.stocks.load(books)
        self.tape.load(books)

    def see(self, update: Update) -> bool:
        for event in update.events:
            if isinstance(event, Traded):
                self.tape.add(event.trade)
        return True

    def status(self) -> Sequence[Line]:
        halted = sum(bool(book.halts) for book in self.stocks.books)
        return [count_badge(halted, Phrase("{n} halted"), "alarm-badge")]

    def preview(self, width: int) -> Sequence[Line]:
        book = self.selected()
        if not book:
            return []
        if halt := self.client.market.halt_of(book):
            what, why = f"{stock_name(book)}  {halt_badge(halt, book)}", halt_reason(halt, book)
            lines = self.wrapped(f"{what}  {why}", "warn")
            # The operator's desk shows only the first line, which must not end inside a figure.
            if len(lines) > 1 and halt.kind == "move":
                return [*self.wrapped(what, "warn"), *self.wrapped(why, "warn")]
            return lines
        parts = [[(f" {stock_name(book)}", "bold")]]
        for label, best, tone in ((_("best bid"), book.best_bid(), "up"), (_("best ask"), book.best_ask(), "down")):
            if best:
                parts.append([(f"{label} ", "dim"), (format_price(best.price), tone), (f" x {best.qty:,}", "")])
        parts.insert(1, [(room, "warn")] if (room := room_text(self.client.market, book.symbol)) else [])
        mark = mark_text(self.client.market, book)
        return [fitting(parts, width, "   "), *(self.wrapped(mark, "warn") if mark else ())]

    def topics(self) -> Sequence[Topic]:
        market = [
            (_("Dealers"), _("A dealer is one side of every trade. Investors' orders never trade with each other.")),
            (
                _("Reached"),
                _("A buy at or above an ask, or a sell at or below a bid, fills at once at the quote's price."),
            ),
            (_("Unreached"), _("Any other order rests until a quote reaches it, or a dealer chooses to click it.")),
            (_("Average"), _("The day's volume-weighted price. There is no opening or closing price.")),
            ("*", _("The best price.")),
        ]
        return [(_("The market"), market), attention_help(self.client.market.rules)]

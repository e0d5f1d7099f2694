"""The panels about the selected stock: its figures for the day, every dealer's quote, and its chart."""

from collections.abc import Callable

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Best, Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.outlook import outlook
from clickfill_protocol.rules.listings import scheduled_for
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import QuoteSide
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.attention import mark_parts, marked_stock, threshold_warning
from clickfill_tui.language.numbers import NOTHING, change, price_text
from clickfill_tui.language.spans import Line, Span, fitting, pad
from clickfill_tui.language.words import halt_badge, halt_reason, qty_text, stock_name, unit_heading
from clickfill_tui.panels.chart import ChartData, day_chart_data, draw
from clickfill_tui.panels.stocks import last_price
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# With this many free rows or fewer, no chart is drawn under the quotes.
_NO_CHART_ROWS = 4
_CHANGES = {
    "suspend": Phrase("suspended from {day}"),
    "resume": Phrase("resumes {day}"),
    "delist": Phrase("delisted from {day}"),
}


def _listing_notes(client: Client, book: Book, width: int) -> list[Line]:
    """Return a line about any bar, scheduled change, offer price or dealer cap. Most instruments have none."""
    instrument, parts = book.instrument, list[Line]()
    if client.role != "operator" and (bar := book.barred.get(client.firm)):
        parts.append([(_("barred through {day}", day=f"{bar.last_day:%m-%d}"), "alarm-badge")])
    for coming in scheduled_for(client.market, book.symbol):
        parts.append([(_(_CHANGES.get(coming.what, "{day}"), day=f"{coming.day:%m-%d}"), "warn bold")])
    if instrument.offer_price:
        parts.append([(f"{_('offer price')} ", "dim"), (price_text(instrument.offer_price), "")])
    if instrument.dealer_cap and client.role in ("dealer", "operator"):
        parts.append([(f"{_('dealer cap')} ", "dim"), (f"{instrument.dealer_cap:,}", "")])
    return [[(" ", ""), *fitting(parts, width)]] if parts else []


class StockPanel(Table[str]):
    """The base class of panels that show the selected stock."""

    def __init__(self, palette: Palette, id: str, client: Client, selected: Callable[[], Book | None]) -> None:
        super().__init__(palette, id, has_cursor=False)
        self.client, self._selected = client, selected

    def paint(self) -> None:
        if book := self._selected():
            self.paint_stock(book)
        else:
            self.fill([(_("Quotes"), "")], (), (), lambda key: Row(()))

    def paint_stock(self, book: Book) -> None:
        raise NotImplementedError

    def now(self, book: Book) -> int:
        """Return the time at which the chart ends, or 0 to end on the last trade if trading has stopped."""
        return self.client.now if self.client.market.phase == "open" and not book.halts else 0

    def picture(self, book: Book) -> ChartData | None:
        return day_chart_data(book, self.now(book))


class Quotes(StockPanel):
    """Every dealer's quote in the stock, with the best prices marked, and a chart if there is room."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None]) -> None:
        super().__init__(palette, "quotes", client, selected)

    def paint_stock(self, book: Book) -> None:
        client, (width, height) = self.client, self.size
        best_bid, best_ask = book.best_bid(), book.best_ask()
        columns = (
            Column(_("Dealer"), 4, right=False, grow=9),
            Column(unit_heading(book.rules.unit), 4, grow=1),
            Column(f"{_('Bid')} ", 7, grow=1),
            Column(f"{_('Ask')} ", 7, grow=1),
            Column(unit_heading(book.rules.unit), 4, grow=1),
            Column("", 12, right=False, spare=2),
        )

        def row(firm: str) -> Row:
            dealer, quote, mine = client.market.dealers[firm], book.quotes[firm], firm == client.firm
            bid, bid_size = _side(quote.bid, best_bid, "up", book)
            ask, ask_size = _side(quote.ask, best_ask, "down", book)
            name = (f"{dealer.name} ({_('me')})" if width > 44 else _("me"), "key") if mine else (dealer.name, "")
            return Row([name, bid_size, bid, ask, ask_size, (dealer.phone, "dim")])

        firms = sorted(book.quotes, key=lambda firm: firm != client.firm)
        above = _listing_notes(client, book, width - 2)
        above += stock_figures(client, book, width - 2, room=height - len(firms) - len(above) - 2)
        room = height - len(firms) - len(above) - 3
        below = draw(self.picture(book), width, room) if room > _NO_CHART_ROWS and not self.is_beside(DayChart) else ()
        self.fill(
            stock_title(client.market, book),
            columns,
            firms,
            row,
            above=above,
            below=below,
            empty=_("It has no dealer yet."),
        )


class DayChart(StockPanel):
    """The stock's intraday chart, with its figures unless the quotes panel is showing them."""

    def __init__(
        self, palette: Palette, client: Client, selected: Callable[[], Book | None], id: str = "chart"
    ) -> None:
        super().__init__(palette, id, client, selected)

    def paint_stock(self, book: Book) -> None:
        title, above = brief_title(_("Chart"), book), []
        if not self.is_beside(Quotes):
            room = int(self.size.height > 2 * _NO_CHART_ROWS)
            title, above = (
                stock_title(self.client.market, book),
                stock_figures(self.client, book, self.size.width - 2, room),
            )
        above += draw(self.picture(book), self.size.width, self.size.height - 1 - len(above))
        empty = "" if book.stats.volume else _("No trades yet today.")
        self.fill(title, (), (), lambda key: Row(()), above=above, empty=empty)


def brief_title(name: str, book: Book) -> Line:
    """Return a title without figures, for a panel beside the quotes panel, which has them."""
    return [(name, ""), (f" {stock_name(book)}", "dim")]


def stock_title(market: Market, book: Book) -> Line:
    avg = [
        (f" {_('avg')} ", "dim"),
        (f"{price_text(book.stats.avg)} ", ""),
        change(book.stats.avg, book.instrument.prev_avg),
    ]
    return [(marked_stock(market, book), ""), *(avg if book.stats.avg else ())]


def _side(side: QuoteSide | None, best: Best | None, tone: str, book: Book) -> tuple[Span, Span]:
    if not side:
        return ("- ", "dim"), NOTHING
    is_best = best is not None and side.price == best.price
    price = (f"{format_price(side.price)}*", f"{tone} bold") if is_best else (f"{format_price(side.price)} ", "")
    return price, (f"{side.qty:,}", "warn" if side.qty < book.rules.requote_level else "")


def stock_figures(client: Client, book: Book, width: int, room: int) -> list[Line]:
    """Return the stock's figures in up to `room` lines. A halt or a crossed quote always gets a line."""

    def fact(label: str, value: str) -> Line:
        return [(f"{label} ", "dim"), (value, "")]

    stats, limits = book.stats, book.halt_lines()
    day = [
        fact(_("last"), price_text(last_price(book))),
        fact(_("market volume") if client.role == "dealer" else _("volume"), qty_text(book, stats.volume)),
        fact(_("high"), price_text(stats.high)),
        fact(_("low"), price_text(stats.low)),
    ]
    halts = fact(_("halts at avg"), " / ".join(map(format_price, limits))) if limits else [(_("no halt limit"), "dim")]
    before = [fact(_("prev"), price_text(book.instrument.prev_avg)), halts]
    shown = (day, before)
    if book.instrument.kind == "fund":
        nav, old = book.nav, client.now - book.nav.at > book.rules.stale_nav_seconds * SECOND
        estimate = [
            *fact(_("estimate"), price_text(nav.estimate)),
            (f" {_('OLD')}" * bool(nav.estimate and old), "warn bold"),
        ]
        shown = ([fact(_("NAV"), price_text(nav.last)), estimate], day)
    elif book.instrument.kind == "gold":
        shown = (day, [before[0], [(_("prices are per mace, 10 to a tael"), "dim")]])
    lines: list[Line] = [[(" ", ""), *fitting(parts, width)] for parts in shown]
    if halt := client.market.halt_of(book):
        banner = fitting([[(f" {halt_badge(halt, book)}", "")], [(halt_reason(halt, book), "")]], width + 2)
        return [[(pad("".join(text for text, _style in banner), width + 2), "alarm-badge")], *lines][
            : max(1, min(2, room))
        ]
    if client.firm in book.quotes and (rivals := book.crossing(client.firm)):
        warning = _("Your quote crosses {rival}'s", rival=client.market.dealers[rivals[0]].name)
        return [[(pad(f" {warning}", width + 2), "warn-badge")], *lines][: max(1, min(2, room))]
    return [*_attention(client, book, width + 2), *lines][: max(0, room)]


def _attention(client: Client, book: Book, width: int) -> list[Line]:
    """Return the stock's attention status and, for roles that are sent its history, any threshold that is near."""
    watches = client.market.phase != "closed" and (client.role == "operator" or client.firm in book.quotes)
    ahead = threshold_warning(outlook(client.market, book)) if watches and client.role in ("operator", "dealer") else []
    return [line for line in (ahead, fitting(mark_parts(client.market, book), width)) if line]

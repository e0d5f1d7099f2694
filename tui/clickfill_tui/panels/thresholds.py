"""The panels that compare one stock with the attention tests, by which the exchange flags unusual prices.

Meeting a test can also bring disposition, a restriction on trading the stock.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import zip_longest

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.criteria import amplitude, five_day, history_of, thirty_day
from clickfill_protocol.rules.attention.outlook import Outlook, gap_ppm, outlook
from clickfill_protocol.rules.attention.thresholds import Threshold
from clickfill_protocol.terms.prices import MAX_PRICE, PPM, format_price
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.attention import mark_parts, percent
from clickfill_tui.language.numbers import NOTHING
from clickfill_tui.language.spans import Line, Span, fitting, spread
from clickfill_tui.panels.nearing import gap_cell, halt_gap_cell, recent_averages
from clickfill_tui.panels.quotes import StockPanel, brief_title
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.plot import LABEL_WIDTH, Plot
from clickfill_tui.widgets.table import Column, Row

_TESTS = {1: Phrase("1 range"), 2: Phrase("2 five-day"), 3: Phrase("3 high-price"), 4: Phrase("4 thirty-day")}
# A threshold further off than this would flatten the chart.
_DRAWN_PPM = 250_000
_LEAST_WIDTH, _LEAST_HEIGHT = LABEL_WIDTH + 12, 3
_ANNOUNCED, _DISPOSED = ("!", "warn bold"), ("D", "warn-badge")
# A price, and how it is labelled.
_Level = tuple[int, Span]


class Thresholds(StockPanel):
    """The average prices at which the stock would meet each test today, or halt."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None]) -> None:
        super().__init__(palette, "thresholds", client, selected)

    def paint_stock(self, book: Book) -> None:
        market, (width, height) = self.client.market, self.size
        ahead = outlook(market, book)
        rows = _rows(market, book, ahead) if ahead.average else {}
        columns = (
            Column(_("Test"), 12, right=False),
            Column(_("Figure"), 7, spare=2),
            Column(_("Down to"), 7, grow=2),
            Column(_("Up to"), 7, grow=1),
            Column(_("Away"), 6, spare=1),
            Column(_("Disp"), 4, grow=1),
        )
        notes = [fitting(parts, width) for parts in (mark_parts(market, book), _cautions(market, book)) if parts]
        above = notes[: max(0, height - 2 - len(rows))]
        empty = _("No trades yet today.") if book.instrument.kind == "stock" else _("The tests are for stocks only.")
        title = brief_title(_("Today's lines"), book)
        self.fill(title, columns, list(rows), rows.__getitem__, above=above, empty=empty)


def _cautions(market: Market, book: Book) -> list[Line]:
    """Return a note on why some tests cannot be met today, if there is a reason."""
    trail, rules = history_of(market, book), book.rules
    if book.instrument.kind != "stock":
        return []
    if 0 in trail.exempt:
        return [[(f" {_('Ex-rights today: only test 1 applies.')}", "dim")]]
    if len(trail.averages) < rules.attention_long_days - 1:
        return [[(f" {_('Days of history: {n}, too few for test 4.', n=len(trail.averages))}", "dim")]]
    return []


def _rows(market: Market, book: Book, ahead: Outlook) -> dict[str, Row]:
    trail, rules, rows = history_of(market, book), book.rules, {}
    short = five_day(trail, ahead.average, rules)
    swing = amplitude(trail, book.avg_range) if book.avg_range else None
    for test, figure in zip(_TESTS, (swing, short, short, thirty_day(trail, ahead.average, rules)), strict=True):
        own = [each for each in ahead.thresholds if each.test == test]
        falls, rises = ([each for each in own if each.rising == rising] for rising in (False, True))
        for place, pair in enumerate(list(zip_longest(falls, rises)) or [(None, None)]):
            some = [each for each in pair if each]
            gap = min((gap_ppm(book, each, ahead.average) for each in some), default=None)
            met = bool(ahead.met) and gap == 0
            # Once the day's range has met test 1, no later average can undo that, so no price is shown.
            lines = [NOTHING] * 2 if test == 1 and met else [_line_cell(each, ahead) for each in pair]
            disposes = (_("yes"), "warn bold") if any(each.disposition for each in some) else (_("no"), "dim")
            name = (_(_TESTS[test]), "warn bold" if met else "")
            rows[f"{test}.{place}"] = Row([name, (percent(figure), "dim"), *lines, gap_cell(gap, met=met), disposes])
    if limits := book.halt_lines():
        prices = [(format_price(limit), "") for limit in limits]
        rows["halt"] = Row([(_("Halt"), ""), ("", ""), *prices, halt_gap_cell(book, ahead), ("", "")])
    return rows


def _line_cell(threshold: Threshold | None, ahead: Outlook) -> Span:
    if not threshold:
        return NOTHING
    until = f"-{format_price(threshold.high)}" if threshold.rising and threshold.high < MAX_PRICE else ""
    met = ahead.met and not threshold.gap(ahead.average)
    return (format_price(threshold.average) + until, "warn bold" if met else "")


class MonthChart(StockPanel):
    """A chart of the stock's last thirty daily averages, with the nearest thresholds."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None]) -> None:
        super().__init__(palette, "month", client, selected)

    def paint_stock(self, book: Book) -> None:
        market = self.client.market
        ahead, trail, averages = outlook(market, book), history_of(market, book), recent_averages(market, book)
        # Where both are at one price, it is the disposition that matters.
        levels = {
            line.average: (f"{name} {format_price(line.average)}", style)
            for line, name, style in (
                (ahead.nearest(), _("attn"), "warn"),
                (ahead.nearest(disposing=True), _("disp"), "warn bold"),
            )
            if line and abs(line.average - ahead.average) * PPM <= _DRAWN_PPM * ahead.average
        }
        marks = dict.fromkeys(trail.named, _ANNOUNCED) | ({trail.disposed: _DISPOSED} if trail.disposed else {})
        axis = (_("{n} days ago", n=len(averages) - 1), _("now"), _("avg"))
        size = (self.size.width, self.size.height - 1)
        drawn = _draw(averages, tuple(levels.items()), tuple(marks.items()), axis, *size) if len(averages) > 2 else ()
        title = brief_title(_("{n} days", n=book.rules.attention_long_days), book)
        self.fill(title, (), (), lambda key: Row(()), above=drawn, empty=_("It has no history yet.") * (not drawn))


@lru_cache(maxsize=4)
def _draw(
    averages: tuple[int, ...],
    levels: tuple[_Level, ...],
    marks: tuple[tuple[int, Span], ...],
    axis: tuple[str, str, str],
    width: int,
    height: int,
) -> tuple[Line, ...]:
    """Return the thirty-day chart as lines of text. `marks` are keyed by age in business days."""
    if width < _LEAST_WIDTH or height < _LEAST_HEIGHT:
        return ()
    today = len(averages) - 1
    plot = Plot(0, today, [*averages, *(price for price, _label in levels)], width, height - 1)
    for price, (_text, style) in levels:
        plot.level(price, style)
    plot.line(list(enumerate(averages)), "mine")
    for age, letter in marks:
        if age <= today:
            plot.mark((today - age, averages[today - age]), letter)
    plot.labels([*levels, (averages[-1], (f"{axis[2]} {format_price(averages[-1])}", "mine"))])
    for price in (plot.low, plot.high):
        plot.label(price, (format_price(price), "dim"))
    return (*plot.lines(), spread([(f" {axis[0]}", "")], [(axis[1], "")], plot.columns + 1, "dim"))

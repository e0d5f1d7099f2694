"""The page of the stocks nearest to attention or a disposition on the next day, with a chart of each."""

from collections.abc import Sequence
from decimal import Decimal

from clickfill_protocol.rules.attention.criteria import truncated_ratio
from clickfill_protocol.rules.attention.thresholds import Threshold
from clickfill_protocol.terms.attention import format_figure
from clickfill_protocol.translation import Language, Phrase, joined
from clickfill_server.reports.formats import Cell, dollars
from clickfill_server.reports.html import COLOURS, Page, Series
from clickfill_server.reports.real_board import RealBoard
from clickfill_server.reports.rows.attention import percent

# A line further away than this would flatten the averages, so it is drawn only if it is the nearest.
_CHARTED_PPM = 250_000
_HEADINGS = (
    Phrase("Stock"),
    Phrase("Last average"),
    Phrase("Attention at"),
    Phrase("Move to it, %"),
    Phrase("Under test"),
    Phrase("Disposition at"),
    Phrase("Now"),
)


def attention_page(board: RealBoard, top: int, notes: Sequence[Phrase], language: Language) -> Page:
    """Return the page for the `top` nearest stocks. `notes` are put before its figures."""
    page = Page(Phrase("Nearest to attention on the business day after {day}", day=board.last_day), language)
    page.paragraph(
        Phrase(
            "A stock is announced for attention if its day's average reaches the price shown. Tests 2 and 3 sum "
            "five days' moves, and test 4 is the rise over thirty. Test 1 depends on the day's own trades, and is "
            "not shown. These are clickfill's calculations, not TPEx's."
        )
    )
    page.bullets(notes)
    nearest = board.nearest(top)
    page.table(_HEADINGS, [_summary(board, symbol, thresholds) for symbol, thresholds in nearest])
    if disagreements := board.disagreements():
        page.heading(Phrase("Where TPEx's notices differ from our calculation"))
        page.bullets(disagreements)
    page.heading(Phrase("Daily averages and the next day's thresholds, in NT$"))
    for symbol, thresholds in nearest:
        _add_stock(page, board, symbol, thresholds)
    return page


def _named(board: RealBoard, symbol: str) -> str:
    return f"{symbol} {board.name(symbol) or ''}".strip()


def _sourced(mark: Phrase, from_tpex: bool) -> Phrase:
    """Return a stock's mark, labelled if it is ours: a real company must not seem announced when it may not be."""
    return mark if from_tpex else Phrase("{mark} (calculated)", mark=mark)


def _summary(board: RealBoard, symbol: str, thresholds: list[Threshold]) -> list[Cell]:
    previous, first = board.trails[symbol].averages[-1], thresholds[0]
    disposing = next((each.average for each in thresholds if each.disposition), None)
    now = []
    if (latest := board.on_last_day(symbol)) and latest.tests:
        now.append(_sourced(Phrase("attention under test {tests}", tests=joined(latest.tests)), latest.from_tpex))
    if until := board.disposed_until(symbol):
        now.append(_sourced(Phrase("under disposition until {day}", day=until), board.is_disposed_by_tpex(symbol)))
    if board.days_missing(symbol, first.test):
        now.append(Phrase("too few days: an estimate"))
    prices = (dollars(previous), dollars(first.average), percent(truncated_ratio(first.average - previous, previous)))
    return [_named(board, symbol), *prices, first.test, dollars(disposing), joined(now, Phrase("; ")) if now else None]


def _add_stock(page: Page, board: RealBoard, symbol: str, thresholds: list[Threshold]) -> None:
    averages = board.trails[symbol].averages
    days = board.fetched.history.days[-len(averages) :]
    prices: list[Decimal | None] = [dollars(average) for average in averages]
    series = [Series(Phrase("Daily average"), [*prices, None], COLOURS[0])]
    near = [each for each in thresholds[1:] if truncated_ratio(each.gap(averages[-1]), averages[-1]) <= _CHARTED_PPM]
    for each in (thresholds[0], *near):
        series.append(Series(_threshold_name(each, averages[-1]), [dollars(each.average)] * (len(days) + 1)))
    page.line_chart(_named(board, symbol), [*(f"{day:%m-%d}" for day in days), Phrase("Next day")], series)
    announced = [
        _sourced(Phrase("{day} under test {tests}", day=f"{each.day:%m-%d}", tests=joined(each.tests)), each.from_tpex)
        for each in sorted(board.announced.get(symbol, ()), key=lambda each: each.day)
        if each.tests and each.day >= days[0]
    ]
    if announced:
        page.paragraph(Phrase("Attention on {days}.", days=joined(announced)))


def _threshold_name(threshold: Threshold, previous: int) -> Phrase:
    name = (
        Phrase("Test {test}: {price} or more ({move}%)")
        if threshold.rising
        else Phrase("Test {test}: {price} or less ({move}%)")
    )
    move = format_figure(truncated_ratio(threshold.average - previous, previous))
    name = Phrase(name, test=threshold.test, price=f"{dollars(threshold.average):,}", move=move)
    return Phrase("{threshold}, which brings a disposition", threshold=name) if threshold.disposition else name

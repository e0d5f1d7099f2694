"""Text and badges for attention and disposition, shared by all desks.

The exchange announces a stock for "attention" when its price meets one of four numbered tests. After several such days
it comes under "disposition": brokers must collect the cash or shares for a large order in advance.
"""

from collections.abc import Iterable

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.outlook import NEAR_PPM, Crossing, Outlook
from clickfill_protocol.terms.attention import (
    AmplitudeMet,
    Announced,
    Announcement,
    AttentionEvent,
    Disposed,
    Disposition,
    DispositionExtended,
    DispositionLifted,
    format_figure,
)
from clickfill_protocol.terms.prices import format_price, format_ratio
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import _
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.spans import Line, Span
from clickfill_tui.language.words import stock_name


def percent(ppm: int | None) -> str:
    return "-" if ppm is None else f"{format_figure(ppm)}%"


def _tests_text(tests: Iterable[int]) -> str:
    return _("test {tests}", tests=comma_list(map(str, tests)))


def _disposition_of(market: Market, symbol: str) -> Disposition | None:
    """Return the stock's disposition that is in force or starts next business day. Of several, the last to end."""
    return max(market.after.attention.dispositions.get(symbol, ()), key=lambda each: each.last, default=None)


def is_marked(market: Market, symbol: str) -> bool:
    """Return whether a stock is under attention or disposition."""
    state = market.after.attention
    return (
        symbol in state.dispositions
        or symbol in state.announcements
        or (symbol in state.swings and market.phase != "closed")
    )


def marked_name(market: Market, book: Book) -> Span:
    """Return a stock's name for a list. Its mark goes first, so that it takes no column and is never cut off."""
    name = book.instrument.name
    if not is_marked(market, book.symbol):
        return (name, "")
    if book.symbol in market.after.attention.dispositions:
        return (_("[D]{name}", name=name), "warn-badge")
    return (_("[A]{name}", name=name), "warn bold")


def marked_stock(market: Market, book: Book) -> str:
    return f"{book.symbol} {marked_name(market, book)[0]}"


def mark_parts(market: Market, book: Book) -> list[Line]:
    """Return a stock's badge and its details, the most important first, or nothing if the stock is not marked."""
    if not is_marked(market, book.symbol):
        return []
    if disposition := _disposition_of(market, book.symbol):
        days = _("{first:%m-%d} to {last:%m-%d}", first=disposition.first, last=disposition.last)
        return [[(f" {_('DISPOSITION')} ", "warn-badge"), (f" {days}", "warn")], [(_why(disposition, book.rules), "")]]
    state, badge = market.after.attention, (f" {_('ATTENTION')}", "warn bold")
    if book.symbol in state.swings and market.phase != "closed":
        swing = _("amplitude {figure}", figure=percent(state.swings[book.symbol]))
        return [[badge, (f" {_tests_text([1])}", "warn")], [(swing, "")]]
    found = state.announcements[book.symbol]
    return [[badge, (f" {found.date:%m-%d} {_tests_text(found.tests)}", "warn")], *([(x, "")] for x in _figures(found))]


def mark_text(market: Market, book: Book) -> str | None:
    """Return a stock's attention or disposition in full sentences, or None if it is not marked."""
    if disposition := _disposition_of(market, book.symbol):
        return f"{_disposition_text(disposition, book.rules)} {advance_collection_text(book.rules)}"
    if not is_marked(market, book.symbol):
        return None
    state = market.after.attention
    if book.symbol in state.swings and market.phase != "closed":
        return _swing_text(state.swings[book.symbol])
    return _announcement_text(state.announcements[book.symbol])


def threshold_warning(ahead: Outlook) -> Line:
    """Return a warning of the most serious nearby threshold: that it is met, or the average that would meet it."""
    disposing = ahead.to_disposition is not None and ahead.to_disposition <= NEAR_PPM
    if not ahead.is_near or not (line := ahead.nearest(disposing=disposing)):
        return []
    if ahead.met and not line.gap(ahead.average):
        text = _("on course for disposition") if disposing else _("on course for attention")
    elif disposing:
        text = _("disposition at avg {price}", price=format_price(line.average))
    else:
        text = _("attention at avg {price}", price=format_price(line.average))
    return [(f" {text}", "warn bold" if disposing else "warn")]


def crossing_text(over: Crossing) -> str:
    """Return a warning that a trade would take the day's average over a threshold."""
    average = format_price(over.average)
    if over.halts:
        return _("avg {average} HALTS the stock", average=average)
    if over.disposes:
        return _("avg {average} is over the DISPOSITION line", average=average)
    return _("avg {average} meets attention {tests}", average=average, tests=_tests_text(over.tests))


def advance_collection_text(rules: Rulebook) -> str:
    """Return the sentence that says which orders need advance collection under a disposition."""
    return _(
        "Collect first from {one:,} shares an order, or {day:,} a day.",
        one=rules.collect_order_qty,
        day=rules.collect_day_qty,
    )


def attention_news(market: Market, event: AttentionEvent) -> tuple[str, str]:
    """Return the symbol that an event concerns, and a message about it."""
    match event:
        case AmplitudeMet(symbol, amplitude):
            text = _swing_text(amplitude)
        case Announced(found):
            symbol, text = found.symbol, _announcement_text(found)
        case Disposed(disposition):
            symbol, text = disposition.symbol, _disposition_text(disposition, market.rules)
        case DispositionExtended(disposition):
            symbol = disposition.symbol
            text = _("Suspended all day, so its disposition now runs to {last:%m-%d}.", last=disposition.last)
        case DispositionLifted(symbol, reason):
            text = _("Its disposition is lifted: {why}", why=reason)
    return symbol, f"{stock_name(market.books[symbol]) if symbol in market.books else symbol}  {text}"


def attention_help(rules: Rulebook) -> tuple[str, list[tuple[str, str]]]:
    """Return the help's topic on attention and disposition."""
    tests = _(
        "Under attention. Test 1: the average ranges over {swing} in a day. 2: it moves over {short} in {days} days."
        " 3: over {dear}, from an average of {price}. 4: it rises over {long} in {long_days} days.",
        swing=format_ratio(rules.attention_amplitude_ppm),
        short=format_ratio(rules.attention_short_ppm),
        days=rules.attention_short_days,
        dear=format_ratio(rules.attention_dear_ppm),
        price=format_price(rules.attention_dear_avg),
        long=format_ratio(rules.attention_long_ppm),
        long_days=rules.attention_long_days,
    )
    disposed = _("Under disposition, after several such days: brokers take a large order's cash or shares in advance.")
    terms = [
        (_("[A]{name}", name=""), tests),
        (_("[D]{name}", name=""), f"{disposed} {advance_collection_text(rules)}"),
    ]
    return _("Attention and disposition"), terms


def _why(disposition: Disposition, rules: Rulebook) -> str:
    if disposition.why == "run":
        return _("attention {n} days running", n=rules.disposition_run_days)
    if disposition.why == "window":
        days = rules.disposition_window_days
        return _("attention on {n} of {days} days", n=rules.disposition_window_count, days=days)
    return disposition.reason


def _figures(found: Announcement) -> list[str]:
    figures = (
        ({2, 3}, _("five-day {figure}", figure=percent(found.five_day))),
        ({4}, _("thirty-day {figure}", figure=percent(found.thirty_day))),
        ({1}, _("amplitude {figure}", figure=percent(found.amplitude))),
    )
    return [text for tests, text in figures if tests.intersection(found.tests)]


def _swing_text(amplitude: int) -> str:
    return _("Attention test 1 is met: its average has ranged {figure} today.", figure=percent(amplitude))


def _announcement_text(found: Announcement) -> str:
    values = {"tests": _tests_text(found.tests), "figures": comma_list(_figures(found))}
    return _("Announced for attention on {day:%m-%d}, under {tests}: {figures}.", day=found.date, **values)


def _disposition_text(disposition: Disposition, rules: Rulebook) -> str:
    days = _("{first:%m-%d} to {last:%m-%d}", first=disposition.first, last=disposition.last)
    return _("Under disposition {days}: {why}.", days=days, why=_why(disposition, rules))

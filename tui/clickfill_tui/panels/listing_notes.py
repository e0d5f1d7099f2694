"""What is announced or imposed about one instrument, for the panel that shows it in full."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.across_days.listings import scheduled_for
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.spans import Line, fitting
from clickfill_tui.language.translation import _, later

_CHANGES = {
    "suspend": later("suspended from {day}"),
    "resume": later("resumes {day}"),
    "delist": later("delisted from {day}"),
}


def listing_notes(client: Client, book: Book, width: int) -> list[Line]:
    """One line, or for nearly every instrument none."""
    instrument, parts = book.instrument, list[Line]()
    if client.role != "operator" and (bar := book.barred.get(client.firm)):
        parts.append([(_("barred through {day}", day=f"{bar.last_day:%m-%d}"), "alarm-badge")])
    for change in scheduled_for(client.market, book.symbol):
        parts.append([(_(_CHANGES.get(change.what, "{day}"), day=f"{change.day:%m-%d}"), "warn bold")])
    if instrument.offer_price:
        parts.append([(f"{_('offer price')} ", "dim"), (price_text(instrument.offer_price), "")])
    if instrument.dealer_cap and client.role in ("dealer", "operator"):
        parts.append([(f"{_('dealer cap')} ", "dim"), (f"{instrument.dealer_cap:,}", "")])
    return [[(" ", ""), *fitting(parts, width)]] if parts else []

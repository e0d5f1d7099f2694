"""Attention test 1, which is shown as soon as it is met."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.across_days.attention import amplitude, trail_of
from clickfill_protocol.terms.across_days.attention import AmplitudeMet
from clickfill_server.engine.ledger import Ledger


def watch_amplitude(ledger: Ledger, book: Book) -> None:
    """After a command's last fill. Every fill comes here, so one that leaves the range as it was goes no further."""
    before, average, rules = book.avg_range, book.stats.avg, book.rules
    # On the range's edge, a correction may just have put it there. From under the floor, any rise may bring it in.
    if not average or (before and rules.attention_min_avg <= before[0] < average < before[1]):
        return
    book.sample_average()
    market, seen = ledger.market, book.avg_range
    if not seen or seen[0] == seen[1] or average < rules.attention_min_avg or book.instrument.kind != "stock":
        return
    swing = amplitude(trail_of(market, book), seen)
    if swing > rules.attention_amplitude_ppm and book.symbol not in market.after.attention.swings:
        ledger.write(AmplitudeMet(book.symbol, swing))

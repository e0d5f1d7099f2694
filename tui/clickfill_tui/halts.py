"""How a halt is put into words, the same on every panel."""

from clickfill_protocol.book import Book
from clickfill_protocol.prices import PPM, divide_up
from clickfill_protocol.records import Halt
from clickfill_protocol.times import format_time
from clickfill_tui.text import change, price_text


def halt_badge(halt: Halt, book: Book) -> str:
    if halt.kind == "suspension":
        return "SUSPENDED"
    move = change(book.stats.avg, book.instrument.prev_avg)[0] if halt.kind == "move" else ""
    return f"HALTED {format_time(halt.at)[:5]} {move}".rstrip()


def halt_reason(halt: Halt, book: Book | None) -> str:
    if halt.kind == "move" and book:
        avg, before = price_text(book.stats.avg), price_text(book.instrument.prev_avg)
        return f"until the close: average {avg}, previous {before}"
    return halt.reason


def halt_lines(book: Book) -> tuple[int, int] | None:
    """The averages at or beyond which the stock halts."""
    base, move = book.halt_base(), book.rules.halt_move_ppm
    return (base * (PPM - move) // PPM, divide_up(base * (PPM + move), PPM)) if base else None

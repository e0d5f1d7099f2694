"""The figures of a halt on a move, as they were when the stock halted."""

import re
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.prices import parse_price
from clickfill_protocol.terms.records import Halt
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.translation import _

# Every release's server records the two averages in this sentence, and nowhere else.
_REASON = re.compile(r"average (\d+\.\d\d) is .+ the previous (\d+\.\d\d)")


class HaltingMove(NamedTuple):
    average: int | None
    previous: int | None
    # Nothing trades during the halt, so only a correction can have changed the average.
    corrected: bool


def halting_move(halt: Halt, book: Book) -> HaltingMove:
    """Return the move that caused the halt, or the day's move so far for a halt of another kind."""
    if halt.kind == "move" and (found := _REASON.fullmatch(halt.reason)):
        average = parse_price(found[1])
        return HaltingMove(average, parse_price(found[2]), average != book.stats.avg)
    return HaltingMove(book.stats.avg, book.instrument.prev_avg, corrected=False)


def move_badge(halt: Halt, book: Book) -> str:
    move = halting_move(halt, book)
    size = change(move.average, move.previous)[0]
    return _("{move} corrected", move=size) if move.corrected else size


def move_reason(halt: Halt, book: Book) -> str:
    move = halting_move(halt, book)
    figures = _("average {avg}, previous {before}", avg=price_text(move.average), before=price_text(move.previous))
    return _("{figures}; {correction}", figures=figures, correction=since_halt(book)) if move.corrected else figures


def since_halt(book: Book) -> str:
    """Return what corrections have left of the move."""
    if book.stats.avg is None:
        return _("trades cancelled")
    return _("corrected to {move}", move=change(book.stats.avg, book.instrument.prev_avg)[0])

"""The draft announcement of a halt, in Chinese and English. It states public facts only, and names no trader."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import Phrase, translate
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.words import halting_move, reason_phrase, stock_name

# A notice holds 500 characters, and the draft has the reason twice.
_REASON_CHARACTERS = 120


def draft_notice(market: Market, book: Book | None) -> str:
    """Return a draft about the whole market's halt or else this stock's, or nothing if neither is halted."""
    if not (draft := _draft(market, book)):
        return ""
    return f"{translate(draft, 'zh-TW')} {translate(draft, 'en')}"


def _draft(market: Market, book: Book | None) -> Phrase | None:
    if halt := market.halt:
        return Phrase(
            "All trading is halted from {time} until further notice: {why}.",
            time=format_time(halt.at)[:5],
            why=reason_phrase(halt.reason[:_REASON_CHARACTERS]),
        )
    if not book or not book.halts:
        return None
    halt = book.halts.get("suspension") or book.halts.get("move") or book.halts["operator"]
    values = {"stock": stock_name(book), "time": format_time(halt.at)[:5]}
    why = reason_phrase(halt.reason[:_REASON_CHARACTERS])
    if halt.kind == "suspension":
        return Phrase("{stock} is suspended until further notice: {why}.", why=why, **values)
    if halt.kind == "operator":
        return Phrase("{stock} is halted from {time} until further notice: {why}.", why=why, **values)
    move = halting_move(halt, book)
    return Phrase(
        "{stock} is halted from {time} until the next business day: average {avg}, {move} from {before}.",
        avg=price_text(move.average),
        move=change(move.average, move.previous)[0],
        before=price_text(move.previous),
        **values,
    )

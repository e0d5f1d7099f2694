"""Text for refusals, halts, quantities, trades and corrections in the user's language, shared by all panels."""

import re
from typing import NamedTuple

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.book import Book
from clickfill_protocol.strategy.auto_quote import QuoteStyle
from clickfill_protocol.terms.post_trade import Correction, Restore
from clickfill_protocol.terms.prices import format_ratio, parse_price
from clickfill_protocol.terms.records import Halt, Side
from clickfill_protocol.terms.refusals import SENTENCES, Refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, format_time, in_taipei
from clickfill_protocol.translation import Phrase, _, language
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.punctuation import with_label
from clickfill_tui.language.spans import Span

# Every release's server records the two averages in this sentence, and nowhere else.
_HALT_REASON = re.compile(r"average (\d+\.\d\d) is .+ the previous (\d+\.\d\d)")
# Codes that are passed to `_` as variables. They are listed here so that the catalogue keeps them.
CODE_WORDS = (
    Phrase("bid"),
    Phrase("ask"),
    Phrase("buy"),
    Phrase("sell"),
    Phrase("above"),
    Phrase("below"),
    Phrase("dealer"),
    Phrase("broker"),
    Phrase("operator"),
    Phrase("viewer"),
    Phrase("auto"),
    Phrase("click"),
    Phrase("pair"),
    Phrase("negotiated"),
    Phrase("shares"),
    Phrase("units"),
    Phrase("taels"),
    Phrase("mace"),
    Phrase("Units"),
    Phrase("Taels"),
    Phrase("Mace"),
)
_BREACHES = {
    "no_opening_quote": Phrase("no opening quote"),
    "late_requote": Phrase("late requote"),
    "spread_duty": Phrase("duty not filled"),
    "late_restock": Phrase("late restock"),
    "unmatched_brokered": Phrase("brokered trade unmatched"),
    "late_application": Phrase("late application to join"),
}
AUTO_WARNINGS = {
    "near_limit": Phrase("{symbol} is near your position limit: the auto-quoter has backed one side away."),
    "risk_limit": Phrase("You are past a risk limit: the auto-quoter has backed away, first in {symbol}."),
    "no_price": Phrase("{symbol} has no price to start from: quote it once by hand."),
    "no_lawful_quote": Phrase("{symbol} needs you: no lawful quote exists at this price."),
    "over_limit": Phrase("{symbol} needs you: what the auto-quoter would send is past your limits."),
    "hand_quote": Phrase("The auto-quoter is off for {symbol}: it was quoted or withdrawn by hand elsewhere."),
    "taken": Phrase("The auto-quoter is off for {symbol}: another connection of your firm quotes it automatically."),
    "killed": Phrase("The auto-quoter is off for every stock: the kill switch was thrown."),
    "claim_lost": Phrase("The auto-quoter is off for {symbol}: the server no longer gives it to this connection."),
}
_DISCONNECTIONS = {
    "lost": Phrase("the connection to the server was lost"),
    "stopping": Phrase("the server is shutting down"),
    "failed": Phrase("the server has stopped on a fault"),
    "revoked": Phrase("this user's token has been revoked"),
    "bad_token": Phrase("this user's token has been revoked"),
    "too_slow": Phrase("this screen fell too far behind"),
}
_WITH_UNIT = {"units": Phrase("{qty:,}u"), "taels": Phrase("{qty:,} tael"), "mace": Phrase("{qty:,} mace")}
# The venue's own reasons. Any other is a user's, and is shown as typed.
_OWN_REASONS = (
    Phrase("listed as suspended"),
    Phrase("too few dealers"),
    Phrase("its first dealer has resigned"),
    Phrase("typhoon"),
    Phrase("it is delisted"),
    Phrase("it has left the board"),
)


class HaltingMove(NamedTuple):
    """The day's average and the previous day's, as they were when a price move halted a stock."""

    average: int | None
    previous: int | None
    # Nothing trades during the halt, so only a correction can have changed the average.
    corrected: bool


def halting_move(halt: Halt, book: Book) -> HaltingMove:
    """Return the move that caused the halt, or the day's move so far for a halt of another kind."""
    if halt.kind == "move" and (found := _HALT_REASON.fullmatch(halt.reason)):
        average = parse_price(found[1])
        return HaltingMove(average, parse_price(found[2]), average != book.stats.avg)
    return HaltingMove(book.stats.avg, book.instrument.prev_avg, corrected=False)


def _move_badge(halt: Halt, book: Book) -> str:
    move = halting_move(halt, book)
    size = change(move.average, move.previous)[0]
    return _("{move} corrected", move=size) if move.corrected else size


def _move_reason(halt: Halt, book: Book) -> str:
    move = halting_move(halt, book)
    figures = _("average {avg}, previous {before}", avg=price_text(move.average), before=price_text(move.previous))
    return _("{figures}; {correction}", figures=figures, correction=since_halt(book)) if move.corrected else figures


def since_halt(book: Book) -> str:
    """Return the price move that remains after corrections to the day's trades."""
    if book.stats.avg is None:
        return _("trades cancelled")
    return _("corrected to {move}", move=change(book.stats.avg, book.instrument.prev_avg)[0])


def reason_phrase(reason: str) -> str:
    """Return a reason as a `Phrase` if the venue wrote it, so that it can be translated later."""
    return next((own for own in _OWN_REASONS if own == reason), reason)


def reason_text(reason: str) -> str:
    """Translate a reason if the venue wrote it. A user's reason is returned unchanged."""
    return _(reason) if reason in _OWN_REASONS else reason


def explain(refusal: Refusal) -> str:
    """Return a refusal's message in the user's language."""
    if language() == "en" or refusal.case not in SENTENCES:
        return refusal.message
    if refusal.case == "bad_file":
        return str(refusal.values.get("chinese", refusal.message))
    worded = ("side", "direction", "needed", "role", "unit")
    values = {key: _(str(v)) if key in worded or v in _OWN_REASONS else v for key, v in refusal.values.items()}
    try:
        return _(SENTENCES[refusal.case], **values)
    except (KeyError, TypeError, ValueError):  # A newer server may send other values.
        return refusal.message


def unit_heading(unit: str) -> str:
    """Return a unit's name as a column heading or a field label."""
    return _(unit.capitalize())


def qty_text(book: Book | None, qty: int, traded_at: int | None = None) -> str:
    """Return a quantity, with its unit unless that is shares. An earlier day's trade keeps the unit of its day."""
    if not book or book.rules.unit == "shares":
        return f"{qty:,}"
    unit = (book.rules.with_unit_of(in_taipei(traded_at).date()) if traded_at else book.rules).unit
    return _(_WITH_UNIT[unit], qty=qty) if unit in _WITH_UNIT else f"{qty:,} {unit}"


def explain_disconnection(error: Disconnected) -> str:
    return str(error) if language() == "en" or error.code not in _DISCONNECTIONS else _(_DISCONNECTIONS[error.code])


def explain_failure(error: Refusal | OSError) -> str:
    """Return why a request failed: it was refused, the connection was lost, or a file could not be read."""
    if isinstance(error, Refusal):
        return explain(error)
    return explain_disconnection(error) if isinstance(error, Disconnected) else str(error)


def breach_text(kind: str) -> str:
    return _(_BREACHES.get(kind, kind.replace("_", " ")))


def restore_text(restore: Restore) -> str:
    return _(
        "The venue was restored from a backup. All after {when} is lost, fills included: check yours.",
        when=f"{in_taipei(restore.back_to):%Y-%m-%d %H:%M:%S}",
    )


def stock_name(book: Book) -> str:
    return f"{book.symbol} {book.instrument.name}"


def side_cell(side: Side) -> Span:
    return (_("Buy"), "up") if side == "buy" else (_("Sell"), "down")


def traded_cell(side: Side) -> Span:
    return (_("bought"), "up") if side == "buy" else (_("sold"), "down")


def traded_text(side: Side, qty: int, price: int) -> str:
    return f"{traded_cell(side)[0]} {qty:,}" + _(" at {price}", price=price_text(price))


def correction_text(client: Client, correction: Correction) -> str:
    before, after, book = correction.before, correction.after, client.market.books.get(correction.before.symbol)
    if not after:
        asked = _("cancel it")
    elif correction.action == "change":
        asked = _("make it {qty} at {price}", qty=qty_text(book, after.qty, after.at), price=price_text(after.price))
    else:
        asked = _("move it to another account") if correction.action.endswith("account") else correction.action
    states = {"asked": _("{by} asks to {asked}"), "done": _("done: {asked}"), "refused": _("declined: {asked}")}
    number = f"{in_taipei(before.at):%m-%d} {_('No.')} {before.id % IDS_PER_DAY}"
    trade = f"{number}, {before.symbol} {qty_text(book, before.qty, before.at)}"
    state = states[correction.status].format(by=correction.by, asked=asked) if correction.status in states else ""
    return with_label(f"{trade} @ {price_text(before.price)}", state or with_label(correction.status, asked))


def halt_badge(halt: Halt, book: Book, *, timed: bool = True) -> str:
    if halt.kind == "suspension":
        return _("SUSPENDED")
    move = _move_badge(halt, book) if halt.kind == "move" else ""
    return " ".join(filter(None, (_("HALTED"), format_time(halt.at)[:5] * timed, move)))


def halt_reason(halt: Halt, book: Book | None) -> str:
    if halt.kind == "move" and book:
        return _move_reason(halt, book)
    return reason_text(halt.reason)


def style_text(style: QuoteStyle) -> str:
    """Return how the auto-quoter sets its prices, in a few words."""
    if style.behind_ticks is None:
        return _("{width} wide", width=format_ratio(style.width_ppm))
    if style.behind_ticks:
        return _("{n} [tick|ticks] behind the best quote", n=style.behind_ticks)
    return _("at the best quote")

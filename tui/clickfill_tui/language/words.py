"""The market's codes, refusals and halts in words, the same on every panel."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.aftermarket import Correction, Restore
from clickfill_protocol.terms.records import Halt, Side
from clickfill_protocol.terms.refusals import SENTENCES, Refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, format_time, in_taipei
from clickfill_tui.language.halts import move_badge, move_reason
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.punctuation import labelled
from clickfill_tui.language.spans import Span
from clickfill_tui.language.translation import _, language, later

# The words that fill a refusal's blanks, and other codes that reach a screen.
CODE_WORDS = (
    later("bid"),
    later("ask"),
    later("buy"),
    later("sell"),
    later("above"),
    later("below"),
    later("dealer"),
    later("broker"),
    later("operator"),
    later("viewer"),
    later("auto"),
    later("click"),
    later("pair"),
    later("negotiated"),
    later("shares"),
    later("units"),
    later("taels"),
    later("mace"),
    later("Units"),
    later("Taels"),
    later("Mace"),
)
_BREACHES = {
    "no_opening_quote": later("no opening quote"),
    "late_requote": later("late requote"),
    "spread_duty": later("duty not filled"),
    "late_restock": later("late restock"),
    "unmatched_brokered": later("brokered trade unmatched"),
    "late_application": later("late application to join"),
}
AUTO_WARNINGS = {
    "near_limit": later("{symbol} is near your position limit: the auto-quoter has backed one side away."),
    "no_price": later("{symbol} has no price to start from: quote it once by hand."),
    "no_lawful_quote": later("{symbol} needs you: no lawful quote exists at this price."),
    "over_limit": later("{symbol} needs you: what the auto-quoter would send is past your limits."),
}
_DISCONNECTIONS = {
    "lost": later("the connection to the server was lost"),
    "stopping": later("the server is shutting down"),
    "failed": later("the server has stopped on a fault"),
    "revoked": later("this user's token has been revoked"),
    "bad_token": later("this user's token has been revoked"),
    "too_slow": later("this screen fell too far behind"),
}
_UNIT_MARKS = {"units": ("u", "單位"), "taels": (" tael", "兩"), "mace": (" mace", "錢")}
# The venue's own reasons. Any other is a user's, and is shown as typed.
_OWN_REASONS = (
    later("listed as suspended"),
    later("too few dealers"),
    later("its first dealer has resigned"),
    later("typhoon"),
    later("it is delisted"),
    later("it has left the board"),
)


def reason_text(reason: str) -> str:
    return _(reason) if reason in _OWN_REASONS else reason


def explain(refusal: Refusal) -> str:
    if language() == "en" or refusal.case not in SENTENCES:
        return refusal.message
    if refusal.case == "bad_file":
        return str(refusal.values.get("chinese", refusal.message))
    worded = ("side", "direction", "needed", "role", "unit")
    values = {key: _(str(v)) if key in worded or v in _OWN_REASONS else v for key, v in refusal.values.items()}
    try:
        return _(SENTENCES[refusal.case], **values)
    except (KeyError, TypeError, ValueError):  # A later server's blanks may differ.
        return refusal.message


def unit_heading(unit: str) -> str:
    """As it stands over a column, or beside a field."""
    return _(unit.capitalize())


def qty_text(book: Book | None, qty: int, traded_at: int | None = None) -> str:
    """Return a quantity, with its unit unless that is shares. An earlier day's trade keeps the unit of its day."""
    if not book or book.rules.unit == "shares":
        return f"{qty:,}"
    unit = (book.rules.with_unit_of(in_taipei(traded_at).date()) if traded_at else book.rules).unit
    return f"{qty:,}{_UNIT_MARKS.get(unit, (f' {unit}',) * 2)[language() != 'en']}"


def explain_disconnection(error: Disconnected) -> str:
    return str(error) if language() == "en" or error.code not in _DISCONNECTIONS else _(_DISCONNECTIONS[error.code])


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
    return labelled(f"{trade} @ {price_text(before.price)}", state or labelled(correction.status, asked))


def halt_badge(halt: Halt, book: Book, *, timed: bool = True) -> str:
    if halt.kind == "suspension":
        return _("SUSPENDED")
    move = move_badge(halt, book) if halt.kind == "move" else ""
    return " ".join(filter(None, (_("HALTED"), format_time(halt.at)[:5] * timed, move)))


def halt_reason(halt: Halt, book: Book | None) -> str:
    if halt.kind == "move" and book:
        return move_reason(halt, book)
    return reason_text(halt.reason)

"""Surveillance alerts: leads for an operator to examine, with their evidence, and the command that closes one."""

from typing import Literal

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Label, Reason
from clickfill_protocol.terms.prices import format_ratio
from clickfill_protocol.terms.records import Record, Side
from clickfill_protocol.translation import Phrase

# An alert's `kind` is text on the wire, so that a client does not stop on a kind that was added later.
PATTERNS = {
    "wash": Phrase("Matching buys and sells"),
    "ramp": Phrase("Move led by one party"),
    "spoof": Phrase("Large orders cancelled"),
    "quote_walk": Phrase("Quote moved far"),
    "thin_move": Phrase("Few shares crossed a line"),
    "dumping": Phrase("Holding sold down"),
}


class Figure(Record, frozen=True):
    """A measurement, and the threshold that it met. A `name` that ends in `_ppm` is a ratio."""

    name: str
    value: int
    threshold: int

    @property
    def shown(self) -> str:
        """The value as text. A ratio is a percentage, cut to one decimal."""
        return format_ratio(self.value // 1000 * 1000) if self.name.endswith("_ppm") else str(self.value)

    @property
    def limit(self) -> str:
        """The threshold as text."""
        return format_ratio(self.threshold) if self.name.endswith("_ppm") else str(self.threshold)


class Evidence(Record, frozen=True):
    """A trade, a cancelled order or a quote that an alert rests on."""

    at: int
    what: Literal["trade", "cancel", "quote"]
    # The investor's side. A quote has none.
    side: Side | None = None
    # For a quote, its bid.
    price: int = 0
    qty: int = 0
    # A quote's ask.
    ask: int = 0
    dealer: str | None = None
    broker: str | None = None
    account: str | None = None
    # The trade's or the order's.
    id: int = 0


class Alert(Record, frozen=True):
    """One episode that fits a pattern. Its `id` stays the same as it grows, after a restart, and in reports."""

    id: str
    # The pattern, such as `wash`. See docs/reference/alerts.md.
    kind: str
    symbol: str
    # The broker or the dealer concerned.
    firm: str
    # When it was raised.
    at: int
    # The time of its first evidence.
    began: int
    # The time of its latest evidence.
    latest: int
    # Several accounts have spaces between them.
    account: str | None = None
    figures: tuple[Figure, ...] = ()
    # A long episode keeps only its first and its latest evidence.
    evidence: tuple[Evidence, ...] = ()
    # How many pieces of evidence were left out.
    omitted: int = 0
    status: Literal["open", "closed"] = "open"
    # The latest closing's note. Like the next two fields, it stays if the episode goes on and the alert opens again.
    note: str | None = None
    closed_by: str | None = None
    closed_at: int | None = None
    # The `seq` of the market's update that last changed it.
    seq: int = 0

    @property
    def title(self) -> str:
        """The pattern in a few words, as a phrase to translate."""
        return PATTERNS.get(self.kind, self.kind)


class CloseAlert(BaseCommand, frozen=True, tag="close_alert"):
    """Close an alert, by its id, with a note of what was found.

    Ask for the alerts first. The server knows only those that someone has asked for since it started.
    """

    alert: Label
    note: Reason


class AlertClosed(BaseEvent, frozen=True, tag="alert_closed"):
    """An operator closed an alert. Only operators are told.

    A replica does nothing.
    """

    alert: str
    note: str

    @property
    def symbol(self) -> str:
        """The alert's stock. An id is the date, the stock, the kind and a number, with hyphens between."""
        return self.alert.partition("-")[2].rsplit("-", 2)[0]

"""Records and commands for measures against a firm: warnings, fines and bars from trading."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from clickfill_protocol.terms.bases import BaseCommand, BaseEntry, Cap, Id, Label, Reason


class RecordSanction(BaseCommand, frozen=True, tag="sanction"):
    """Record a fine of `fine` cents or, with no `fine`, a warning. `day` is when it was served, if not today."""

    firm: Label
    reason: Reason
    fine: Cap | None = None
    day: date | None = None


class Rescind(BaseCommand, frozen=True, tag="rescind"):
    """Take back a warning or a fine, by its number among that firm's."""

    firm: Label
    number: Id
    reason: Reason


class Sanction(BaseEntry, frozen=True, tag="sanction"):
    """A warning or a fine that the exchange has given a firm."""

    at: int
    firm: str
    number: int
    what: Literal["warning", "fine"]
    day: date
    reason: str
    fine: int = 0
    # Why it was rescinded.
    answer: str | None = None

    @property
    def key(self) -> tuple[str, int]:
        return self.firm, self.number

    @property
    def over(self) -> bool:
        return self.answer is not None


class BarFirm(BaseCommand, frozen=True, tag="bar"):
    """Bar a firm from trading `symbols`, or everything if none is given, through `last_day`.

    It replaces any bar on the same symbols. With `unsettled`, the firm's trades that are due to settle on that day are
    cancelled.
    """

    firm: Label
    reason: Reason
    last_day: date
    symbols: Annotated[tuple[Label, ...], Meta(max_length=1000)] = ()
    unsettled: date | None = None


class LiftBar(BaseCommand, frozen=True, tag="lift_bar"):
    """End a firm's bar early: the one on exactly these symbols, or if they are left out, every one."""

    firm: Label
    reason: Reason
    symbols: tuple[Label, ...] | None = None


class Bar(BaseEntry, frozen=True, tag="bar"):
    """A ban on a firm's trading in `symbols`, or in everything if there are none, through `last_day`."""

    at: int
    firm: str
    reason: str
    last_day: date
    status: Literal["in_force", "lifted", "ended"]
    symbols: tuple[str, ...] = ()
    # Why it was lifted.
    answer: str | None = None

    @property
    def key(self) -> tuple[str, tuple[str, ...]]:
        return self.firm, self.symbols

    @property
    def over(self) -> bool:
        return self.status != "in_force"

    def covers(self, symbol: str) -> bool:
        return not self.symbols or symbol in self.symbols


class Failure(BaseEntry, frozen=True, tag="failure"):
    """A firm's failure to settle on `day`, and the progress in cancelling its trades.

    `by` is the operator that ordered it. A damaged journal stops the cancelling.
    """

    at: int
    firm: str
    day: date
    by: str
    status: Literal["cancelling", "done", "stopped"]
    # How many, so far.
    cancelled: int = 0

    @property
    def key(self) -> tuple[str, date]:
        return self.firm, self.day

    @property
    def over(self) -> bool:
        return self.status != "cancelling"

"""The warnings and fines that the exchange has given a firm."""

from datetime import date
from typing import Literal

from clickfill_protocol.terms.across_days.entries import BaseEntry
from clickfill_protocol.terms.bases import BaseCommand, Cap, Id, Label, Reason


class RecordSanction(BaseCommand, frozen=True, tag="sanction"):
    """`fine` is its amount; with none, this is a warning. `day` is when it was served, if not today."""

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

"""Suspensions, resumptions and delistings that are announced for a later day."""

from datetime import date
from typing import Literal

from clickfill_protocol.terms.across_days.entries import BaseEntry
from clickfill_protocol.terms.bases import BaseCommand, Label, Reason

ListingChange = Literal["suspend", "resume", "delist"]


class Delist(BaseCommand, frozen=True, tag="delist"):
    """With no day, from the earliest that the rules allow."""

    reason: Reason
    symbol: Label
    day: date | None = None


class Unschedule(BaseCommand, frozen=True, tag="unschedule"):
    """Withdraw an announcement whose day has not come."""

    reason: Reason
    symbol: Label
    what: ListingChange


class Scheduled(BaseEntry, frozen=True, tag="scheduled"):
    at: int
    symbol: str
    what: ListingChange
    day: date
    reason: str
    status: Literal["announced", "withdrawn", "done"]
    # Why it was withdrawn.
    answer: str | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.symbol, self.what

    @property
    def over(self) -> bool:
        return self.status != "announced"


class LongSuspension(BaseEntry, frozen=True, tag="long_suspension"):
    """The suspension that began `at` has lasted long enough for a delisting to follow."""

    at: int
    symbol: str
    ended: bool = False

    @property
    def key(self) -> tuple[str]:
        return (self.symbol,)

    @property
    def over(self) -> bool:
        return self.ended

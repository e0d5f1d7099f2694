"""Records and commands for closing the market: system faults and typhoons."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from clickfill_protocol.terms.bases import BaseCommand, BaseEntry, Cap, Reason, entries_of
from clickfill_protocol.terms.records import Record

# A fault in the system, and the timetable by which the exchange must deal with it.

Stage = Literal["announce", "diagnose", "halt", "progress"]


class OpenIncident(BaseCommand, frozen=True, tag="incident"):
    """`minutes_ago` is for a fault that was confirmed earlier, such as while the server itself was down."""

    reason: Reason
    minutes_ago: Cap = 0


class Diagnose(BaseCommand, frozen=True, tag="diagnose"):
    finding: Reason


class StageDue(Record, frozen=True):
    stage: Stage
    due: int


class Incident(BaseEntry, frozen=True, tag="incident"):
    """`at` is when the fault was confirmed."""

    at: int
    number: int
    reason: str
    # The soonest first.
    owed: tuple[StageDue, ...] = ()
    missed: tuple[StageDue, ...] = ()
    finding: str | None = None
    ended_at: int | None = None

    @property
    def key(self) -> tuple[int]:
        return (self.number,)

    @property
    def over(self) -> bool:
        return self.ended_at is not None


def open_incident(register: Iterable[BaseEntry]) -> Incident | None:
    return next(iter(entries_of(register, Incident)), None)


# Taipei City's decision to shut its offices, which the exchange follows.

Shut = Literal["day", "morning", "afternoon", "none"]


class DeclareTyphoon(BaseCommand, frozen=True, tag="typhoon"):
    """When offices are shut, on `day` or else today. "none" takes an earlier decision back."""

    shut: Shut
    day: date | None = None


class Typhoon(BaseEntry, frozen=True, tag="typhoon"):
    at: int
    day: date
    shut: Shut
    # Midnight, where there is no trading at all.
    closes_at: int

    @property
    def key(self) -> tuple[date]:
        return (self.day,)

    @property
    def over(self) -> bool:
        return self.shut == "none"

    @property
    def cancels_day(self) -> bool:
        return self.shut in ("day", "morning")


def shut_days(register: Iterable[BaseEntry]) -> set[date]:
    """The days on which a typhoon leaves no trading, unless they had opened already."""
    return {typhoon.day for typhoon in entries_of(register, Typhoon) if typhoon.cancels_day}

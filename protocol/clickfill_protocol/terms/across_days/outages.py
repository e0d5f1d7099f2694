"""A fault in the system, and the timetable by which the exchange must deal with it."""

from collections.abc import Iterable
from typing import Literal

from clickfill_protocol.terms.across_days.entries import BaseEntry, entries_of
from clickfill_protocol.terms.bases import BaseCommand, Cap, Reason
from clickfill_protocol.terms.records import Record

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

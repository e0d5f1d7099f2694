"""Records and commands for closing the market: system faults (incidents) and typhoons."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from clickfill_protocol.terms.bases import BaseCommand, BaseEntry, Cap, Reason, entries_of
from clickfill_protocol.terms.records import Record

IncidentStage = Literal["announce", "diagnose", "halt", "progress"]

OfficeClosure = Literal["day", "morning", "afternoon", "none"]


class OpenIncident(BaseCommand, frozen=True, tag="incident"):
    """Record a system fault, as an operator, which starts the deadlines for handling it.

    `minutes_ago` is for a fault that was confirmed earlier, such as while the server itself was down.
    """

    reason: Reason
    minutes_ago: Cap = 0


class Diagnose(BaseCommand, frozen=True, tag="diagnose"):
    """Record the cause of the open incident, as an operator."""

    finding: Reason


class StageDue(Record, frozen=True):
    """A step in handling an incident, and its deadline."""

    stage: IncidentStage
    due: int


class Incident(BaseEntry, frozen=True, tag="incident"):
    """A system fault, confirmed at `at`, with the steps that the exchange still owes or has missed."""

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
    """Return the incident that has not ended, if there is one."""
    return next(iter(entries_of(register, Incident)), None)


class DeclareTyphoon(BaseCommand, frozen=True, tag="typhoon"):
    """Record when Taipei City shuts its offices, on `day` or else today. `none` withdraws a declaration."""

    shut: OfficeClosure
    day: date | None = None


class Typhoon(BaseEntry, frozen=True, tag="typhoon"):
    """Taipei City's decision to shut its offices on a day, which the exchange follows."""

    at: int
    day: date
    shut: OfficeClosure
    # When trading ends that day. It is the midnight that starts the day if there is no trading at all.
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
    """Return the days on which a typhoon cancels trading, unless they had opened already."""
    return {typhoon.day for typhoon in entries_of(register, Typhoon) if typhoon.cancels_day}

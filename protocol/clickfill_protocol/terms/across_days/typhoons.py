"""Taipei City's decision to shut its offices, which the exchange follows."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from clickfill_protocol.terms.across_days.entries import BaseEntry, entries_of
from clickfill_protocol.terms.bases import BaseCommand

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

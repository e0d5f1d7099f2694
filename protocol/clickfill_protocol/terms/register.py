"""The exchange's register: what has been asked, announced or imposed about instruments and firms."""

from clickfill_protocol.terms.bases import BaseEntry, BaseEvent, entries_of
from clickfill_protocol.terms.closures import DeclareTyphoon, Diagnose, Incident, OpenIncident, Typhoon
from clickfill_protocol.terms.listings import (
    Application,
    ApplicationOwed,
    ApproveDealer,
    Dealership,
    DeclineDealer,
    Delist,
    Join,
    LongSuspension,
    OfferReview,
    Resign,
    Scheduled,
    Unschedule,
)
from clickfill_protocol.terms.sanctions import Bar, BarFirm, Failure, LiftBar, RecordSanction, Rescind, Sanction

RegisterEntry = (
    Application | ApplicationOwed | Dealership | Scheduled | LongSuspension
    | Bar | Failure | Sanction | OfferReview | Incident | Typhoon
)  # fmt: skip
TimedEntry = Incident | Typhoon
RegisterCommand = (
    Join | Resign | ApproveDealer | DeclineDealer | Delist | Unschedule
    | BarFirm | LiftBar | RecordSanction | Rescind | OpenIncident | Diagnose | DeclareTyphoon
)  # fmt: skip


class Registered(BaseEvent, frozen=True, tag="registered"):
    """An entry in the exchange's register was added or changed: an application, a bar, a typhoon closure and so on.

    To apply it, remove from `after.register` any entry with the same `entry` and the same key, and append this one. An
    entry that has ended stays for the rest of the day. What takes effect as a day begins comes in that day's snapshot,
    with no event.
    """

    entry: RegisterEntry


def with_entry(register: list[RegisterEntry], entry: RegisterEntry) -> list[RegisterEntry]:
    """Return the register with this entry last, in place of any with the same class and key."""
    if not isinstance(entry, BaseEntry):  # A kind that a later server has added.
        return register
    return [*(old for old in register if type(old) is not type(entry) or old.key != entry.key), entry]


def bars_on(register: list[RegisterEntry], symbol: str) -> dict[str, Bar]:
    """Return each firm's longest bar from trading this instrument, by firm."""
    bars = sorted(entries_of(register, Bar), key=lambda bar: bar.last_day)
    return {bar.firm: bar for bar in bars if bar.covers(symbol)}


def firm_of(entry: RegisterEntry) -> str | None:
    """Return the firm that an entry concerns, or None if it concerns the market or an instrument."""
    if isinstance(entry, Application | ApplicationOwed | OfferReview):
        return entry.dealer
    return entry.firm if isinstance(entry, Bar | Failure | Sanction) else None


def deadlines_of(register: list[RegisterEntry]) -> list[int]:
    """Return the last moment before each change that an incident or a typhoon has scheduled."""
    stages = [owed.due for incident in entries_of(register, Incident) for owed in incident.owed[:1]]
    return [*stages, *(typhoon.closes_at - 1 for typhoon in entries_of(register, Typhoon))]

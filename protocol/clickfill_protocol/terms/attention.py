"""Attention (注意) and disposition (處置): what is kept of them from day to day, and what changes it."""

import datetime
from collections.abc import Container
from typing import Annotated, Literal, assert_never

from msgspec import Meta, field
from msgspec.structs import replace

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Label, Reason
from clickfill_protocol.terms.records import Record

Trigger = Literal["run", "window"]
MAX_DISPOSITION_DAYS = 60


class Trail(Record, frozen=True):
    """All that the tests need of one stock's past. A day is known by its age: 0 is today, 1 the business day before."""

    # As published, oldest first. The last is of age 1, and a day without trades repeats the one before.
    averages: tuple[int, ...] = ()
    # The days whose move was not from trading.
    exempt: tuple[int, ...] = ()
    # The days on which it was announced under test 2 or 3; and under 2, 3 or 4.
    rapid: tuple[int, ...] = ()
    named: tuple[int, ...] = ()
    # The day on which its last disposition was announced, while that still matters.
    disposed: int | None = None


class Announcement(Record, frozen=True):
    """The tests that a stock met on one day. Its figures are in parts per million, cut to 0.01%."""

    date: datetime.date
    symbol: str
    tests: tuple[int, ...]
    average: int
    five_day: int
    thirty_day: int | None = None
    amplitude: int | None = None
    disposition: Trigger | None = None


class Disposition(Record, frozen=True):
    symbol: str
    why: Trigger | Literal["operator"]
    announced: datetime.date
    first: datetime.date
    # As the calendar now stands: a typhoon or a suspension moves it.
    last: datetime.date
    # The business days still to run, with today's if it has begun.
    days: int
    reason: str = ""


class Attention(Record, frozen=True):
    """By symbol."""

    # Shown only to the stock's dealers and to operators.
    trails: dict[str, Trail] = field(default_factory=dict)
    # The latest of the last business day's and today's.
    announcements: dict[str, Announcement] = field(default_factory=dict)
    # The amplitude at which test 1 was first met today.
    swings: dict[str, int] = field(default_factory=dict)
    # In force, or from the next business day; oldest first.
    dispositions: dict[str, tuple[Disposition, ...]] = field(default_factory=dict)
    # A checksum of the past averages that were last taken in from the settings.
    loaded: int = 0
    # The business day before the venue's first with these. Its calendar may not know the closures before that.
    began: datetime.date | None = None

    def with_trails_of(self, symbols: Container[str]) -> "Attention":
        """As a firm that deals in these stocks sees it. The rest is public."""
        return replace(self, trails={symbol: own for symbol, own in self.trails.items() if symbol in symbols}, loaded=0)


class ImposeDisposition(BaseCommand, frozen=True, tag="dispose"):
    """At once, today being its first day; after the close, from the next. `days` defaults to the rulebook's."""

    symbol: Label
    reason: Reason
    days: Annotated[int, Meta(ge=1, le=MAX_DISPOSITION_DAYS)] | None = None


class LiftDisposition(BaseCommand, frozen=True, tag="lift_disposition"):
    """End all of a stock's dispositions, those yet to begin included."""

    symbol: Label
    reason: Reason


class AmplitudeMet(BaseEvent, frozen=True, tag="amplitude_met"):
    """Test 1, as soon as it is met. The close still decides whether it is announced."""

    symbol: str
    amplitude: int


class Announced(BaseEvent, frozen=True, tag="announced"):
    announcement: Announcement


class Disposed(BaseEvent, frozen=True, tag="disposed"):
    disposition: Disposition


class DispositionExtended(BaseEvent, frozen=True, tag="disposition_extended"):
    """The stock was suspended all day. This replaces the one with the same `announced` and `why`."""

    disposition: Disposition


class DispositionLifted(BaseEvent, frozen=True, tag="disposition_lifted"):
    symbol: str
    reason: str


AttentionCommand = ImposeDisposition | LiftDisposition
AttentionEvent = AmplitudeMet | Announced | Disposed | DispositionExtended | DispositionLifted


def attention_after(state: Attention, event: AttentionEvent) -> Attention:
    match event:
        case AmplitudeMet(symbol, amplitude):
            return replace(state, swings=state.swings | {symbol: amplitude})
        case Announced(announcement):
            return replace(state, announcements=state.announcements | {announcement.symbol: announcement})
        case Disposed(new) | DispositionExtended(new):
            by_cause = {(each.announced, each.why): each for each in (*state.dispositions.get(new.symbol, ()), new)}
            return replace(state, dispositions=state.dispositions | {new.symbol: tuple(by_cause.values())})
        case DispositionLifted(lifted):
            return replace(state, dispositions={s: own for s, own in state.dispositions.items() if s != lifted})
        case _:
            assert_never(event)


def format_figure(ppm: int) -> str:
    """A test's figure as it is announced, in percent: 777,700 is "77.77"."""
    whole, hundredths = divmod(abs(ppm) // 100, 100)
    return f"{'-' if ppm < 0 else ''}{whole}.{hundredths:02}"

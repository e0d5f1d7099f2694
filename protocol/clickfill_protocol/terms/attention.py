"""Records, commands and events for attention (注意) and disposition (處置).

A stock is announced for attention when its average price meets one of four tests of unusual movement. Repeated
announcements put it under disposition: for some days, brokers must collect the cash or shares for large orders
first.
"""

import datetime
from collections.abc import Container
from typing import Annotated, Literal, assert_never

from msgspec import Meta, field
from msgspec.structs import replace

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Label, Reason
from clickfill_protocol.terms.records import Record

Trigger = Literal["run", "window"]
MAX_DISPOSITION_DAYS = 60


class PriceHistory(Record, frozen=True):
    """The history of one stock that the attention tests need.

    Days are given by age: 0 is today, 1 the business day before.
    """

    # Published average prices, oldest first. The last is of age 1; a day without trades repeats the one before.
    averages: tuple[int, ...] = ()
    # The days whose move was not from trading.
    exempt: tuple[int, ...] = ()
    # The days on which it was announced under test 2 or 3.
    rapid: tuple[int, ...] = ()
    # The days on which it was announced under test 2, 3 or 4.
    named: tuple[int, ...] = ()
    # The day on which its last disposition was announced, while that still matters.
    disposed: int | None = None


class Announcement(Record, frozen=True):
    """The attention tests that a stock met on one day. Figures are in parts per million, truncated to 0.01%."""

    date: datetime.date
    symbol: str
    # The numbers of the tests that it met.
    tests: tuple[int, ...]
    # The day's average price, in cents.
    average: int
    # The average's move over the short period, which is five days by default.
    five_day: int
    # Its move over the long period, which is thirty days by default.
    thirty_day: int | None = None
    amplitude: int | None = None
    # Set if this announcement puts the stock under disposition.
    disposition: Trigger | None = None


class Disposition(Record, frozen=True):
    """A period in which large orders in a stock need their cash or shares collected first."""

    symbol: str
    why: Trigger | Literal["operator"]
    announced: datetime.date
    first: datetime.date
    # The last day, as the calendar now stands: a typhoon or a suspension moves it.
    last: datetime.date
    # The business days still to run, with today's if it has begun.
    days: int
    # An operator's.
    reason: str = ""


class Attention(Record, frozen=True):
    """The attention and disposition state of all stocks. Each dictionary is keyed by symbol."""

    # Shown only to the stock's dealers and to operators.
    trails: dict[str, PriceHistory] = field(default_factory=dict)
    # Today's announcement, or else the last business day's.
    announcements: dict[str, Announcement] = field(default_factory=dict)
    # The amplitude at which test 1 was first met today.
    swings: dict[str, int] = field(default_factory=dict)
    # In force, or from the next business day; oldest first.
    dispositions: dict[str, tuple[Disposition, ...]] = field(default_factory=dict)
    # A checksum of the past averages that were last taken in from the settings.
    loaded: int = 0
    # The business day before the venue began to keep histories. Its calendar may not know earlier closures.
    began: datetime.date | None = None

    def with_trails_of(self, symbols: Container[str]) -> "Attention":
        """Return this state as a dealer in these stocks sees it. Only the histories are private."""
        return replace(self, trails={symbol: own for symbol, own in self.trails.items() if symbol in symbols}, loaded=0)


class ImposeDisposition(BaseCommand, frozen=True, tag="dispose"):
    """Put a stock under disposition, as an operator.

    Today is its first day or, after the close, the next business day. `days` defaults to the rulebook's. A second one
    on the same day replaces the first.
    """

    symbol: Label
    reason: Reason
    days: Annotated[int, Meta(ge=1, le=MAX_DISPOSITION_DAYS)] | None = None


class LiftDisposition(BaseCommand, frozen=True, tag="lift_disposition"):
    """End all of a stock's dispositions, including those yet to begin, as an operator."""

    symbol: Label
    reason: Reason


class AmplitudeMet(BaseEvent, frozen=True, tag="amplitude_met"):
    """A stock's average has ranged widely enough to meet attention test 1.

    To apply it, set the stock's entry in `after.attention.swings`. The close still decides whether it is announced.
    """

    symbol: str
    # In parts per million, truncated to 0.01%.
    amplitude: int


class Announced(BaseEvent, frozen=True, tag="announced"):
    """A stock was announced for attention.

    To apply it, set the stock's entry in `after.attention.announcements`.
    """

    announcement: Announcement


class Disposed(BaseEvent, frozen=True, tag="disposed"):
    """A stock was put under disposition.

    To apply it, replace the one with the same `announced` and `why` in the stock's list in
    `after.attention.dispositions`, or else append it.
    """

    disposition: Disposition


class DispositionExtended(BaseEvent, frozen=True, tag="disposition_extended"):
    """A disposition was extended because the stock was suspended all day.

    Apply it in the same way as `Disposed`.
    """

    disposition: Disposition


class DispositionLifted(BaseEvent, frozen=True, tag="disposition_lifted"):
    """An operator ended all of a stock's dispositions.

    To apply it, remove the stock's entry from `after.attention.dispositions`.
    """

    symbol: str
    reason: str


AttentionCommand = ImposeDisposition | LiftDisposition
AttentionEvent = AmplitudeMet | Announced | Disposed | DispositionExtended | DispositionLifted


def attention_after(state: Attention, event: AttentionEvent) -> Attention:
    """Return the state with an event applied."""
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
    """Return a test's figure as it is announced, in percent: 777,700 is "77.77"."""
    whole, hundredths = divmod(abs(ppm) // 100, 100)
    return f"{'-' if ppm < 0 else ''}{whole}.{hundredths:02}"

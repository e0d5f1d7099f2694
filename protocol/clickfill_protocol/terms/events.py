"""What happened. Events state results, so applying them takes no rule and no decision."""

from typing import Literal, final, get_args

from clickfill_protocol.terms.attention import (
    AmplitudeMet,
    Announced,
    AttentionEvent,
    Disposed,
    DispositionExtended,
    DispositionLifted,
)
from clickfill_protocol.terms.bases import BaseEvent
from clickfill_protocol.terms.books import Adjusted, Recounted
from clickfill_protocol.terms.clients import ClientsEvent
from clickfill_protocol.terms.post_trade import Correction, Default, ErrorHolding, Excusal, Penalty, Restore
from clickfill_protocol.terms.records import (
    Breach,
    Clock,
    ClockKind,
    Halt,
    HaltKind,
    Limit,
    Nav,
    Notice,
    Order,
    Phase,
    Position,
    Quote,
    Restock,
    Safety,
    Stats,
    Trade,
)
from clickfill_protocol.terms.register import Registered


class PhaseChanged(BaseEvent, frozen=True, tag="phase"):
    """On "closed", every quote, order and clock is gone."""

    phase: Phase
    reason: str | None = None


@final
class Quoted(BaseEvent, frozen=True, tag="quoted"):
    """A dealer's whole quote as it now stands, whatever changed it."""

    symbol: str
    dealer: str
    quote: Quote


@final
class OrderAccepted(BaseEvent, frozen=True, tag="order_accepted"):
    """An order as entered or amended, before any fill. It does not change the book."""

    order: Order


@final
class OrderResting(BaseEvent, frozen=True, tag="order_resting"):
    """An order as it now stands in the book, whether new there or changed."""

    order: Order


@final
class OrderGone(BaseEvent, frozen=True, tag="order_gone"):
    """A resting order left the book; `order` is how it last stood there."""

    order: Order
    why: Literal["filled", "cancelled"]


@final
class Traded(BaseEvent, frozen=True, tag="traded"):
    trade: Trade


class ClockSet(BaseEvent, frozen=True, tag="clock_set"):
    clock: Clock


class ClockStopped(BaseEvent, frozen=True, tag="clock_stopped"):
    symbol: str
    dealer: str
    kind: ClockKind


class Breached(BaseEvent, frozen=True, tag="breached"):
    breach: Breach


class Halted(BaseEvent, frozen=True, tag="halted"):
    halt: Halt


class Resumed(BaseEvent, frozen=True, tag="resumed"):
    symbol: str | None
    kind: HaltKind
    reason: str


class Exempted(BaseEvent, frozen=True, tag="exempted"):
    symbol: str
    reason: str


class Noticed(BaseEvent, frozen=True, tag="noticed"):
    notice: Notice


class SafetySet(BaseEvent, frozen=True, tag="safety_set"):
    dealer: str
    safety: Safety


class Approved(BaseEvent, frozen=True, tag="approved"):
    """The dealer confirmed a command that goes past these limits of its own."""

    symbol: str
    dealer: str
    limits: tuple[Limit, ...]


class Interrupted(BaseEvent, frozen=True, tag="interrupted"):
    """The server was down from this update's time until `until`. No clock ran meanwhile."""

    until: int


class Resynced(BaseEvent, frozen=True, tag="resynced"):
    """Made by the client: the replica was reloaded. The firm's fills that it had missed follow."""


class CorrectionMade(BaseEvent, frozen=True, tag="correction"):
    """Asked for, done or refused. What a done one changes comes in events of its own."""

    correction: Correction


class PositionSet(BaseEvent, frozen=True, tag="position_set"):
    symbol: str
    dealer: str
    position: Position


class Restated(BaseEvent, frozen=True, tag="restated"):
    symbol: str
    stats: Stats


class ErrorHeld(BaseEvent, frozen=True, tag="error_held"):
    holding: ErrorHolding


class Defaulted(BaseEvent, frozen=True, tag="defaulted"):
    default: Default


class RestockSet(BaseEvent, frozen=True, tag="restock_set"):
    symbol: str
    dealer: str
    restock: Restock | None


class NavSet(BaseEvent, frozen=True, tag="nav_set"):
    symbol: str
    nav: Nav


class Excused(BaseEvent, frozen=True, tag="excused"):
    excusal: Excusal


class Penalised(BaseEvent, frozen=True, tag="penalised"):
    penalty: Penalty


class Restored(BaseEvent, frozen=True, tag="restored"):
    """No one is connected when it happens, so a client makes this on finding a restore that is new to it."""

    restore: Restore


RareEvent = (
    PhaseChanged
    | ClockSet
    | ClockStopped
    | Breached
    | Halted
    | Resumed
    | Exempted
    | Noticed
    | SafetySet
    | Approved
    | Interrupted
    | Resynced
    | PositionSet
    | Restated
    | RestockSet
    | NavSet
    | CorrectionMade
    | ErrorHeld
    | Defaulted
    | Excused
    | Penalised
    | Adjusted
    | Recounted
    | AttentionEvent
    | Registered
    | ClientsEvent
    | Restored
)
Event = Quoted | OrderAccepted | OrderResting | OrderGone | Traded | RareEvent
# The first release's client fails on any other event in a recording, so it is not sent these.
LATER_EVENTS = (
    AmplitudeMet,
    Announced,
    Disposed,
    DispositionExtended,
    DispositionLifted,
    *get_args(ClientsEvent),
    Adjusted,
    Recounted,
    Registered,
    Restored,
)

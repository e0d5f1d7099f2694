"""The events that change the market. Events state results, so applying one needs no rule and no decision."""

from typing import Literal, final, get_args

from clickfill_protocol.terms.alerts import AlertClosed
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
    RiskLimit,
    Safety,
    Stats,
    Trade,
)
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.team import TeamEvent


class PhaseChanged(BaseEvent, frozen=True, tag="phase"):
    """The trading day moved to a new phase.

    To apply it, set `phase`. On `closed`, first set the closing values, as docs/reference/protocol.md describes. Then
    empty every book's `quotes`, `orders` and `clocks`, and keep the rest, `quoted` included.

    At the open, a `Quoted` follows for every quote. Only then are other firms' quotes shown.
    """

    phase: Phase
    reason: str | None = None


@final
class Quoted(BaseEvent, frozen=True, tag="quoted"):
    """A dealer's whole quote as it now stands, whatever changed it.

    To apply it, replace that dealer's entry in the book's `quotes`, or remove it if `quote` has neither side. Then
    update the book's `quoted`, as docs/reference/protocol.md describes.
    """

    symbol: str
    dealer: str
    quote: Quote


@final
class OrderAccepted(BaseEvent, frozen=True, tag="order_accepted"):
    """The broker's receipt for an order as entered or amended, before any fill.

    A replica does nothing.
    """

    order: Order


@final
class OrderResting(BaseEvent, frozen=True, tag="order_resting"):
    """An order as it now stands in the book, whether new there or changed.

    To apply it, remove any order with its id from the book's `orders`, and add it in its place by price and `rank`.
    """

    order: Order


@final
class OrderGone(BaseEvent, frozen=True, tag="order_gone"):
    """A resting order left the book.

    To apply it, remove the order with its id from the book's `orders`.
    """

    # As it last rested, so its `open` is not 0, even if it was filled.
    order: Order
    why: Literal["filled", "cancelled"]


@final
class Traded(BaseEvent, frozen=True, tag="traded"):
    """A trade was made. Its firms and account are None for a reader who may not see them.

    To apply it, follow the steps in docs/reference/protocol.md. Quotes and orders have their own events.
    """

    trade: Trade


class ClockSet(BaseEvent, frozen=True, tag="clock_set"):
    """A dealer's deadline to requote, or to fill a spread duty, was set or changed.

    To apply it, add it to the book's `clocks`, replacing any of that dealer and kind. A clock that is past `due` stays
    until an event removes it.
    """

    clock: Clock


class ClockStopped(BaseEvent, frozen=True, tag="clock_stopped"):
    """A dealer's deadline no longer applies.

    To apply it, remove that clock from the book's `clocks`.
    """

    symbol: str
    dealer: str
    kind: ClockKind


class Breached(BaseEvent, frozen=True, tag="breached"):
    """A dealer breached one of its duties.

    To apply it, append it to the snapshot's `breaches`.
    """

    breach: Breach


class Halted(BaseEvent, frozen=True, tag="halted"):
    """An instrument was halted or suspended, or the whole market was halted.

    To apply it, set the snapshot's `halt` if its `symbol` is None. Otherwise add it to the book's `halts`.
    """

    halt: Halt


class Resumed(BaseEvent, frozen=True, tag="resumed"):
    """A halt or a suspension ended. `symbol` is None for the whole market.

    To apply it, clear the snapshot's `halt`, or remove the book's halt of that kind.
    """

    symbol: str | None
    kind: HaltKind
    reason: str


class Exempted(BaseEvent, frozen=True, tag="exempted"):
    """A stock was exempted, for today, from the automatic halt on a large move of its average price.

    To apply it, set the book's `instrument.halt_exempt` to true.
    """

    symbol: str
    reason: str


class Noticed(BaseEvent, frozen=True, tag="noticed"):
    """A notice was sent to the desks.

    To apply it, append it to the snapshot's `notices`, and keep the last 50.
    """

    notice: Notice


class SafetySet(BaseEvent, frozen=True, tag="safety_set"):
    """A dealer's safety settings or kill switch changed.

    To apply it, replace the whole `safety` of that firm in the snapshot's `dealers`.
    """

    dealer: str
    safety: Safety
    user: str | None = None


@final
class QuotedBy(BaseEvent, frozen=True, tag="quoted_by"):
    """The users who last set a dealer's bid and its ask changed. None stands for the server or a simulation.

    To apply it, set that dealer's entry in the book's `quoted_by` to `traders`.
    """

    symbol: str
    dealer: str
    traders: tuple[str | None, str | None]


class Approved(BaseEvent, frozen=True, tag="approved"):
    """The dealer confirmed a command that goes past these limits of its own.

    A replica does nothing.
    """

    symbol: str
    dealer: str
    limits: tuple[Limit, ...]
    risk_limits: tuple[RiskLimit, ...] = ()
    user: str | None = None


class Interrupted(BaseEvent, frozen=True, tag="interrupted"):
    """The server was down from this update's time until `until`. Dealers' deadlines did not run meanwhile.

    A replica does nothing. `ClockSet` events follow with the new deadlines.
    """

    until: int


class Resynced(BaseEvent, frozen=True, tag="resynced"):
    """The client brought its copy of the market up to date after a gap. The firm's missed fills follow this event.

    The server never sends it: the Python client makes it.
    """


class CorrectionMade(BaseEvent, frozen=True, tag="correction"):
    """A trade's correction was requested, made or refused. The effects of one that was made come in separate events.

    To apply it, append it to `after.corrections`, and do nothing more.
    """

    correction: Correction


class PositionSet(BaseEvent, frozen=True, tag="position_set"):
    """A dealer's position was replaced, as after a correction.

    To apply it, set that dealer's entry in the book's `positions`.
    """

    symbol: str
    dealer: str
    position: Position


class Restated(BaseEvent, frozen=True, tag="restated"):
    """An instrument's statistics for the day were recalculated after a correction.

    To apply it, replace the book's `stats`, and widen its `avg_range` to include the new average.
    """

    symbol: str
    stats: Stats


class ErrorHeld(BaseEvent, frozen=True, tag="error_held"):
    """The shares held in a broker's error account changed.

    To apply it, add it to `after.holdings`, replacing any of that broker, account and symbol. A holding of 0 shares
    stays.
    """

    holding: ErrorHolding


class Defaulted(BaseEvent, frozen=True, tag="defaulted"):
    """A failure to settle a trade was reported.

    To apply it, append it to `after.defaults`. The trade stands.
    """

    default: Default


class RestockSet(BaseEvent, frozen=True, tag="restock_set"):
    """A dealer became too low on stock to show an ask, or overdue in restocking. `restock` is None once that ends.

    To apply it, replace that dealer's entry in the book's `restocks`, or remove it if `restock` is None.
    """

    symbol: str
    dealer: str
    restock: Restock | None


class NavSet(BaseEvent, frozen=True, tag="nav_set"):
    """A fund's net asset value, or the estimate of it, changed.

    To apply it, replace the book's `nav`.
    """

    symbol: str
    nav: Nav


class Excused(BaseEvent, frozen=True, tag="excused"):
    """An operator excused a dealer's breach.

    To apply it, append it to `after.excusals`. The breach stays in its list.
    """

    excusal: Excusal


class Penalised(BaseEvent, frozen=True, tag="penalised"):
    """An operator added breaches or points to a dealer's quarterly assessment.

    To apply it, append it to `after.penalties`.
    """

    penalty: Penalty


class Restored(BaseEvent, frozen=True, tag="restored"):
    """The venue was restored from a backup.

    To apply it, append it to `after.restores`. No one is connected when it happens, so look there after connecting. The
    Python client does so, and makes this event itself.
    """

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
    | QuotedBy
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
    | AlertClosed
    | AttentionEvent
    | Registered
    | ClientsEvent
    | TeamEvent
    | Restored
)
Event = Quoted | OrderAccepted | OrderResting | OrderGone | Traded | RareEvent
# The first release's client fails on any other event in a recording, so it is not sent these.
LATER_EVENTS = (
    AlertClosed,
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
    QuotedBy,
    *get_args(TeamEvent),
)

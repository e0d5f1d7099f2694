"""The messages on the wire, one to a websocket frame. docs/protocol.md describes them."""

import datetime

from msgspec import Struct

from clickfill_protocol.commands import Command
from clickfill_protocol.events import Event, OrderAccepted
from clickfill_protocol.records import (
    Breach,
    Clock,
    Dealer,
    Halt,
    Instrument,
    Notice,
    Order,
    Phase,
    Position,
    Quote,
    Record,
    Role,
    Stats,
    Trade,
)
from clickfill_protocol.refusals import Refusal, Values
from clickfill_protocol.rulebook import Rulebook

VERSION = 1


class _Message(Struct, frozen=True, omit_defaults=True, tag_field="type"):
    pass


class Hello(_Message, frozen=True, tag="hello"):
    version: int
    token: str


class Request(_Message, frozen=True, tag="request"):
    id: int
    command: Command


class Welcome(_Message, frozen=True, tag="welcome"):
    version: int
    user: str
    firm: str
    role: Role
    practice: bool


class BookState(Record, frozen=True):
    instrument: Instrument
    stats: Stats = Stats()
    quotes: dict[str, Quote] = {}  # noqa: RUF012 (msgspec copies an empty default)
    positions: dict[str, Position] = {}  # noqa: RUF012
    orders: tuple[Order, ...] = ()
    clocks: tuple[Clock, ...] = ()
    halts: tuple[Halt, ...] = ()
    tape: tuple[Trade, ...] = ()
    # (the minute's start, its last price), for each minute with a trade.
    minutes: tuple[tuple[int, int], ...] = ()


class Snapshot(_Message, frozen=True, tag="snapshot"):
    """The market as of update `seq`. A trading day starts from one, too."""

    seq: int
    at: int
    date: datetime.date
    phase: Phase
    rules: Rulebook
    dealers: tuple[Dealer, ...]
    books: tuple[BookState, ...]
    halt: Halt | None = None
    fills: tuple[Trade, ...] = ()
    breaches: tuple[Breach, ...] = ()
    notices: tuple[Notice, ...] = ()


class Update(_Message, frozen=True, tag="update"):
    """All that one command or one deadline caused. It is applied whole."""

    seq: int
    at: int
    events: tuple[Event, ...]

    def accepted_order(self) -> int | None:
        """The id of the order that the command entered or amended, if it did."""
        first = self.events[0] if self.events else None
        return first.order.id if isinstance(first, OrderAccepted) else None


class Heartbeat(_Message, frozen=True, tag="heartbeat"):
    at: int
    # Market seconds to a real second.
    speed: float


class Accepted(_Message, frozen=True, tag="accepted"):
    id: int
    seq: int
    # The server's id for a new or amended order.
    order: int | None = None


class Refused(_Message, frozen=True, tag="refused"):
    id: int
    code: str
    message: str
    case: str
    values: Values

    @classmethod
    def of(cls, request: int, refusal: Refusal) -> "Refused":
        return cls(request, refusal.code, refusal.message, refusal.case, refusal.values)


class Goodbye(_Message, frozen=True, tag="goodbye"):
    """Why the server is about to close the connection."""

    code: str
    message: str


ClientMessage = Hello | Request
ServerMessage = Welcome | Snapshot | Update | Heartbeat | Accepted | Refused | Goodbye

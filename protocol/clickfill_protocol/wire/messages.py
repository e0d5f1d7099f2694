"""The messages on the wire, one to a websocket frame. docs/protocol.md describes them."""

import datetime
from typing import Annotated

from msgspec import Meta, Struct, field

from clickfill_protocol.terms.alerts import Alert
from clickfill_protocol.terms.bases import Label
from clickfill_protocol.terms.clients import AllocationRow
from clickfill_protocol.terms.commands import Command, SetQuote
from clickfill_protocol.terms.events import Event, OrderAccepted
from clickfill_protocol.terms.post_trade import PostTrade
from clickfill_protocol.terms.records import (
    Breach,
    Broker,
    Clock,
    Connection,
    Dealer,
    Halt,
    Instrument,
    Nav,
    Notice,
    Order,
    Phase,
    Position,
    Quote,
    Record,
    Restock,
    Role,
    Stats,
    Trade,
)
from clickfill_protocol.terms.refusals import Refusal, Values
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_protocol.terms.team import Team
from clickfill_protocol.wire.questions import Question

VERSION = 1
RequestId = Annotated[int, Meta(ge=0, le=2**63 - 1)]


class _Message(Struct, frozen=True, omit_defaults=True, gc=False, tag_field="type"):
    pass


class Hello(_Message, frozen=True, tag="hello"):
    """A client's first message, which signs in and says which optional features it supports."""

    version: int
    token: str
    # Names this run of request ids, so that they mean the same on a later connection.
    session: Label | None = None
    # Asks for the firm's fills after this trade id, from days that have since ended.
    after_trade: Annotated[int, Meta(ge=0)] | None = None
    # Whether several messages may come in one frame.
    batches: bool = False
    # Whether a snapshot's earlier fills may come ahead of it, in pages.
    pages: bool = False
    # Whether the fills of days that have ended may come in pages, after the welcome.
    missed_pages: bool = False
    # Whether an unknown event is passed over inside a recording too.
    later_events: bool = False
    # The seq and time of the last update or snapshot applied. With `batches`, only the updates since may then come.
    resume: tuple[int, int] | None = None


class Request(_Message, frozen=True, tag="request"):
    """A command, with an id that its answer repeats."""

    id: RequestId
    command: Command


class Settle(_Message, frozen=True, tag="settle"):
    """A query for a request's answer that does not send it again. A request that has not arrived is then never run."""

    id: RequestId


class Ask(_Message, frozen=True, tag="ask"):
    """A question, with an id that its reply repeats."""

    id: RequestId
    question: Question


class Welcome(_Message, frozen=True, tag="welcome"):
    """The server's answer to a successful sign-in."""

    version: int
    user: str
    firm: str
    role: Role
    practice: bool
    commands_a_second: int
    missed: tuple[Trade, ...] = ()
    # Whether this user may steer a practice venue's clock, and whether its investors are simulated.
    steers: bool = False
    simulated: bool = False
    # For a dealer: whether the server takes claims, whether this user is a head of desk, and the firm's traders.
    claims: bool = False
    head: bool = False
    traders: tuple[str, ...] = ()


class BookState(Record, frozen=True):
    """One instrument's state in a snapshot."""

    instrument: Instrument
    stats: Stats = Stats()
    quotes: dict[str, Quote] = {}  # noqa: RUF012 (msgspec copies an empty default)
    positions: dict[str, Position] = {}  # noqa: RUF012
    # Each dealer's latest bid and ask prices, kept after a side has emptied; 0 where it has had none.
    quoted: dict[str, tuple[int, int]] = {}  # noqa: RUF012
    orders: tuple[Order, ...] = ()
    clocks: tuple[Clock, ...] = ()
    halts: tuple[Halt, ...] = ()
    tape: tuple[Trade, ...] = ()
    # (the minute's start, its last price), for each minute with a trade.
    minutes: tuple[tuple[int, int], ...] = ()
    restocks: dict[str, Restock] = {}  # noqa: RUF012
    nav: Nav = Nav()
    # The volume in each of `minutes`.
    minute_volumes: tuple[int, ...] = ()
    # The lowest and the highest that today's running average has been.
    avg_range: tuple[int, int] | None = None
    # By dealer, and shown only to it: the users who last set its bid and its ask, and a share's value at the close.
    quoted_by: dict[str, tuple[str | None, str | None]] = {}  # noqa: RUF012
    closing_values: dict[str, int] = {}  # noqa: RUF012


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
    brokers: tuple[Broker, ...] = ()
    # The rules for funds and for gold, where the market has any.
    kinds: dict[str, Rulebook] = {}
    after: PostTrade = field(default_factory=PostTrade)
    # By dealer.
    teams: dict[str, Team] = {}


class Fills(_Message, frozen=True, tag="fills"):
    """A page of the next snapshot's fills, so that a long day is never one huge message."""

    trades: tuple[Trade, ...]


class Missed(_Message, frozen=True, tag="missed"):
    """A page of the firm's fills on days that have ended. `problem` says why a day's fills could not all be read."""

    trades: tuple[Trade, ...] = ()
    problem: str | None = None


class Update(_Message, frozen=True, tag="update"):
    """The events that one command or deadline caused, applied together.

    `seq` numbers it, and `at` is its market time.
    """

    seq: int
    at: int
    events: tuple[Event, ...]

    def accepted_order(self) -> int | None:
        """Return the id of the order that the command entered or amended, if it did."""
        first = self.events[0] if self.events else None
        return first.order.id if type(first) is OrderAccepted else None


class Heartbeat(_Message, frozen=True, tag="heartbeat"):
    """The market time and the server's status, sent every second."""

    at: int
    # Market seconds to a real second.
    speed: float
    # Only where a standby can take over: the name of this server, and of those that are following it.
    server: str | None = None
    standbys: tuple[str, ...] = ()
    # How far the server's system clock is ahead of market time, while a step of it is being ignored.
    clock_ahead_seconds: int = 0


class Accepted(_Message, frozen=True, tag="accepted"):
    """The answer to a command that took effect, in the update numbered `seq`."""

    id: int
    seq: int
    # The server's id for a new or amended order.
    order: int | None = None


class Refused(_Message, frozen=True, tag="refused"):
    """The answer to a refused request, with the fields of its `Refusal`."""

    id: int
    code: str
    message: str
    case: str
    values: Values

    @classmethod
    def of(cls, request: int, refusal: Refusal) -> "Refused":
        return cls(request, refusal.code, refusal.message, refusal.case, refusal.values)


class ReportPage(Record, frozen=True):
    """A page of a report. `size` is the whole report's, in bytes, or None while it is still being made."""

    content: bytes = b""
    size: int | None = None
    note: str | None = None


class Reply(_Message, frozen=True, tag="reply"):
    """The answer to an `Ask`. Only the field that matches the question's type is set."""

    id: int
    quotes: tuple[SetQuote, ...] = ()
    trades: tuple[Trade, ...] = ()
    connections: tuple[Connection, ...] = ()
    debrief: Debrief | None = None
    standings: tuple[Score, ...] = ()
    link: str = ""
    opening: Snapshot | None = None
    updates: tuple[Update, ...] = ()
    more: bool = False
    report: ReportPage | None = None
    allocation_rows: tuple[AllocationRow, ...] = ()
    # What of a file was not used, each in English and in Chinese.
    notices: tuple[tuple[str, str], ...] = ()
    due_count: int = 0
    due_amount: int = 0
    # (symbol, trader), with None for a stock to leave unassigned.
    assignments: tuple[tuple[str, str | None], ...] = ()
    alerts: tuple[Alert, ...] = ()


class Goodbye(_Message, frozen=True, tag="goodbye"):
    """The reason why the server is about to close the connection."""

    code: str
    message: str


ClientMessage = Hello | Request | Settle | Ask
Answer = Accepted | Refused
ServerMessage = Welcome | Missed | Fills | Snapshot | Update | Heartbeat | Answer | Reply | Goodbye

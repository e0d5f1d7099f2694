"""The messages on the wire, one to a websocket frame. docs/reference/wire.md is generated from them."""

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

    # The protocol's version, which is 1.
    version: int
    token: str
    # A random name for this run of request ids. Keep it, so that they mean the same on a later connection.
    session: Label | None = None
    # Asks for the firm's fills after this trade id, from days that have since ended.
    after_trade: Annotated[int, Meta(ge=0)] | None = None
    # Whether several messages may come in one frame, as `{"type": "batch", "messages": [...]}`. This is much faster
    # under load.
    batches: bool = False
    # Whether a snapshot's earlier fills may come ahead of it, in `Fills` messages. Without them, a long day's snapshot
    # is one message of many megabytes.
    pages: bool = False
    # Whether the fills of days that have ended may come in `Missed` messages, and not in the welcome.
    missed_pages: bool = False
    # Whether the client ignores unknown events inside a recording too. If not, a recording leaves out `Restored` and
    # every other event that the first release did not have.
    later_events: bool = False
    # The `seq` and `at` of the last update or snapshot applied. With `batches`, only the updates since may then come.
    resume: tuple[int, int] | None = None


class Request(_Message, frozen=True, tag="request"):
    """A command, with an id that its answer repeats."""

    # It should rise with each request.
    id: RequestId
    command: Command


class Settle(_Message, frozen=True, tag="settle"):
    """A query for a request's answer that does not send it again. A request that has not arrived is then never run.

    The answer is the request's own, or else the refusal `not_received`.
    """

    id: RequestId


class Ask(_Message, frozen=True, tag="ask"):
    """A question, with an id that its reply repeats. It changes nothing, and is not journalled."""

    id: RequestId
    question: Question


class Welcome(_Message, frozen=True, tag="welcome"):
    """The server's answer to a successful sign-in."""

    version: int
    user: str
    firm: str
    # A head of desk has the role `dealer`.
    role: Role
    # Whether this is a practice venue.
    practice: bool
    # The most that this connection may send.
    commands_a_second: int
    # The firm's fills after the hello's `after_trade`, from days that have ended.
    missed: tuple[Trade, ...] = ()
    # Whether this user may steer a practice venue, with `SetSpeed` and `Inject`.
    steers: bool = False
    # Whether the venue's investors are simulated.
    simulated: bool = False
    # For a dealer: whether the server takes claims.
    claims: bool = False
    # Whether this user is a dealer's head of desk.
    head: bool = False
    # For a dealer: the names of the firm's traders.
    traders: tuple[str, ...] = ()


class BookState(Record, frozen=True):
    """One instrument's state in a snapshot, called its "book"."""

    instrument: Instrument
    stats: Stats = Stats()
    # By dealer.
    quotes: dict[str, Quote] = {}  # noqa: RUF012 (msgspec copies an empty default)
    # By dealer.
    positions: dict[str, Position] = {}  # noqa: RUF012
    # By dealer: its latest bid and ask prices, kept after a side has emptied; 0 where it has had none.
    quoted: dict[str, tuple[int, int]] = {}  # noqa: RUF012
    # The sells, lowest price first, and then the buys, highest price first. At one price, the lower `rank` is first.
    orders: tuple[Order, ...] = ()
    clocks: tuple[Clock, ...] = ()
    # At most one of each kind.
    halts: tuple[Halt, ...] = ()
    # The last 20 trades that were not negotiated.
    tape: tuple[Trade, ...] = ()
    # For each minute with a trade: the minute's start, and its last price.
    minutes: tuple[tuple[int, int], ...] = ()
    # By dealer.
    restocks: dict[str, Restock] = {}  # noqa: RUF012
    nav: Nav = Nav()
    # The volume in each of `minutes`.
    minute_volumes: tuple[int, ...] = ()
    # The lowest and the highest that today's running average has been.
    avg_range: tuple[int, int] | None = None
    # By dealer, and shown only to it and to operators: the users who last set its bid and its ask.
    quoted_by: dict[str, tuple[str | None, str | None]] = {}  # noqa: RUF012
    # By dealer, and shown only to it and to operators: a share's value at the close.
    closing_values: dict[str, int] = {}  # noqa: RUF012


class Snapshot(_Message, frozen=True, tag="snapshot"):
    """The market as of update `seq`.

    It replaces all that a replica holds. It comes again on a new day, and when the client falls behind.
    """

    seq: int
    at: int
    date: datetime.date
    phase: Phase
    # The rules for stocks.
    rules: Rulebook
    dealers: tuple[Dealer, ...]
    books: tuple[BookState, ...]
    # The whole market's halt.
    halt: Halt | None = None
    # All the firm's trades today, as they were first made.
    fills: tuple[Trade, ...] = ()
    # Today's.
    breaches: tuple[Breach, ...] = ()
    # The last 50.
    notices: tuple[Notice, ...] = ()
    brokers: tuple[Broker, ...] = ()
    # The rules for `fund` and for `gold`, where the market has any. Each is complete in itself.
    kinds: dict[str, Rulebook] = {}
    after: PostTrade = field(default_factory=PostTrade)
    # By dealer.
    teams: dict[str, Team] = {}


class Fills(_Message, frozen=True, tag="fills"):
    """A page of the next snapshot's fills, so that a long day is never one huge message.

    Pages come oldest first. Put their trades before the snapshot's own `fills`.
    """

    trades: tuple[Trade, ...]


class Missed(_Message, frozen=True, tag="missed"):
    """A page of the firm's fills on days that have ended.

    Pages come oldest first and before the snapshot, in place of the welcome's `missed`.
    """

    # Up to 500.
    trades: tuple[Trade, ...] = ()
    # Why a day's fills could not all be read.
    problem: str | None = None


class Update(_Message, frozen=True, tag="update"):
    """The events that one command or deadline caused, applied together."""

    # It rises within a day, and skips the updates that hold nothing for this reader.
    seq: int
    # Its market time.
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
    # This server's name. It is given only on PostgreSQL, where a standby can take over.
    server: str | None = None
    # The names of the standbys that are following this server.
    standbys: tuple[str, ...] = ()
    # How far the server's system clock is ahead of market time, while a step of it is being ignored.
    clock_ahead_seconds: int = 0


class Accepted(_Message, frozen=True, tag="accepted"):
    """The answer to a command that took effect, in the update numbered `seq`.

    It is sent after that update.
    """

    id: int
    seq: int
    # The server's id for a new or amended order.
    order: int | None = None


class Refused(_Message, frozen=True, tag="refused"):
    """The answer to a request or a question that was refused. Nothing has changed."""

    id: int
    # The reason, for programs. Codes never change.
    code: str
    # The reason, for people.
    message: str
    # Which of the code's sentences this is, for translating. It may change.
    case: str
    # What fills that sentence's blanks. It may change too.
    values: Values

    @classmethod
    def of(cls, request: int, refusal: Refusal) -> "Refused":
        return cls(request, refusal.code, refusal.message, refusal.case, refusal.values)


class ReportPage(Record, frozen=True):
    """A page of a report."""

    # Up to 128 KiB, from the question's `offset`.
    content: bytes = b""
    # The whole report's, in bytes, or None while it is still being made.
    size: int | None = None
    # Why the report is empty.
    note: str | None = None


class Reply(_Message, frozen=True, tag="reply"):
    """The answer to an `Ask`. Only the fields that the question names are set."""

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
    # Pairs of a symbol and a trader, with None for a stock to leave unassigned.
    assignments: tuple[tuple[str, str | None], ...] = ()
    alerts: tuple[Alert, ...] = ()


class Goodbye(_Message, frozen=True, tag="goodbye"):
    """The reason why the server is about to close the connection.

    Connect again if its `code` is `stopping`, `failed`, `too_slow`, `too_many`, `rate_limited` or `no_hello`. That
    cannot help after `bad_token`, `revoked`, `bad_version`, `bad_frame` or `superseded`.

    After `damaged`, the missed fills cannot be read. Connect with `missed_pages`, or without `after_trade`.
    """

    code: str
    message: str


ClientMessage = Hello | Request | Settle | Ask
Answer = Accepted | Refused
ServerMessage = Welcome | Missed | Fills | Snapshot | Update | Heartbeat | Answer | Reply | Goodbye

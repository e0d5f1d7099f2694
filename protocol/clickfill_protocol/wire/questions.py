"""The questions that a client can ask without changing the market. They are not journalled."""

import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from clickfill_protocol.terms.bases import Label
from clickfill_protocol.translation import Language

MAX_FILE_BYTES = 150_000


class _Question(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, tag_field="ask"):
    pass


class ReadQuotes(_Question, frozen=True, tag="quotes_file"):
    """Ask the server to parse a dealer's file of quotes. The reply has them in `quotes`, and nothing is quoted.

    The reply's `notices` say what of the file was not used. A malformed file is refused as `bad_file`.
    """

    name: Label
    content: Annotated[bytes, Meta(max_length=MAX_FILE_BYTES)]


class ReadAllocations(_Question, frozen=True, tag="allocations_file"):
    """Ask the server to parse a broker's file of allocations. The reply has `allocation_rows`; nothing is allocated.

    A malformed file is refused as `bad_file`.
    """

    name: Label
    content: Annotated[bytes, Meta(max_length=MAX_FILE_BYTES)]


class ReadAssignments(_Question, frozen=True, tag="assignments_file"):
    """Ask the server to parse a dealer's file of stocks and traders. The reply has `assignments`; none is made.

    A malformed file is refused as `bad_file`.
    """

    name: Label
    content: Annotated[bytes, Meta(max_length=MAX_FILE_BYTES)]


class TradesOf(_Question, frozen=True, tag="trades"):
    """Ask, as an operator, for all of today's trades in one instrument. The reply has them in `trades`."""

    symbol: Label


class QuotesOf(_Question, frozen=True, tag="quote_history"):
    """Ask, as an operator, for today's quotes in one instrument. The reply's `updates` hold only those events."""

    symbol: Label
    # Only the updates after this `seq`.
    after: Annotated[int, Meta(ge=0, le=10**12)] = 0


class HaltsSince(_Question, frozen=True, tag="halts"):
    """Ask for every halt and resumption after the update `after` of a day. The reply's `updates` hold only those.

    With no `date`, it asks for those of the trading day before the latest. Only the last 20 days are read.
    """

    date: datetime.date | None = None
    after: Annotated[int, Meta(ge=0, le=10**12)] = 0


class OneTrade(_Question, frozen=True, tag="trade"):
    """Ask for one of the firm's trades as it now stands, by its id or its number today.

    The reply has it in `trades`. An operator may ask for any firm's. A cancelled trade is refused as `unknown_trade`.
    """

    trade: Annotated[int, Meta(ge=0, le=10**17)]


class TradesDue(_Question, frozen=True, tag="trades_due"):
    """Ask, as an operator, which trades a `BarFirm` would cancel now, with this `day` as its `unsettled`.

    The reply has the number of those trades in `due_count`, and their total in `due_amount`.
    """

    firm: Label
    day: datetime.date


class WhoIsConnected(_Question, frozen=True, tag="connections"):
    """Ask, as an operator, who is signed in. The reply has them in `connections`."""


class Alerts(_Question, frozen=True, tag="alerts"):
    """Ask, as an operator, for the day's alerts. The reply has them in `alerts`, oldest first.

    With `after`, it has only those whose `seq` is higher. A day's `seq` starts again from 0.
    """

    after: Annotated[int, Meta(ge=0, le=10**12)] = 0


class MyDebrief(_Question, frozen=True, tag="debrief"):
    """Ask, as a trainee, how the session has gone so far. The reply has it in `debrief`."""

    # `whole` waits for the benchmark, and `own` does not. `benchmark` repeats the reply to `own`, with the benchmark
    # once it is ready.
    part: Literal["whole", "own", "benchmark"] = "whole"


class NewLink(_Question, frozen=True, tag="new_link"):
    """Ask, as an instructor, for a trainee's new link, or token, in `link`. Any earlier one is revoked.

    This is not a command, since a command and its answer are journalled.
    """

    trainee: Label


class Standings(_Question, frozen=True, tag="standings"):
    """Ask, as an instructor, for every trainee's score. The reply has them in `standings`, best first."""


class Recording(_Question, frozen=True, tag="recording"):
    """Ask for a page of a recorded day, as the asker was allowed to see it.

    `date` defaults to the latest day. The reply has `updates`, and `more` if another page follows. Page 0 also has the
    day's `opening` snapshot.
    """

    date: datetime.date | None = None
    page: Annotated[int, Meta(ge=0, le=10**6)] = 0
    # Only the updates after this `seq`, and so no opening. Pages then count from there.
    after: Annotated[int, Meta(ge=0, le=10**12)] = 0


class ReportOf(_Question, frozen=True, tag="report"):
    """Ask for a page of one of the firm's reports, from byte `offset`.

    The reply has it in `report`. While the report is being made, that has no `size`: ask again. Then go on asking, with
    `offset` raised by the bytes received, until it reaches `size`. Keep the other fields the same. The refusal
    `no_report` says why there is no report.
    """

    # One of those in docs/reference/reports.md.
    name: Label
    date: datetime.date | None = None
    until: datetime.date | None = None
    format: Label = "jsonl"
    lang: Language = "en"
    # For an operator: only what this firm may see.
    firm: Label | None = None
    offset: Annotated[int, Meta(ge=0, le=10**12)] = 0
    # Any short text. Give each report its own.
    ticket: Label | None = None


Question = (
    ReadQuotes
    | ReportOf
    | ReadAllocations
    | ReadAssignments
    | TradesOf
    | QuotesOf
    | HaltsSince
    | OneTrade
    | TradesDue
    | WhoIsConnected
    | Alerts
    | MyDebrief
    | NewLink
    | Standings
    | Recording
)

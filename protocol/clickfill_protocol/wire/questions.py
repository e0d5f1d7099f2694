"""What a client can ask without changing the market. Questions are not journalled."""

import datetime
from typing import Annotated

from msgspec import Meta, Struct

from clickfill_protocol.terms.bases import Label
from clickfill_protocol.translation import Language

MAX_FILE_BYTES = 150_000


class _Question(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, tag_field="ask"):
    pass


class ReadQuotes(_Question, frozen=True, tag="quotes_file"):
    """A dealer's file of quotes, for the server to read. Nothing is quoted."""

    name: Label
    content: Annotated[bytes, Meta(max_length=MAX_FILE_BYTES)]


class ReadAllocations(_Question, frozen=True, tag="allocations_file"):
    """A broker's file of allocations, for the server to read. Nothing is allocated."""

    name: Label
    content: Annotated[bytes, Meta(max_length=MAX_FILE_BYTES)]


class TradesOf(_Question, frozen=True, tag="trades"):
    """For an operator: all of today's trades in one instrument."""

    symbol: Label


class OneTrade(_Question, frozen=True, tag="trade"):
    """One of the firm's trades as it now stands, by its id or its number today."""

    trade: Annotated[int, Meta(ge=0, le=10**17)]


class TradesDue(_Question, frozen=True, tag="trades_due"):
    """For an operator: the number and value of the trades that barring a firm as `unsettled` would cancel."""

    firm: Label
    day: datetime.date


class WhoIsConnected(_Question, frozen=True, tag="connections"):
    """For an operator."""


class MyDebrief(_Question, frozen=True, tag="debrief"):
    """For a trainee: how the session has gone so far."""


class Standings(_Question, frozen=True, tag="standings"):
    """For an instructor: every trainee's score."""


class Recording(_Question, frozen=True, tag="recording"):
    """A page of a recorded day, as the asker was allowed to see it. With no date, the latest day."""

    date: datetime.date | None = None
    page: Annotated[int, Meta(ge=0, le=10**6)] = 0
    # Only the updates after this `seq`, and so no opening. Pages then count from there.
    after: Annotated[int, Meta(ge=0, le=10**12)] = 0


class ReportOf(_Question, frozen=True, tag="report"):
    """A page of one of the firm's own reports, from this byte on. Each page is asked for with the same `ticket`."""

    name: Label
    date: datetime.date | None = None
    until: datetime.date | None = None
    format: Label = "jsonl"
    lang: Language = "en"
    # For an operator: only what this firm may see.
    firm: Label | None = None
    offset: Annotated[int, Meta(ge=0, le=10**12)] = 0
    ticket: Label | None = None


Question = (
    ReadQuotes
    | ReportOf
    | ReadAllocations
    | TradesOf
    | OneTrade
    | TradesDue
    | WhoIsConnected
    | MyDebrief
    | Standings
    | Recording
)

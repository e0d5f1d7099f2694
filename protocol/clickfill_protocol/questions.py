"""What a client can ask without changing the market. Questions are not journalled."""

from typing import Annotated

from msgspec import Meta, Struct

from clickfill_protocol.commands import Label

MAX_FILE_BYTES = 150_000


class _Question(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, tag_field="ask"):
    pass


class ReadQuotes(_Question, frozen=True, tag="quotes_file"):
    """A dealer's file of quotes, for the server to read. Nothing is quoted."""

    name: Label
    content: Annotated[bytes, Meta(max_length=MAX_FILE_BYTES)]


class TradesOf(_Question, frozen=True, tag="trades"):
    """For an operator: all of today's trades in one instrument."""

    symbol: Label


class WhoIsConnected(_Question, frozen=True, tag="connections"):
    """For an operator."""


Question = ReadQuotes | TradesOf | WhoIsConnected

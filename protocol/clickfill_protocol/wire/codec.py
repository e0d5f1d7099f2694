"""Encoding messages as msgpack frames, and decoding them, including those from a later version of the server."""

from collections.abc import Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, cast, get_args, get_origin

import msgpack
import msgspec
from msgspec import Struct

from clickfill_protocol.terms.records import Side
from clickfill_protocol.wire.messages import Accepted, ClientMessage, Heartbeat, Request, ServerMessage, Update

_UNKNOWN = object()
_fields = cache(msgspec.structs.fields)

MAX_CLIENT_FRAME_BYTES = 256 * 1024
MAX_SERVER_FRAME_BYTES = 256 * 1024 * 1024
_HUGE = 1
# The start of a batch. It ends on msgpack's mark for an array whose length follows, in four bytes.
_BATCH = msgpack.packb({"type": "batch", "messages": None})[:-1] + b"\xdd"
_REQUEST = msgpack.packb("type") + msgpack.packb("request")
_read_request = msgspec.msgpack.Decoder(Request).decode
_COMMON = tuple(msgpack.packb("type") + msgpack.packb(tag) for tag in ("update", "batch"))
# By tag. Given a union, msgspec would study it afresh for every message.
_CLIENT_TYPES, _SERVER_TYPES = (
    {kind.__struct_config__.tag: kind for kind in get_args(union)} for union in (ClientMessage, ServerMessage)
)


def convert_tolerantly(value: Any, kind: Any) -> Any:
    """Convert like `msgspec.convert`, but leave out unknown events and keep unknown literal values as text.

    This reads what a later server sends, and is as quick where nothing is new. Raises `msgspec.ValidationError`.
    """
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError:
        origin, parts = get_origin(kind), get_args(kind)
        # Taking an unknown side for a buy or for a sell would not be harmless.
        if origin is Literal and isinstance(value, str) and kind is not Side:
            return value
        if origin in (Union, UnionType):
            return _one_of(value, [part for part in parts if part is not NoneType])
        if (origin is list or (origin is tuple and parts[-1] is ...)) and isinstance(value, list):
            items = (convert_tolerantly(item, parts[0]) for item in value)
            return origin(item for item in items if item is not _UNKNOWN)
        if origin is dict and isinstance(value, dict):
            return {key: convert_tolerantly(item, parts[1]) for key, item in value.items()}
        if isinstance(kind, type) and issubclass(kind, Struct) and isinstance(value, dict):
            fields = _fields(kind)
            if all(field.name in value for field in fields if field.required):
                return kind(**{f.name: convert_tolerantly(value[f.name], f.type) for f in fields if f.name in value})
        raise


def _one_of(value: Any, kinds: list[Any]) -> Any:
    if len(kinds) == 1:
        return convert_tolerantly(value, kinds[0])
    if not hasattr(kinds[0], "__struct_config__"):
        return value  # One of a refusal's blanks, which is only ever shown.
    tag = value.get(kinds[0].__struct_config__.tag_field) if isinstance(value, dict) else None
    return next((convert_tolerantly(value, kind) for kind in kinds if kind.__struct_config__.tag == tag), _UNKNOWN)


class _Batch(msgspec.Struct, tag_field="type", tag="batch"):
    messages: list[Update | Accepted | Heartbeat]


_read_common = msgspec.msgpack.Decoder(Update | _Batch).decode


class BadFrame(ValueError):
    """A frame that is not a valid message. `request` is its id, if it was recognisably a request."""

    def __init__(self, cause: str, request: int | None = None) -> None:
        super().__init__(cause)
        self.request = request


def encode(message: object) -> bytes:
    """Return a message as msgpack. msgspec is three times as quick, but cannot write a number past 64 bits."""
    try:
        return msgspec.msgpack.encode(message)
    except OverflowError:
        return msgpack.packb(msgspec.to_builtins(message), default=_pack_huge)


def unpack(packed: bytes) -> Any:
    """Return msgpack data as plain values. `unpackb` bounds every string, array and map by the data's own length."""
    return msgpack.unpackb(packed, ext_hook=_unpack_huge)


def _pack_huge(number: object) -> msgpack.ExtType:
    """Pack a number past 64 bits. No real total is so large, but absurd trades must not stop sending or storing."""
    if not isinstance(number, int):
        raise TypeError(f"cannot send {type(number).__name__}")
    return msgpack.ExtType(_HUGE, str(number).encode())


def _unpack_huge(code: int, digits: bytes) -> int:
    if code != _HUGE or len(digits) > 40:
        raise ValueError("an unknown extension type, or a number of over 40 digits")
    return int(digits)


def decode_client(frame: bytes | str) -> ClientMessage:
    """Return a client's message, or raise `BadFrame`."""
    # Nearly every frame is a valid request, which msgspec reads in one pass. The slow path explains what is wrong.
    if type(frame) is bytes and frame.startswith(_REQUEST, 1):
        try:
            return _read_request(frame)
        except (msgspec.DecodeError, ValueError, RecursionError):
            pass
    fields = _unpack(frame)
    try:
        return cast(ClientMessage, msgspec.convert(fields, _CLIENT_TYPES.get(fields["type"], ClientMessage)))
    except msgspec.ValidationError as error:
        is_request = fields["type"] in ("request", "ask") and type(fields.get("id")) is int
        raise BadFrame(str(error)[:300], fields["id"] if is_request else None) from None


def batch(messages: Sequence[bytes]) -> Sequence[bytes]:
    """Return the pieces of one frame that holds all these encoded messages."""
    return messages if len(messages) == 1 else (_BATCH, len(messages).to_bytes(4), *messages)


def decode_batch(frame: bytes | str) -> list[ServerMessage]:
    """Return the messages in a server's frame, whether it is a batch or a single message."""
    # Nearly every frame holds only updates and answers, which msgspec reads in one pass. Others take the slow path.
    if type(frame) is bytes and frame.startswith(_COMMON, 1):
        try:
            read = _read_common(frame)
        except (msgspec.DecodeError, ValueError, RecursionError):
            pass
        else:
            return list(read.messages) if isinstance(read, _Batch) else [read]
    fields = _unpack(frame)
    return list(filter(None, map(_server_message, fields["messages"] if fields["type"] == "batch" else [fields])))


def decode_server(frame: bytes | str) -> ServerMessage | None:
    return _server_message(_unpack(frame))


def _server_message(fields: dict[str, Any]) -> ServerMessage | None:
    """Return a server's message without any unknown events, or None if its own type is unknown."""
    if not (kind := _SERVER_TYPES.get(fields["type"])):
        return None
    try:
        return cast(ServerMessage, convert_tolerantly(fields, kind))
    except (msgspec.ValidationError, ValueError) as error:
        raise BadFrame(str(error)) from None


def _unpack(frame: bytes | str) -> dict[str, Any]:
    if isinstance(frame, str):
        raise BadFrame("a text frame arrived: send msgpack in binary frames")
    try:
        fields = unpack(frame)
    except (ValueError, OverflowError, msgpack.UnpackException) as error:
        raise BadFrame(f"the frame is not valid msgpack ({str(error) or type(error).__name__})") from None
    if not isinstance(fields, dict) or not isinstance(fields.get("type"), str):
        raise BadFrame('the frame is not a msgpack map with a "type"')
    return fields

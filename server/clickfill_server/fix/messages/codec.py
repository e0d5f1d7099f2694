"""Encoding and decoding FIX messages. Framing is done here, since simplefix checks neither length nor checksum."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from enum import IntEnum

import simplefix
from simplefix.errors import ParsingError

from clickfill_protocol.terms.bases import MAX_LABEL
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.fix.messages.tags import Tag

VERSION = "FIX.4.4"
MAX_BODY_BYTES = 16 * 1024
# A field whose value is None is left out.
Fields = list[tuple[int, str | int | None]]

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[^\x01]{0,10}\x019=(\d{1,18})\x01")
_LONGEST_HEAD, _TRAILER_BYTES = 40, 7
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")
_TIME = re.compile(r"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):([0-5]\d|60)(?:\.(\d{1,12}))?")
_DECIMAL = re.compile(r"(-?)(?=\.?[0-9])0*([0-9]{0,15})(\.[0-9]{0,18})?")
_UNPRINTABLE = re.compile(r"[^ -~]")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Garbled(Exception):
    """Bytes that are not a message. They have been dropped, and reading can go on."""


class Oversized(Exception):
    """A message whose body is longer than `MAX_BODY_BYTES`."""


class RejectReason(IntEnum):
    """SessionRejectReason (373)."""

    INVALID_TAG = 0
    MISSING_TAG = 1
    TAG_NOT_DEFINED = 2
    EMPTY_VALUE = 4
    BAD_VALUE = 5
    BAD_FORMAT = 6
    BAD_COMP_ID = 9
    BAD_SENDING_TIME = 10
    BAD_MSG_TYPE = 11
    REPEATED_TAG = 13


class Invalid(Exception):
    """A whole message that breaks FIX's rules. It gets a Reject (3)."""

    def __init__(self, why: RejectReason, tag: int | None, text: str) -> None:
        super().__init__(f"{why.name.lower()}: {text}")
        self.why, self.tag = why, tag


class Message:
    """A received message. Its getters raise `Invalid`. A tag that is never read may repeat, as in repeating groups."""

    def __init__(self, fields: list[tuple[int, str]]) -> None:
        self.fields, self.version, self.type = fields, fields[0][1], fields[2][1]
        self._values = dict(fields)

    def get(self, tag: int) -> str | None:
        value = self._values.get(tag)
        if value and len(self._values) < len(self.fields) and sum(tag == other for other, _ in self.fields) > 1:
            raise Invalid(RejectReason.REPEATED_TAG, tag, f"tag {tag} appears more than once")
        return value

    def need(self, tag: int) -> str:
        if not (value := self.get(tag)):
            raise Invalid(RejectReason.MISSING_TAG, tag, f"this message needs tag {tag}")
        return value

    def label(self, tag: int) -> str:
        """Return a required identifier, checked so that it is safe to repeat in an answer."""
        if not is_label(value := self.need(tag)):
            raise Invalid(
                RejectReason.BAD_FORMAT, tag, f"tag {tag} must be up to {MAX_LABEL} printable ASCII characters"
            )
        return value

    def label_if_any(self, tag: int) -> str | None:
        return self.label(tag) if self.get(tag) else None

    def number(self, tag: int) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", value := self.need(tag)):
            raise Invalid(RejectReason.BAD_FORMAT, tag, f"tag {tag} must be a whole number")
        return int(value)

    def flag(self, tag: int) -> bool:
        if (value := self.get(tag)) not in (None, "Y", "N"):
            raise Invalid(RejectReason.BAD_FORMAT, tag, f"tag {tag} must be Y or N")
        return value == "Y"

    def decimal(self, tag: int) -> str:
        """Return a decimal number as text, with a digit before any point."""
        if not (match := _DECIMAL.fullmatch(self.need(tag))):
            raise Invalid(RejectReason.BAD_FORMAT, tag, f"tag {tag} must be a decimal number, such as 27.85")
        return f"{match[1]}{match[2] or 0}{match[3] or ''}"

    def time(self, tag: int) -> int:
        """Return a UTC time in microseconds since 1970."""
        try:
            if match := _TIME.fullmatch(self.need(tag)):
                year, month, day, hour, minute, second = map(int, match.groups()[:6])
                since = datetime(year, month, day, hour, minute, tzinfo=UTC) - _EPOCH + timedelta(seconds=second)
                return since // timedelta(microseconds=1) + int((match[7] or "").ljust(6, "0")[:6])
        except ValueError:
            pass
        raise Invalid(RejectReason.BAD_FORMAT, tag, f"tag {tag} must be a UTC time, such as 20260525-01:30:00.000")


class MessageReader:
    """A buffer that splits a stream of bytes into messages."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._parser = simplefix.FixParser(allow_empty_values=True)

    def feed(self, data: bytes) -> None:
        self._bytes += data

    def next(self) -> Message | None:
        """Return the next message, or None until more bytes come. Raise `Garbled` or `Oversized` for bad bytes."""
        held = self._bytes
        if not _START.startswith(held[: len(_START)]):
            raise self._skip("it does not begin with BeginString (8)")
        if not (head := _HEAD.match(held)):
            if len(held) < _LONGEST_HEAD and held.count(1) < 2:
                return None
            raise self._skip("BodyLength (9) does not come second")
        if int(head[1]) > MAX_BODY_BYTES:
            raise Oversized(f"a message's body may have up to {MAX_BODY_BYTES:,} bytes")
        end = head.end() + int(head[1])
        if len(held) < end + _TRAILER_BYTES:
            return None
        if not (trailer := _TRAILER.match(held, end - 1)):
            raise self._skip("its BodyLength (9) is wrong")
        frame, checksum = bytes(held[: end + _TRAILER_BYTES]), int(trailer[1])
        del held[: len(frame)]
        if sum(frame[:end]) % 256 != checksum:
            raise Garbled("its CheckSum (10) is wrong")
        return self._parse(frame)

    def _skip(self, cause: str) -> Garbled:
        """Drop bytes up to the next possible start of a message, and return the error to raise."""
        held = self._bytes
        if (start := held.find(_START, 1)) < 0:
            tail = range(max(1, len(held) - len(_START)), len(held) + 1)
            start = next(place for place in tail if _START.startswith(held[place:]))
        del held[:start]
        return Garbled(cause)

    def _parse(self, frame: bytes) -> Message:
        self._parser.reset()
        self._parser.append_buffer(frame)
        try:
            parsed = self._parser.get_message()
        except (ParsingError, ValueError):
            parsed = None
        if parsed is None or self._parser.get_buffer():
            raise Garbled("its fields cannot be told apart")
        # Latin-1 reads any byte, so Big5 in a field that is never used does no harm.
        fields = [(int(tag), value.decode("latin-1")) for tag, value in parsed.pairs]
        if fields[2][0] != Tag.MSG_TYPE:
            raise Garbled("MsgType (35) does not come third")
        return Message(fields)


def encode(kind: str, fields: Iterable[tuple[int, str | int | None]]) -> bytes:
    """Return a message's bytes. Anything but printable ASCII is written as an escape, such as \\u505c."""
    message = simplefix.FixMessage()
    for tag, value in ((Tag.BEGIN_STRING, VERSION), (Tag.MSG_TYPE, kind), *fields):
        if value is not None and value != "":
            message.append_pair(int(tag), _UNPRINTABLE.sub(_escaped, str(value)))
    return bytes(message.encode())


def _escaped(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode("ascii")


def is_label(text: str) -> bool:
    return 0 < len(text) <= MAX_LABEL and not _UNPRINTABLE.search(text)


def timestamp(at: int) -> str:
    return f"{in_taipei(at).astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]

"""A short cut for the commonest websocket frame: whole, binary and short. Every other is left to the library.

The library's parser and its queue cost more than deciding a command does.
"""

from collections.abc import Callable

from websockets.frames import apply_mask  # type: ignore[attr-defined]

_WHOLE_BINARY, _MASKED, _MASK_BYTES = 0x82, 0x80, 4
# A length of 126 or 127 says that the true one follows, in this many bytes.
_LENGTH_BYTES = {126: 2, 127: 8}
_SHORT_BYTES = 1024
_END_OF_HANDSHAKE = b"\r\n\r\n"


class Splitter:
    """Follows a client's bytes from the first, and hands them on in order: as messages, or else as they came."""

    def __init__(self, message: Callable[[bytes], None], other: Callable[[bytes], None]) -> None:
        self._message, self._other = message, other
        # Whoever reads the other frames says when a message may skip them: not in the middle of a fragmented one.
        self.may_skip = False
        self._handshake: bytes | None = b""
        self._unfinished, self._passing = b"", 0

    def feed(self, data: bytes) -> None:
        data = self._unfinished + (data if self._handshake is None else self._past_handshake(self._handshake, data))
        at, end = 0, len(data)
        while at < end:
            if self._passing:
                part = data[at : at + self._passing]
                at, self._passing = at + len(part), self._passing - len(part)
                self._other(part)
                continue
            if end - at < 2:
                break
            start, masked, length = at + 2, data[at + 1] & _MASKED, data[at + 1] & ~_MASKED
            if length in _LENGTH_BYTES:
                if (start := start + _LENGTH_BYTES[length]) > end:
                    break
                length = int.from_bytes(data[at + 2 : start])
            if not (data[at] == _WHOLE_BINARY and masked and length <= _SHORT_BYTES and self.may_skip):
                self._passing = start - at + (_MASK_BYTES if masked else 0) + length
            elif (stop := (body := start + _MASK_BYTES) + length) <= end:
                self._message(apply_mask(data[body:stop], data[start:body]))
                at = stop
            else:
                break
        self._unfinished = data[at:]

    def _past_handshake(self, tail: bytes, data: bytes) -> bytes:
        seen = tail + data
        found = seen.find(_END_OF_HANDSHAKE)
        length = len(data) if found < 0 else found + len(_END_OF_HANDSHAKE) - len(tail)
        self._handshake = seen[1 - len(_END_OF_HANDSHAKE) :] if found < 0 else None
        self._other(data[:length])
        return data[length:]


def framed(message: bytes) -> bytes:
    """As a server sends it."""
    if (length := len(message)) < 126:
        return bytes((_WHOLE_BINARY, length)) + message
    marker = 126 if length < 1 << 16 else 127
    return bytes((_WHOLE_BINARY, marker)) + length.to_bytes(_LENGTH_BYTES[marker]) + message

"""One session's outgoing messages: numbering them, storing them, and resending them on request."""

from collections.abc import Callable, Iterator
from datetime import UTC
from functools import partial
from typing import Protocol

import msgspec

from clickfill_protocol.terms.times import SECOND, in_taipei
from clickfill_server.fix.messages.codec import Fields, encode, timestamp
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.storage.state import SessionRecord, State

_KEPT_DAYS = 14
_PAGE = 100
_PRUNE = """DELETE FROM sent WHERE comp_id = :own
    AND seq < (SELECT seq FROM sent WHERE comp_id = :own AND at >= :since ORDER BY seq LIMIT 1)"""
# These are never sent again: a gap fill is sent in their place.
_NOT_RESENT = {Type.HEARTBEAT, Type.TEST_REQUEST, Type.RESEND_REQUEST, Type.SEQUENCE_RESET, Type.LOGOUT, Type.LOGON}


class Output(Protocol):
    """An ordered queue of bytes for the client."""

    def put(self, data: bytes | Iterator[bytes]) -> None:
        """Queue some bytes. An iterator is read only as fast as the client takes it."""

    def close(self) -> None:
        """Close the connection once everything queued has been sent."""


class Mailbox:
    """A session's outgoing messages. Call inside `State.step()`. `clock` gives the real time, in microseconds."""

    def __init__(self, state: State, saved: SessionRecord, clock: Callable[[], int]) -> None:
        self._state, self._db, self._saved, self.clock = state, state.db, saved, clock
        self._output: Output | None = None
        self._route: Fields = []
        self._resets = 0
        self.sent_count = 0

    def attach(self, output: Output, route: Fields) -> None:
        """Start sending to a client, and delete old messages. `route` is the header fields naming the two parties."""
        self._output, self._route, self._saved.unsent_from = output, route, None
        query = "SELECT at FROM sent WHERE comp_id = ? ORDER BY seq DESC LIMIT 1"
        # Counted back from the last message, so that a long absence loses nothing.
        for [last] in self._db.execute(query, (self._saved.comp_id,)).fetchall():
            self._db.execute(_PRUNE, {"own": self._saved.comp_id, "since": last - _KEPT_DAYS * 24 * 3600 * SECOND})

    def detach(self) -> None:
        if self._output:
            self._output, self._saved.unsent_from = None, self._saved.next_out

    def is_of_an_earlier_day(self) -> bool:
        """Return whether the numbering began before the last midnight, in Taipei or in UTC."""
        began, now = in_taipei(self._saved.numbered_at), in_taipei(self.clock())
        return began.date() < now.date() or began.astimezone(UTC).date() < now.astimezone(UTC).date()

    def reset(self) -> list[tuple[str, Fields]]:
        """Number from 1 again. Return the messages that were never sent, which the client cannot have seen."""
        saved = self._saved
        query = "SELECT type, body FROM sent WHERE comp_id = ? AND seq >= ? ORDER BY seq"
        unsent = self._db.execute(query, (saved.comp_id, saved.unsent_from or saved.next_out)).fetchall()
        self._db.execute("DELETE FROM sent WHERE comp_id = ?", (saved.comp_id,))
        saved.next_in, saved.next_out, saved.unsent_from, saved.numbered_at = 1, 1, None, self.clock()
        saved.board.is_known, self._resets = False, self._resets + 1
        return [(kind, msgspec.json.decode(body)) for kind, body in unsent if kind != Type.REJECT]

    def send(self, kind: str, fields: Fields) -> None:
        """Number and store a message, and send it after the commit if a client is connected."""
        saved, now = self._saved, self.clock()
        seq, saved.next_out = saved.next_out, saved.next_out + 1
        self.sent_count += 1
        if kind not in _NOT_RESENT:
            body = msgspec.json.encode([field for field in fields if field[1] is not None])
            self._db.execute("INSERT INTO sent VALUES (?, ?, ?, ?, ?)", (saved.comp_id, seq, now, kind, body))
        if self._output:
            self._state.after_commit(partial(self._output.put, self._encode(kind, seq, fields)))

    def resend(self, first: int, last: int) -> None:
        """Send a range of messages again. A `last` of 0 means the latest."""
        latest = self._saved.next_out - 1
        if self._output:
            pages = self._resent_pages(max(first, 1), min(last or latest, latest), self._resets)
            self._state.after_commit(partial(self._output.put, pages))

    def _resent_pages(self, first: int, last: int, resets: int) -> Iterator[bytes]:
        query = "SELECT seq, at, type, body FROM sent WHERE comp_id = ? AND seq BETWEEN ? AND ? ORDER BY seq LIMIT ?"
        while first <= last and resets == self._resets:
            rows, page = self._db.execute(query, (self._saved.comp_id, first, last, _PAGE)).fetchall(), []
            for seq, at, kind, body in rows:
                if first < seq:
                    page.append(self._gap_fill(first, seq))
                page.append(self._encode(kind, seq, msgspec.json.decode(body), first_sent=at))
                first = seq + 1
            if not rows:
                page.append(self._gap_fill(first, last + 1))
                first = last + 1
            yield b"".join(page)

    def _gap_fill(self, seq: int, following: int) -> bytes:
        fields: Fields = [(Tag.NEW_SEQ_NO, following), (Tag.GAP_FILL_FLAG, "Y")]
        return self._encode(Type.SEQUENCE_RESET, seq, fields, first_sent=self.clock())

    def _encode(self, kind: str, seq: int, fields: Fields, first_sent: int | None = None) -> bytes:
        now = self.clock()
        header: Fields = [(Tag.MSG_SEQ_NUM, seq), *self._route, (Tag.SENDING_TIME, timestamp(now))]
        if first_sent is not None:
            header += [(Tag.POSS_DUP_FLAG, "Y"), (Tag.ORIG_SENDING_TIME, timestamp(min(first_sent, now)))]
        return encode(kind, header + fields)

"""A client's unanswered requests. They are sent in order within the rate limit, and resolved after a reconnection."""

import asyncio
import itertools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import msgspec
from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.wire.codec import decode_client, encode
from clickfill_protocol.wire.messages import Answer, Ask, Refused, Reply, Request, Settle
from clickfill_protocol.wire.questions import Question
from clickfill_protocol.wire.rate_limit import TokenBucket


@dataclass
class _Pending:
    id: int
    frame: bytes
    answer: "asyncio.Future[Any]"
    # The day on which it may be sent again; None if it never may.
    retry_on: date | None
    sent: bool = False


class Requests:
    """The queue of commands and questions that have no answer yet."""

    def __init__(self) -> None:
        self._ids = itertools.count(1)
        self._pending: dict[int, _Pending] = {}
        self._unwritten: deque[_Pending] = deque()
        self._wake = asyncio.Event()

    def add(self, content: Command | Question, retry_on: date | None) -> "asyncio.Future[Any]":
        """Queue a request, and return the future of its answer. It may be sent again only on the day `retry_on`."""
        number = next(self._ids)
        request = Ask(number, content) if isinstance(content, Question) else Request(number, content)
        # Structs do not check their fields when built, and an oversized frame would end the connection.
        try:
            frame = encode(request)
            decode_client(frame)
        except (ValueError, TypeError, msgspec.MsgspecError) as error:
            raise refusal("bad_request", cause=str(error)) from None
        pending = _Pending(request.id, frame, asyncio.get_running_loop().create_future(), retry_on)
        self._pending[request.id] = pending
        self._unwritten.append(pending)
        self._wake.set()
        return pending.answer

    def answer(self, message: Answer | Reply) -> None:
        pending = self._pending.pop(message.id, None)
        self._wake.set()
        if pending is None or pending.answer.done():
            return
        if not isinstance(message, Refused):
            pending.answer.set_result(message)
        else:
            pending.answer.set_exception(Refusal(message.code, message.message, message.case, message.values))

    def link_lost(self) -> None:
        """Queue every request to be written again. Refuse at once those that were not sent and may not be sent late."""
        for pending in list(self._pending.values()):
            if not pending.sent and pending.retry_on is None:
                del self._pending[pending.id]
                if not pending.answer.done():
                    pending.answer.set_exception(refusal("not_sent"))
        self._unwritten = deque(self._pending.values())

    def abandon(self, ending: Disconnected) -> None:
        for pending in self._pending.values():
            if not pending.answer.done():
                pending.answer.set_exception(ending)

    async def write(self, socket: ClientConnection, a_second: int, today: Callable[[], date]) -> None:
        """Send queued requests until the connection closes.

        For one that may not be sent again, only ask its outcome.
        """
        # A quarter of the server's burst each, so that even requests bunched on the way stay within it.
        pace, window = TokenBucket(0.9 * a_second, a_second / 4), max(1, a_second // 4)
        try:
            while True:
                while not self._unwritten or len(self._pending) - len(self._unwritten) >= window:
                    self._wake.clear()
                    await self._wake.wait()
                if early := pace.take():
                    await asyncio.sleep(early)
                pending = self._unwritten.popleft()
                late = pending.sent if pending.retry_on is None else pending.retry_on != today()
                pending.sent = True
                await socket.send(encode(Settle(pending.id)) if late or pending.answer.done() else pending.frame)
        except ConnectionClosed:
            pass  # The reader sees the same, and learns the server's reason.

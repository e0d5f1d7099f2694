"""One connection to the venue. It keeps no copy of the market, only the updates that a FIX client could need."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from datetime import date

from websockets.exceptions import ConnectionClosed

from clickfill_protocol.client.link import Disconnected, FullSnapshot, Link
from clickfill_protocol.terms.events import (
    CorrectionMade,
    Halted,
    OrderAccepted,
    OrderGone,
    PhaseChanged,
    Restored,
    Resumed,
    Traded,
)
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Accepted, Answer, Ask, Refused, Reply, Request, Settle, Snapshot, Update
from clickfill_protocol.wire.questions import Recording
from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.fix.storage.orders import QueuedRequest

_RELEVANT_EVENTS = (OrderAccepted, OrderGone, CorrectionMade, PhaseChanged, Halted, Resumed, Restored)
# Even on a quiet day the cursor moves this often, so that catching up never has far to go.
QUIET_UPDATES = 1000
# The request id for questions. Commands' ids count from 1.
_QUESTION = 0


class CannotContinue(Exception):
    """The reason, as `code: message`, why a session cannot go on with this venue."""


def snapshot_of(link: Link) -> Snapshot:
    assert isinstance(link.whole, FullSnapshot), "only a hello that asks to resume goes without one"
    return link.whole.snapshot


def _is_relevant(update: Update) -> bool:
    return any(
        isinstance(event, _RELEVANT_EVENTS) or (type(event) is Traded and event.trade.order) for event in update.events
    )


class VenueLink:
    """A connection to the venue. Methods that wait for the venue raise `Disconnected` once it is lost."""

    def __init__(self, link: Link, wake: asyncio.Event) -> None:
        self.welcome, self.snapshot, self.has_standby = link.welcome, snapshot_of(link), link.socket.has_standby
        # A snapshot stands for a gap: the updates up to it were not sent.
        self.updates: deque[Update | Snapshot] = deque([self.snapshot])
        self._socket, self._wake = link.socket, wake
        self._answers: dict[int, Answer | Reply] = {}
        self._lost: Disconnected | None = None
        # Well within the venue's burst, even for requests that are bunched on the way.
        self._pace = TokenBucket(0.9 * self.welcome.commands_a_second, self.welcome.commands_a_second / 4)
        self.is_up = True
        self._reading = asyncio.create_task(self._read(link))

    def close(self) -> None:
        self.is_up = False
        self._reading.cancel()
        self._socket.transport.abort()

    async def wait(self) -> None:
        """Wait until the venue sends something, or something else sets `wake`."""
        if self._lost:
            raise self._lost
        self._wake.clear()
        await self._wake.wait()

    async def send(self, batch: Sequence[QueuedRequest]) -> list[Answer]:
        """Send requests, and return their answers once `updates` holds all that they caused.

        An earlier day's request is not sent again: the venue is only asked what became of it.
        """
        for waiting in batch:
            command = waiting.command if waiting.day == self.snapshot.date else None
            await self._send(Request(waiting.id, command) if command else Settle(waiting.id))
        answers = [await self._answer(waiting.id) for waiting in batch]
        return [answer for answer in answers if not isinstance(answer, Reply)]

    async def recording(self, day: date, after: int, *, needed: bool) -> AsyncIterator[Reply]:
        """Yield the pages of a day's past updates. A day on which the venue did not open has none."""
        page, more = 0, True
        while more:
            await self._send(Ask(_QUESTION, Recording(day, page, after)))
            match await self._answer(_QUESTION):
                case Reply() as reply:
                    yield reply
                    page, more = page + 1, reply.more
                case Refused(code="rate_limited"):
                    await asyncio.sleep(0.5)
                case Refused(code="no_recording") if not needed:
                    return
                case Refused(code="no_recording"):
                    raise CannotContinue(
                        f"no_recording: the venue has no recording of {day}, from which to resume reports"
                    )
                case Refused(code=code, message=message):
                    raise CannotContinue(f"{code}: {message}")

    async def _send(self, message: Request | Settle | Ask) -> None:
        if early := self._pace.take():
            await asyncio.sleep(early)
        with suppress(ConnectionClosed):  # The reader sees the same, and learns the venue's reason.
            await self._socket.send(encode(message))

    async def _answer(self, request: int) -> Answer | Reply:
        while request not in self._answers:
            await self.wait()
        return self._answers.pop(request)

    async def _read(self, link: Link) -> None:
        kept = self.snapshot.seq
        try:
            async for message in link.rest:
                match message:
                    case Update() if _is_relevant(message) or message.seq >= kept + QUIET_UPDATES:
                        self.updates.append(message)
                        kept = message.seq
                    case FullSnapshot(snapshot):
                        self.updates.append(snapshot)
                        self.snapshot, kept = snapshot, snapshot.seq
                    case Accepted() | Refused() | Reply():
                        self._answers[message.id] = message
                    case _:
                        continue
                self._wake.set()
        except Disconnected as lost:
            self._lost = lost
            self._wake.set()

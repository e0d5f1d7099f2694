"""Reading a signed-in connection's requests, limiting their rate, and passing them to the venue in order."""

import asyncio
import logging
import time
from collections import deque

from websockets.exceptions import ConnectionClosed

from clickfill_protocol.terms.alerts import CloseAlert
from clickfill_protocol.terms.commands import KillSwitch
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.team import Assign
from clickfill_protocol.wire.codec import BadFrame, decode_client, encode
from clickfill_protocol.wire.messages import Ask, Goodbye, Hello, Refused, Request, Settle
from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.gateway.alerts import why_not_closed
from clickfill_server.gateway.questions import answer_question
from clickfill_server.gateway.scheduling import COMMAND_BYTES, FLOOD_SECONDS
from clickfill_server.gateway.session import Session
from clickfill_server.gateway.snapshots import greet, resync
from clickfill_server.gateway.sockets import ServerSocket
from clickfill_server.journal.backend import Unavailable
from clickfill_server.venue.core import Venue

# A kill switch waits this long for what was sent before it, and then overtakes it.
_KILL_WAIT_SECONDS = 0.2
_KILL = KillSwitch(on=True)
log = logging.getLogger("clickfill")
# Frames already received are read without a pause, so after this many a firm's connections give way to the rest.
_TURN_FRAMES = 256
# A longer frame can take milliseconds to decode.
_SHORT_FRAME_BYTES = 1024
# A flooding connection has this long for its earlier requests to be answered, before its goodbye.
_CUT_OFF_SECONDS = 0.5
_FIRM_FLOOD = Goodbye("rate_limited", "this firm's connections kept sending over twice its commands a second")


class _RequestQueue:
    """One connection's waiting requests, which are run in the order sent, in its firm's turns."""

    def __init__(self, venue: Venue, session: Session) -> None:
        self._venue, self._session, self._scheduler = venue, session, session.scheduler
        # Each request is kept with how much of the firm's queue it uses.
        self._waiting: deque[tuple[Request | Settle | Ask, int]] = deque()
        self._questions: deque[tuple[Ask, int]] = deque()
        self._working: asyncio.Task[None] | None = None
        self._answering: asyncio.Task[None] | None = None
        self._kill_timer: asyncio.TimerHandle | None = None

    def put(self, request: Request | Settle | Ask, room: int, *, too_fast: bool) -> None:
        """Run, queue or refuse a request. `room` is how much of the firm's queue it would use."""
        kills = self._is_kill(request)
        if kills and not self._waiting and not self._is_killed():
            self._take(request, room)
        elif too_fast and not isinstance(request, Ask) and not (kills and not self._kill_timer):
            self._refuse(request, refusal("rate_limited", limit=self._venue.limits.commands_a_second))
        elif self._scheduler.room < room and not (kills and not self._kill_timer):
            self._refuse(request, refusal("rate_limited.firm"))
        elif not self._waiting and self._scheduler.commands.is_mine():
            self._take(request, room)
        else:
            self._scheduler.room -= room
            self._waiting.append((request, room))
            if not self._working or self._working.done():
                self._working = asyncio.create_task(self._work())
            if kills and not self._kill_timer:
                self._kill_timer = asyncio.get_running_loop().call_later(_KILL_WAIT_SECONDS, self._overtake)

    async def finish(self) -> None:
        """Wait for the queued commands, which are still carried out after the connection closes."""
        if self._working:
            await self._working

    def close(self) -> None:
        for pending in (self._working, self._answering, self._kill_timer):
            if pending:
                pending.cancel()
        self._scheduler.room += sum(room for _, room in (*self._waiting, *self._questions))
        self._waiting.clear()
        self._questions.clear()

    def _is_kill(self, request: Request | Settle | Ask) -> bool:
        return type(request) is Request and request.command == _KILL and self._session.user.actor.role == "dealer"

    def _is_killed(self) -> bool:
        dealer = self._venue.market.dealers.get(self._session.user.actor.firm)
        return not dealer or dealer.safety.killed

    def _next(self) -> tuple[Request | Settle | Ask, int]:
        self._scheduler.room += self._waiting[0][1]
        return self._waiting.popleft()

    async def _work(self) -> None:
        while self._waiting and not self._session.ended:
            await self._scheduler.commands.wait()
            if self._waiting and not self._session.ended:
                self._take(*self._next())

    def _overtake(self) -> None:
        """Run the last queued kill switch now, and refuse everything queued before it."""
        self._kill_timer = None
        last = max((place for place, (request, _) in enumerate(self._waiting) if self._is_kill(request)), default=None)
        if last is not None and not self._session.ended:
            overtaken, kill = [self._next()[0] for _ in range(last)], self._next()
            refused = refusal("rate_limited.overtaken")
            for request in overtaken:
                self._refuse(request, refused)
            self._take(*kill)

    def _refuse(self, request: Request | Settle | Ask, refused: Refusal) -> None:
        if isinstance(request, Ask):
            self._session.put(encode(Refused.of(request.id, refused)))
        else:
            self._venue.submit(self._session, request, refused)

    def _take(self, request: Request | Settle | Ask, room: int) -> None:
        started, scheduler = time.monotonic(), self._scheduler
        if isinstance(request, Ask):
            scheduler.room -= room
            self._questions.append((request, room))
            if not self._answering or self._answering.done():
                self._answering = asyncio.create_task(self._answer())
        elif type(request) is Request and isinstance(request.command, (CloseAlert, Assign)):
            self._venue.submit(self._session, request, self._unknown_name(request.command))
        else:
            self._venue.submit(self._session, request)
        # After a slow command, such as one that fills thousands of orders, other firms get as much time.
        scheduler.commands.rest(max(scheduler.pace.take(), time.monotonic() - started))

    def _unknown_name(self, command: CloseAlert | Assign) -> Refusal | None:
        """Return the refusal for naming an alert or a trader that does not exist. The engine knows of neither."""
        actor = self._session.user.actor
        if isinstance(command, CloseAlert):
            return why_not_closed(self._venue, actor, command)
        if actor.role != "dealer":
            return None
        try:
            traders = self._venue.users.traders(actor.firm)
        except Unavailable as error:
            self._venue.fail(error)
            return None
        for name in command.traders.values():
            if name is not None and name not in traders:
                return refusal("unknown_trader", firm=actor.firm, name=name, traders=", ".join(traders))
        return None

    async def _answer(self) -> None:
        while self._questions:
            await self._session.caught_up()
            async with self._scheduler.asking:
                await answer_question(self._venue, self._session, self._questions[0][0])
            self._scheduler.room += self._questions.popleft()[1]


async def serve_connection(venue: Venue, socket: ServerSocket, session: Session) -> None:
    """Serve a signed-in connection until it ends: read its requests while its session writes."""
    scheduler, queue = session.scheduler, _RequestQueue(venue, session)
    writer = asyncio.create_task(session.write(lambda: greet(venue, session), lambda: resync(venue, session)))
    writer.add_done_callback(lambda _: socket.abort())
    scheduler.connections += 1

    def end(goodbye: Goodbye) -> None:
        venue.flush()
        session.end(goodbye)

    try:
        socket.admit(scheduler.intake, lambda: socket.loop.call_later(_CUT_OFF_SECONDS, end, _FIRM_FLOOD))
        # The snapshot is taken first, so that a request sent right behind the hello still gets its own update.
        await asyncio.sleep(0)
        try:
            goodbye = await _read(socket, session, queue, venue.limits.commands_a_second)
        except ConnectionClosed:
            writer.cancel()
            await queue.finish()
            return
        if goodbye:
            await queue.finish()
            end(goodbye)
        await writer
    finally:
        queue.close()
        writer.cancel()
        scheduler.connections -= 1
        venue.audience.leave(session)
        log.info("%r left: %s", session.user.name, session.ended.code if session.ended else "connection closed")
        # Nothing more is queued for it, so its firm is charged for nothing more.
        session.drop()


async def _read(socket: ServerSocket, session: Session, queue: _RequestQueue, rate: int) -> Goodbye | None:
    read, scheduler = 0, session.scheduler
    allowance = TokenBucket(rate, rate)
    while True:
        if (read := read + scheduler.connections) >= _TURN_FRAMES:
            read = 0
            await asyncio.sleep(0)
        if not socket.messages:
            await socket.arrival()
        if len(frame := socket.messages.popleft()) > _SHORT_FRAME_BYTES:
            await scheduler.reading.wait()
        if session.ended:
            return None
        if (early := allowance.take()) > FLOOD_SECONDS:
            return Goodbye("rate_limited", f"this connection kept sending over {rate:,} commands a second")
        try:
            request = decode_client(frame)
        except BadFrame as error:
            if error.request is None:
                return Goodbye("bad_frame", str(error))
            session.put(encode(Refused.of(error.request, refusal("bad_request", cause=str(error)))))
            continue
        if isinstance(request, Hello):
            return Goodbye("bad_frame", "a second hello arrived: sign in once")
        queue.put(request, 1 + len(frame) // COMMAND_BYTES, too_fast=early > 0)

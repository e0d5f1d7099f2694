"""A running market: it gives the engine time and commands, and sends each firm what it may see."""

import asyncio
import time
from collections.abc import Callable

from clickfill_protocol.codec import encode
from clickfill_protocol.messages import VERSION, Accepted, Heartbeat, Refused, Request, Update, Welcome
from clickfill_protocol.refusals import Refusal
from clickfill_server.clock import PracticeClock
from clickfill_server.engine import Engine
from clickfill_server.gateway.session import Session
from clickfill_server.visibility import View

_TICK_SECONDS = 0.02


class Venue:
    def __init__(self, engine: Engine, clock: PracticeClock, run_until: Callable[[int], None]) -> None:
        self.engine, self.clock = engine, clock
        self._run_until = run_until
        self._views: dict[Session, View] = {}

    def publish(self, update: Update) -> None:
        for session, view in self._views.items():
            if seen := view.update(update):
                session.put(encode(seen))

    def join(self, session: Session) -> None:
        self.catch_up()
        name, actor = session.user
        view = self._views[session] = View(self.engine.market, actor)
        for message in (Welcome(VERSION, name, actor.firm, actor.role, True), view.snapshot(), self._heartbeat()):
            session.put(encode(message))

    def leave(self, session: Session) -> None:
        del self._views[session]

    def submit(self, session: Session, request: Request) -> None:
        self.catch_up()
        try:
            update = self.engine.execute(session.user.actor, request.command, self.engine.market.at)
        except Refusal as refusal:
            session.put(encode(Refused.of(request.id, refusal)))
        else:
            session.put(encode(Accepted(request.id, update.seq, update.accepted_order())))

    def catch_up(self) -> None:
        self._run_until(self.clock.now())

    async def run(self) -> None:
        beat = time.monotonic()
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            self.catch_up()
            if time.monotonic() - beat >= 1:
                beat, frame = time.monotonic(), encode(self._heartbeat())
                for session in self._views:
                    session.put(frame)

    def _heartbeat(self) -> Heartbeat:
        return Heartbeat(self.engine.market.at, self.clock.speed)

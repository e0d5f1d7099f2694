"""The one path that everything takes: the engine decides, the journal commits, and only then is anyone told."""

import asyncio
import logging
import sqlite3
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from msgspec.structs import replace

from clickfill_protocol.codec import encode
from clickfill_protocol.commands import Command, Inject, PracticeCommand, SetSpeed
from clickfill_protocol.messages import (
    VERSION,
    Accepted,
    Answer,
    Goodbye,
    Heartbeat,
    Refused,
    Request,
    Settle,
    Update,
    Welcome,
)
from clickfill_protocol.records import Actor, Trade
from clickfill_protocol.refusals import Refusal, refusal
from clickfill_protocol.scores import Debrief, Score
from clickfill_protocol.times import SECOND, day_prefix
from clickfill_server.engine import Engine
from clickfill_server.errors import InputError
from clickfill_server.gateway.limits import Limits
from clickfill_server.gateway.session import Session
from clickfill_server.journal.entries import Commanded, DayOpened, Entry, Happened
from clickfill_server.journal.history import trades_between
from clickfill_server.journal.users import User, Users
from clickfill_server.journal.writer import Journal
from clickfill_server.venue.audience import Audience
from clickfill_server.venue.clock import Clock, PracticeClock
from clickfill_server.venue.logbook import log_entry

log = logging.getLogger("clickfill")
# A live server looks at the time many times a second. A longer gap means that it was not running.
_OUTAGE = 10 * SECOND
_SIMULATING_SECONDS = 0.03


class Timeline(Protocol):
    """What moves a market through time: the calendar of a real venue, or a simulation."""

    engine: Engine
    publish: Callable[[Update | DayOpened], None]

    def run_until(self, now: int, *, outage: bool = False) -> None: ...


class Lesson(Protocol):
    """What a simulated market adds to a venue."""

    alone: bool

    def inject(self, command: Inject) -> None: ...

    def standings(self) -> list[Score]: ...

    async def debrief(self, dealer: str) -> Debrief: ...


class Venue:
    def __init__(
        self, timeline: Timeline, clock: Clock, db: sqlite3.Connection, limits: Limits, path: Path | None = None
    ) -> None:
        self.timeline, self.clock, self.limits = timeline, clock, limits
        self.journal, self.users = Journal(db), Users(db)
        self.audience = Audience(timeline.engine.market)
        self.failure: InputError | None = None
        self.results: Counter[str] = Counter()
        self.commits = 0
        self.commit_seconds = 0.0
        self.path = path
        self.lesson: Lesson | None = None
        self.reading_history = asyncio.Lock()
        # Decided but not yet committed, each with the session that awaits its answer.
        self._pending: list[tuple[Entry, Session | None]] = []
        self._goodbye: Goodbye | None = None
        timeline.publish = self._record

    def catch_up(self) -> None:
        now = self.clock.now()
        if self.lesson and isinstance(self.clock, PracticeClock):
            self._simulate(self.clock, now)
            return
        outage = not self.clock.practice and now - self.timeline.engine.market.at > _OUTAGE
        self.timeline.run_until(now, outage=outage)

    def _simulate(self, clock: PracticeClock, now: int) -> None:
        """If the machine cannot keep up with the speed, the clock slips, rather than the backlog growing for ever."""
        market, give_way = self.timeline.engine.market, time.monotonic() + _SIMULATING_SECONDS
        while market.at < now:
            if time.monotonic() > give_way:
                clock.set(market.at)
                return
            self.timeline.run_until(min(now, market.at + SECOND // 4))

    def submit(self, session: Session, request: Request | Settle, *, too_fast: bool = False) -> None:
        if self._goodbye:
            return
        user, command = session.user, request.command if isinstance(request, Request) else None
        with self.stopping_on_error():
            if answer := self._answer_given(session, request.id, command):
                session.put(encode(answer))
            elif too_fast:
                session.put(
                    encode(Refused.of(request.id, refusal("rate_limited", limit=self.limits.commands_a_second)))
                )
            else:
                session.highest_request = max(session.highest_request, request.id)
                self.execute(user.name, user.actor, command, session, request.id)

    def execute(
        self, user: str, actor: Actor, command: Command | None, session: Session | None = None, request: int = 0
    ) -> None:
        # A simulation moves on the venue's tick, so that a command never waits for it.
        if not self.lesson:
            self.catch_up()
        engine, update = self.timeline.engine, None
        try:
            if command is None:
                raise refusal("not_received")
            if isinstance(command, PracticeCommand):
                self._steer(actor, command)
            else:
                update = engine.execute(actor, command, engine.market.at)
                # The engine has just published it; it is stored with its command instead.
                self._pending.pop()
            answer: Answer = Accepted(request, engine.market.seq, update.accepted_order() if update else None)
        except Refusal as refused:
            answer = Refused.of(request, refused)
        name = session.name if session else None
        self._queue(Commanded(engine.market.at, user, actor, name, command, answer, update), session)

    def may_steer(self, actor: Actor) -> bool:
        """Someone practising alone steers from any desk; in company, only an operator does."""
        return self.clock.practice and (actor.role == "operator" or bool(self.lesson and self.lesson.alone))

    def _steer(self, actor: Actor, command: PracticeCommand) -> None:
        if not isinstance(self.clock, PracticeClock):
            raise refusal("not_practice")
        if not self.may_steer(actor):
            raise refusal("not_permitted.role", needed="operator", firm=actor.firm, role=actor.role)
        if isinstance(command, SetSpeed):
            self.clock.set(self.timeline.engine.market.at)
            self.clock.speed = command.speed
            self.beat()
        elif self.lesson:
            self.lesson.inject(command)
        else:
            raise refusal("not_practice")

    def beat(self) -> None:
        # The time is committed too, so that a crash costs a dealer's clock nothing.
        self.flush(even_empty=True)
        frame = encode(self.heartbeat())
        for session in self.audience:
            session.put_data(frame)

    def _answer_given(self, session: Session, request: int, command: Command | None) -> Answer | None:
        if request > session.highest_request:
            return None
        self.flush()
        before = self.journal.find_request(session.user.name, session.name, request)
        if before and command and before.command and before.command != command:
            return Refused.of(request, refusal("id_reused", id=request))
        return before.answer if before else None

    def _record(self, news: Update | DayOpened) -> None:
        if isinstance(news, Update):
            self._queue(Happened(news), None)
        else:
            # The old day is told through its own views before they are replaced.
            self._queue(news, None)
            self.flush()

    def _queue(self, entry: Entry, session: Session | None) -> None:
        if not self._pending:
            # All that arrives in this turn of the event loop shares one commit.
            asyncio.get_running_loop().call_soon(self.flush)
        self._pending.append((entry, session))

    def flush(self, *, even_empty: bool = False) -> None:
        if self.failure or not (self._pending or even_empty):
            return
        with self.stopping_on_error():
            pending, self._pending, started = self._pending, [], time.perf_counter()
            market = self.timeline.engine.market
            self.journal.commit([entry for entry, _ in pending], market.at)
            self.commit_seconds += time.perf_counter() - started
            self.commits += 1
            for entry, session in pending:
                log_entry(entry)
                if isinstance(entry, DayOpened):
                    self.audience.begin_day(market)
                    continue
                if entry.update:
                    self.audience.tell(entry.update)
                if session and isinstance(entry, Commanded):
                    self.results[entry.answer.code if isinstance(entry.answer, Refused) else "accepted"] += 1
                    session.put(encode(entry.answer))

    @contextmanager
    def stopping_on_error(self) -> Iterator[None]:
        """After a failed commit or a fault, memory is ahead of the journal: nothing more may be told."""
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            self._fail(f"the journal cannot be written ({error}): free space on the disk, or mend it, and restart")
        except Exception as error:
            log.exception("an internal error")
            self._fail(f"an internal error ({error!r}): restart, which recovers from the journal, and report it")

    def _fail(self, cause: str) -> None:
        self.failure = self.failure or InputError(f"stopped, acknowledging nothing further: {cause}")
        self._end_all(Goodbye("failed", f"the server has stopped: {cause}"))

    def stop(self) -> None:
        self.flush(even_empty=True)
        self._end_all(Goodbye("stopping", "the server is shutting down"))

    def _end_all(self, goodbye: Goodbye) -> None:
        self._goodbye = self._goodbye or goodbye
        for session in self.audience:
            session.end(self._goodbye)

    async def missed_fills(self, user: User, after: int) -> list[Trade]:
        """The firm's trades since that id, on days that have ended."""
        missed: list[Trade] = []
        # Again, if a day ends while the journal is being read.
        while self.path and after < (today := day_prefix(self.timeline.engine.market.date)):
            async with self.reading_history:
                missed += await asyncio.to_thread(trades_between, self.path, user.actor.firm, after, today)
            after = today
        return missed

    def join(self, session: Session, missed: list[Trade]) -> Goodbye | None:
        """Gives a goodbye instead, if the server is stopping."""
        self.flush()
        if self._goodbye:
            return self._goodbye
        name, actor, _ = session.user
        for other in self.audience:
            if (other.user.name, other.name) == (name, session.name):
                other.end(Goodbye("superseded", "the session has moved to a newer connection"))
        session.highest_request = self.journal.highest_request(name, session.name)
        session.since = self.timeline.engine.market.at
        self.audience.join(session)
        view, rate = self.audience.view(actor), self.limits.commands_a_second
        welcome = Welcome(VERSION, name, actor.firm, actor.role, self.clock.practice, rate, view.fills(missed))
        welcome = replace(welcome, steers=self.may_steer(actor), simulated=self.lesson is not None)
        for message in (welcome, view.snapshot(), self.heartbeat()):
            session.put_snapshot(encode(message))
        return None

    def snapshot_for(self, session: Session) -> bytes | None:
        self.flush()
        return None if self.failure else encode(self.audience.view(session.user.actor).snapshot())

    def heartbeat(self) -> Heartbeat:
        return Heartbeat(self.timeline.engine.market.at, self.clock.speed)

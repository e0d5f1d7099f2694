"""The venue's main path: the engine decides, the journal commits, and only then are clients told."""

import asyncio
import logging
import sqlite3
import time
from collections import Counter
from collections.abc import Callable

from clickfill_protocol.errors import InputError
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.commands import AcceptClock, Command, PracticeCommand, SetSafety, SetSpeed
from clickfill_protocol.terms.records import Actor, Sender
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.team import TeamCommand
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Accepted, Answer, Goodbye, Heartbeat, Refused, Request, Settle, Update
from clickfill_server.journal.backend import Database, Unavailable
from clickfill_server.journal.entries import CommandEntry, DayOpened, Entry, UpdateEntry
from clickfill_server.journal.reader import Damaged
from clickfill_server.journal.users import Users
from clickfill_server.journal.writer import Journal
from clickfill_server.reference.settings.fields import ServerLimits
from clickfill_server.venue.audience import Audience
from clickfill_server.venue.clock import PracticeClock, SystemClock, TimeSource
from clickfill_server.venue.interfaces import PracticeControls, ServerStatus, Subscriber, Timeline
from clickfill_server.venue.logbook import log_entry, refusal_for, worth_logging
from clickfill_server.venue.stores.store import Store
from clickfill_server.venue.usage import Usage

log = logging.getLogger("clickfill")
# A live server reads the clock many times a second. A longer gap means that it was not running.
_OUTAGE = 10 * SECOND
# Where a standby may take over, desks leave a silent server much sooner.
_STANDBY_OUTAGE = 2 * SECOND
_SIMULATING_SECONDS = 0.03
# Public updates are sent in rounds, this far apart for each connection, so that many connections do not slow the
# answers. Writing to a socket takes about a tenth of it.
_ROUND_SECONDS_EACH = 0.0002


class Venue:
    """A running market, which connects an engine to its clock, journal and sessions."""

    def __init__(
        self, timeline: Timeline, clock: TimeSource, db: Database, limits: ServerLimits, *, has_history: bool = False
    ) -> None:
        self.timeline, self.clock, self.limits = timeline, clock, limits
        self.journal, self.users = Journal(db), Users(db)
        self.audience = Audience(timeline.engine.market)
        self.failure: InputError | None = None
        self.results: Counter[str] = Counter()
        # Set only if the journal holds whole days, which can be read back.
        self.history = db if has_history else None
        self.store: Store | None = None
        # Set only if a standby may take over.
        self.standing: ServerStatus | None = None
        self.began = 0
        self.practice: PracticeControls | None = None
        # Set only for a class: what gives a trainee a new link, and what must be stored ahead of each commit.
        self.issue_link: Callable[[str], str] | None = None
        self.before_commit: Callable[[], None] | None = None
        self._usage, self._clock_read_at = Usage(timeline.engine.market, limits), time.monotonic()
        self._uncommitted, self._to_log = False, list[Entry]()
        self._round_due = self._clock_stepped = False
        self.goodbye: Goodbye | None = None
        timeline.publish = self._record

    @property
    def market(self) -> Market:
        return self.timeline.engine.market

    def catch_up(self) -> None:
        """Advance the market to the clock's time, treating a long gap as an outage."""
        now = self.clock.now()
        last_read, self._clock_read_at = self._clock_read_at, time.monotonic()
        # A practice clock may run at any speed, so its gap is measured in real time.
        gap = (self._clock_read_at - last_read) * SECOND if self.clock.practice else now - self.market.at
        outage = self._clock_stepped or gap > (_STANDBY_OUTAGE if self.standing else _OUTAGE)
        self._clock_stepped = False
        if not (self.practice and isinstance(self.clock, PracticeClock)):
            self.timeline.run_until(now, outage=outage)
        elif outage:
            self.clock.set(self.market.at)
        else:
            self._simulate(self.clock, now)

    def _simulate(self, clock: PracticeClock, now: int) -> None:
        """Run the simulation towards `now`. If the machine is too slow, set the clock back, so no backlog grows."""
        market, stop_at = self.market, time.monotonic() + _SIMULATING_SECONDS
        while market.at < now:
            if time.monotonic() > stop_at:
                clock.set(market.at)
                return
            self.timeline.run_until(min(now, market.at + SECOND // 4))

    def submit(self, session: Subscriber, request: Request | Settle, refused: Refusal | None = None) -> None:
        """Answer a session's request. A repeated request gets its earlier answer.

        Otherwise `refused`, if given, is the answer, and is not stored.
        """
        if self.goodbye:
            return
        user, command = session.user, request.command if isinstance(request, Request) else None
        try:
            if request.id <= session.highest_request and (answer := self._answer_given(session, request.id, command)):
                session.put(encode(answer))
            elif refused:
                session.put(encode(Refused.of(request.id, refused)))
            else:
                if request.id > session.highest_request:
                    session.highest_request = request.id
                self.execute(user.name, user.actor, command, session, request.id)
        except Exception as error:
            self.fail(error)

    def execute(
        self, user: str, actor: Actor, command: Command | None, session: Subscriber | None = None, request: int = 0
    ) -> None:
        """Decide a command, and queue its record and answer for the next commit."""
        # A simulation moves on the venue's tick, so that a command never waits for it.
        if not self.practice:
            self.catch_up()
        market, update = self.market, None
        try:
            if command is None:
                raise refusal("not_received")
            if isinstance(command, PracticeCommand):
                self._control_practice(actor, command)
            elif isinstance(command, AcceptClock):
                self._accept_clock(user, actor, command)
            else:
                self._check_not_paused(actor, command)
                self._usage.check(actor, command)
                sender = Sender(actor.firm, actor.role, user, session.name, session.user.head) if session else actor
                update = self.timeline.decide(sender, command)
            answer: Answer = Accepted(request, market.seq, update.accepted_order() if update else None)
        except Refusal as refused:
            answer = Refused.of(request, refused)
        self._add(CommandEntry(market.at, user, actor, session.name if session else None, command, answer, update))
        if session:
            self.results[answer.code if isinstance(answer, Refused) else "accepted"] += 1
            self.audience.add_answer(session, answer)

    def _check_not_paused(self, actor: Actor, command: Command) -> None:
        """Refuse a trainee's trading in a paused class, where it would have all the time that it liked."""
        paused = self.practice and not self.clock.speed and self.market.phase != "closed"
        if paused and not self.may_control_practice(actor) and not isinstance(command, SetSafety | TeamCommand):
            raise refusal("halted.paused")

    def _accept_clock(self, user: str, actor: Actor, command: AcceptClock) -> None:
        """Follow the system clock again. The next `catch_up` counts the step as an outage, however short."""
        if actor.role != "operator":
            raise refusal("not_permitted.role", needed="operator", firm=actor.firm, role=actor.role)
        if not isinstance(self.clock, SystemClock):
            raise refusal("no_clock_step")
        self.clock.accept(command.ahead_seconds)
        self._clock_stepped = True
        log.warning("%r accepted a step of the system clock, of %+d s", user, command.ahead_seconds)

    def may_control_practice(self, actor: Actor) -> bool:
        """Return whether the actor may control a practice market: an operator, or anyone practising alone."""
        return self.clock.practice and (actor.role == "operator" or bool(self.practice and self.practice.alone))

    def _control_practice(self, actor: Actor, command: PracticeCommand) -> None:
        if not isinstance(self.clock, PracticeClock):
            raise refusal("not_practice")
        if not self.may_control_practice(actor):
            raise refusal("not_permitted.role", needed="operator", firm=actor.firm, role=actor.role)
        if isinstance(command, SetSpeed):
            if command.speed < 1 and self.practice and self.practice.is_exam:
                raise refusal("not_permitted.exam")
            self.clock.set(self.market.at)
            self.clock.speed = command.speed
            self.beat()
        elif self.practice:
            self.practice.inject(command)
        else:
            raise refusal("not_practice")

    def beat(self) -> None:
        """Commit, and send every session a heartbeat."""
        # The time is committed too, so that dealers' deadlines are extended correctly after a crash.
        self.flush(even_empty=True)
        frame = encode(self.heartbeat())
        for session in self.audience:
            session.put_data([frame])

    def _answer_given(self, session: Subscriber, request: int, command: Command | None) -> Answer | None:
        self.flush()
        try:
            before = self.journal.find_request(session.user.name, session.name, request)
        except Damaged as damage:
            return Refused.of(request, refusal_for(damage, "damaged.answer"))
        if before and command and before.command and before.command != command:
            return Refused.of(request, refusal("id_reused", id=request))
        return before.answer if before else None

    def _record(self, news: Update | DayOpened) -> None:
        if isinstance(news, Update):
            self._add(UpdateEntry(news))
            return
        # The old day's updates are sent through its own views before they are replaced.
        self._usage = Usage(self.market, self.limits)
        self._add(news)
        self.flush()
        if not self.failure:
            self.audience.begin_day(self.market)

    def _add(self, entry: Entry) -> None:
        """Queue an entry for the next commit. It is encoded now, while it is in the processor's cache."""
        if not self._uncommitted:
            # All that arrives in this turn of the event loop shares one commit.
            asyncio.get_running_loop().call_soon(self._commit_turn)
            self._uncommitted = True
        self.journal.add(entry)
        if not isinstance(entry, DayOpened) and entry.update:
            self._usage.see(entry.update)
            self.audience.add(entry.update)
        if worth_logging(entry):
            self._to_log.append(entry)

    def _commit_turn(self) -> None:
        if self._uncommitted:
            self._commit()
            if not self._round_due:
                self._round_due = True
                asyncio.get_running_loop().call_later(_ROUND_SECONDS_EACH * len(self.audience), self._round)

    def _round(self) -> None:
        self._round_due = False
        self.flush()

    def flush(self, *, even_empty: bool = False) -> None:
        """Commit what has been decided, and tell everyone."""
        if self._uncommitted or even_empty:
            self._commit()
        if not self.failure:
            self.audience.send_all()

    def _commit(self) -> None:
        if self.failure:
            return
        self._uncommitted = False
        try:
            if self.before_commit:
                self.before_commit()
            self.journal.commit(self.market.at)
            self.audience.send_urgent()
            for entry in self._to_log:
                log_entry(entry, self.began)
            self._to_log.clear()
        except Exception as error:
            self.fail(error)

    def fail(self, error: Exception) -> None:
        """Stop serving after a failed commit or a fault.

        Memory is ahead of the journal, so nothing more may be sent.
        """
        if isinstance(error, Unavailable):
            self.failure = self.failure or error
            self._end_all(Goodbye("failed", f"this server has stopped serving: its database {error.trouble}"))
            return
        if isinstance(error, sqlite3.Error | OSError):
            cause = Phrase(
                "the journal cannot be written ({error}): free space on the disk, or mend it, and restart", error=error
            )
        else:
            log.error("an internal error", exc_info=error)
            cause = Phrase(
                "an internal error ({error}): restart, which recovers from the journal, and report it",
                error=repr(error),
            )
        self.failure = self.failure or InputError(
            Phrase("stopped, acknowledging nothing further: {cause}", cause=cause)
        )
        self._end_all(Goodbye("failed", f"the server has stopped: {cause}"))

    def confirm(self) -> None:
        """Check that this server still serves. If it was frozen a standby may have taken over; only a commit shows."""
        self.flush(even_empty=self.standing is not None)

    def stop(self) -> None:
        self.flush(even_empty=not self.goodbye)
        self._end_all(Goodbye("stopping", "the server is shutting down"))

    def _end_all(self, goodbye: Goodbye) -> None:
        self.goodbye = self.goodbye or goodbye
        for session in self.audience:
            session.end(self.goodbye)

    def heartbeat(self) -> Heartbeat:
        name, standbys = (self.standing.name, self.standing.standbys) if self.standing else (None, ())
        ahead = self.clock.ahead_seconds if isinstance(self.clock, SystemClock) else 0
        return Heartbeat(self.market.at, self.clock.speed, name, standbys, ahead)

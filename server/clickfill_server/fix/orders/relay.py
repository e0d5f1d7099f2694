"""One FIX session's dealings with the venue. Each of its commands takes effect once, however often it is sent."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import date, timedelta

from clickfill_protocol.client.link import Disconnected, Link
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.events import Halted, PhaseChanged, Restored, Resumed
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.wire.messages import Accepted, Refused, Snapshot, Update
from clickfill_server.fix.messages.checks import Logon
from clickfill_server.fix.messages.codec import Message
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.orders.commands import CommandBuilder
from clickfill_server.fix.orders.executions import Executions
from clickfill_server.fix.orders.intake import Intake
from clickfill_server.fix.orders.reports import Reports
from clickfill_server.fix.orders.restores import Rewinder
from clickfill_server.fix.orders.trading_status import TradingStatusPublisher
from clickfill_server.fix.orders.venue_link import QUIET_UPDATES, Unfit, VenueLink
from clickfill_server.fix.sessions.connection import real_time
from clickfill_server.fix.sessions.mailbox import Mailbox
from clickfill_server.fix.storage.orders import PAGE, OrderTables, Waiting
from clickfill_server.fix.storage.state import Cursor, SessionRecord, State

# Following the venue: every update is reported on once and in order, live or from the recording.


class UpdateFollower:
    """Each update's reports are committed with the cursor, so it may be stopped at any instant."""

    def __init__(
        self, state: State, saved: SessionRecord, executions: Executions, crier: TradingStatusPublisher
    ) -> None:
        self._state, self._saved, self._executions, self._crier = state, saved, executions, crier
        self._count = 0

    async def take(self, update: Update) -> None:
        saved, day = self._saved, self._saved.cursor.date
        self._count += 1
        if self._count % PAGE == 0:
            await asyncio.sleep(0)
        if update.seq < saved.cursor.seq + QUIET_UPDATES and not self._matters(update):
            return
        if any(isinstance(event, PhaseChanged) and event.phase == "closed" for event in update.events):
            await self._expire(day, update.at)
        with self._state.step(saved):
            for event in update.events:
                if isinstance(event, PhaseChanged | Halted | Resumed):
                    self._crier.follow(event, day, update.at)
                elif isinstance(event, Restored):
                    saved.restores.append(event.restore)
                else:
                    self._executions.follow(event, day, update.seq, update.at)
            saved.cursor = Cursor(day, update.seq, update.at)

    def _matters(self, update: Update) -> bool:
        """Most of a firm's news may be of its desks' orders, and is not worth a write."""
        return any(
            isinstance(event, PhaseChanged | Halted | Resumed | Restored) or self._executions.is_own(event, update.seq)
            for event in update.events
        )

    async def catch_up(self, line: VenueLink, snapshot: Snapshot) -> None:
        """From the cursor to that snapshot, over any number of days."""
        saved = self._saved
        for days in range((snapshot.date - (first := saved.cursor.date)).days + 1):
            day = first + timedelta(days)
            await self._replay(line, day, snapshot.seq if day == snapshot.date else None)
        with self._state.step(saved):
            self._crier.match(snapshot)
            saved.cursor, saved.restores = Cursor(snapshot.date, snapshot.seq, snapshot.at), [*snapshot.after.restores]

    async def _replay(self, line: VenueLink, day: date, last: int | None) -> None:
        saved = self._saved
        is_begun = day == saved.cursor.date
        async for page in line.recording(day, saved.cursor.seq if is_begun else 0, needed=is_begun):
            if page.opening and day != saved.cursor.date:
                with self._state.step(saved):
                    self._crier.match(page.opening)
                    saved.cursor = Cursor(day, page.opening.seq, page.opening.at)
            for update in page.updates:
                if last is not None and update.seq > last:
                    return
                if update.seq > saved.cursor.seq:
                    await self.take(update)

    async def _expire(self, day: date, at: int) -> None:
        """The venue says nothing of each order at the close. Done twice, this finds none left."""
        after = 0
        while True:
            with self._state.step(self._saved):
                after = self._executions.expire(day, after, at)
            if not after:
                return
            await asyncio.sleep(0)


log = logging.getLogger("clickfill")
_READ_AHEAD = 500


class Relay:
    """Commands go in batches, and no update is read while one is unanswered. An answer names the update that its
    command caused, which is how the session's own changes are told from a desk's, before a crash or after it.

    It outlasts its client until all that the client sent has been answered.
    """

    def __init__(
        self, state: State, saved: SessionRecord, link: Link, redial: Callable[[bool], Awaitable[Link]]
    ) -> None:
        """`redial` is told whether the venue has a standby."""
        self.saved, self.mailbox = saved, Mailbox(state, saved, real_time)
        self._state, self._redial = state, redial
        # There is work to do; and some has been done.
        self._wake, self._moved = asyncio.Event(), asyncio.Event()
        self._line = VenueLink(link, self._wake)
        self._blotter = blotter = OrderTables(state.db, saved)
        self._reports = reports = Reports(saved, self.mailbox)
        self._intake, self._turns = Intake(saved, blotter, reports, real_time), CommandBuilder(blotter, reports)
        self._executions, self._crier = Executions(blotter, reports), TradingStatusPublisher(saved, self.mailbox)
        self._follower = UpdateFollower(state, saved, self._executions, self._crier)
        self._rewinder = Rewinder(state, saved, blotter, reports, self._executions)
        self._log_out: Callable[[str], None] | None = None
        self._is_attended = True
        self.running = asyncio.create_task(self._run())
        self.running.add_done_callback(lambda _: self._hang_up())

    def begin(self, logon: Logon, log_out: Callable[[str], None]) -> None:
        self._log_out = log_out
        if logon.heartbeat_seconds:
            # QuickFIX numbers an order made while its Logon is unanswered, and does not send it. The answer to this
            # shows the gap now, and not a heartbeat later, when prices have moved.
            self.mailbox.send(Type.TEST_REQUEST, [(Tag.TEST_REQ_ID, "LOGON")])

    def deliver(self, message: Message) -> None:
        if (user := self._line.welcome).role != "broker":
            refused = refusal("not_permitted.role", needed="broker", firm=user.firm, role=user.role)
            self._reports.refuse_message(message, refused)
        else:
            self._intake.take(message, self._line.snapshot.date)
            self._wake.set()

    async def room(self) -> None:
        """A burst waits in the client's socket. With the venue down it is read, so that heartbeats are too."""
        while self._blotter.backlog() > _READ_AHEAD and self._line.is_up:
            self._moved.clear()
            await self._moved.wait()

    def end(self) -> None:
        self._log_out, self._is_attended = None, False
        self._wake.set()
        if not self._blotter.backlog():
            self.running.cancel()

    def _hang_up(self) -> None:
        self._line.close()
        self._moved.set()

    async def _run(self) -> None:
        try:
            await self._stay_connected()
            return
        except Disconnected as ended:
            cause = f"{ended.code}: {ended}"
        except Unfit as unfit:
            cause = str(unfit)
        except InputError:
            return  # The file has failed, which ends the gateway.
        except Exception:
            log.exception("the session of %r ended on an error", self.saved.comp_id)
            cause = "failed: an internal error in the gateway: log on again, and report it"
        if self._log_out:
            with self._state.step(self.saved):
                self._log_out(cause)

    async def _stay_connected(self) -> None:
        while True:
            try:
                return await self._converse(self._line)
            except Disconnected as lost:
                # A Logon that came at the same moment, and was then turned away, may have taken the session's name.
                if lost.final and lost.code != "superseded":
                    raise
                log.warning("%r lost the venue: %s", self.saved.comp_id, lost)
            self._hang_up()
            with self._state.step(self.saved):
                self._crier.lose_touch(self._line.snapshot.date)
            self._line = VenueLink(await self._redial(self._line.has_standby), self._wake)
            log.info("%r has the venue again", self.saved.comp_id)

    async def _converse(self, line: VenueLink) -> None:
        await self._rewinder.check(line, line.snapshot)
        batch = [waiting for waiting in self._blotter.waiting() if waiting.sent]
        while True:
            await self._exchange(line, batch)
            with self._state.step(self.saved):
                batch = self._turns.next_batch(line.snapshot.date)
            self._moved.set()
            if batch:
                continue
            if self._blotter.backlog():
                await asyncio.sleep(0)
            elif not self._is_attended:
                return
            elif not line.news:
                await line.wait()

    async def _exchange(self, line: VenueLink, batch: list[Waiting]) -> None:
        """Send it, and report on everything up to its last answer."""
        if batch:
            self._state.sync()
        answered = list(zip(batch, await line.send(batch), strict=True))
        self._executions.forget()
        for waiting, answer in answered:
            if isinstance(answer, Accepted):
                self._executions.expect(waiting, answer)
        while line.news:
            news = line.news.popleft()
            await (self._follower.catch_up(line, news) if isinstance(news, Snapshot) else self._follower.take(news))
        # Last, so that a cancel which lost to a fill is refused after that fill has been reported.
        if refused := [(waiting, answer) for waiting, answer in answered if isinstance(answer, Refused)]:
            with self._state.step(self.saved):
                for waiting, why in refused:
                    self._turns.refuse(waiting, Refusal(why.code, why.message))
        if any(waiting.sent for waiting in self._blotter.waiting()):
            advice = "the state folder is out of step with it: use a new SenderCompID, or a new --state"
            raise Unfit(f"other_venue: the venue accepted a command, and told nothing of it: {advice}")

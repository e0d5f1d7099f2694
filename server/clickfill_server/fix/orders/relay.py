"""Relaying one FIX session's requests to the venue, and the venue's updates back to it.

Each command takes effect once, however often it is sent. Each update is reported once and in order, whether it arrives
live or is read later from the venue's recording.
"""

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
from clickfill_server.fix.orders.reports import ReportSender
from clickfill_server.fix.orders.restores import RestoreHandler
from clickfill_server.fix.orders.trading_status import TradingStatusPublisher
from clickfill_server.fix.orders.venue_link import QUIET_UPDATES, CannotContinue, VenueLink
from clickfill_server.fix.sessions.connection import real_time
from clickfill_server.fix.sessions.mailbox import Mailbox
from clickfill_server.fix.storage.orders import PAGE, OrderTables, QueuedRequest
from clickfill_server.fix.storage.state import Cursor, SessionRecord, State

log = logging.getLogger("clickfill")
_READ_AHEAD = 500


class UpdateFollower:
    """The reader of the venue's updates. Reports are committed with the cursor, so it may be stopped at any instant."""

    def __init__(
        self, state: State, saved: SessionRecord, executions: Executions, publisher: TradingStatusPublisher
    ) -> None:
        self._state, self._saved, self._executions, self._publisher = state, saved, executions, publisher
        self._count = 0

    async def take(self, update: Update) -> None:
        """Report one update to the client, and move the cursor past it."""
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
                    self._publisher.follow(event, day, update.at)
                elif isinstance(event, Restored):
                    saved.restores.append(event.restore)
                else:
                    self._executions.follow(event, day, update.seq, update.at)
            saved.cursor = Cursor(day, update.seq, update.at)

    def _matters(self, update: Update) -> bool:
        """Return whether an update is worth a write. Most of a firm's may be about orders entered at its desks."""
        return any(
            isinstance(event, PhaseChanged | Halted | Resumed | Restored) or self._executions.is_own(event, update.seq)
            for event in update.events
        )

    async def catch_up(self, venue: VenueLink, snapshot: Snapshot) -> None:
        """Report everything from the cursor to that snapshot, over any number of days."""
        saved = self._saved
        for days in range((snapshot.date - (first := saved.cursor.date)).days + 1):
            day = first + timedelta(days)
            await self._replay(venue, day, snapshot.seq if day == snapshot.date else None)
        with self._state.step(saved):
            self._publisher.sync(snapshot)
            saved.cursor, saved.restores = Cursor(snapshot.date, snapshot.seq, snapshot.at), [*snapshot.after.restores]

    async def _replay(self, venue: VenueLink, day: date, last: int | None) -> None:
        saved = self._saved
        is_begun = day == saved.cursor.date
        async for page in venue.recording(day, saved.cursor.seq if is_begun else 0, needed=is_begun):
            if page.opening and day != saved.cursor.date:
                with self._state.step(saved):
                    self._publisher.sync(page.opening)
                    saved.cursor = Cursor(day, page.opening.seq, page.opening.at)
            for update in page.updates:
                if last is not None and update.seq > last:
                    return
                if update.seq > saved.cursor.seq:
                    await self.take(update)

    async def _expire(self, day: date, at: int) -> None:
        """Expire the open orders, as the venue sends no event for each at the close. This is safe to repeat."""
        after = 0
        while True:
            with self._state.step(self._saved):
                after = self._executions.expire(day, after, at)
            if not after:
                return
            await asyncio.sleep(0)


class Relay:
    """The task that sends a session's commands and follows the venue, until all that its client sent is answered.

    Commands go in batches, and no update is read while one is unanswered. An answer names the update that its
    command caused, which is how the session's own changes are told from a desk's, before a crash or after it.
    """

    def __init__(
        self, state: State, saved: SessionRecord, link: Link, redial: Callable[[bool], Awaitable[Link]]
    ) -> None:
        """Start the task. `redial` reconnects to the venue, and is told whether the venue has a standby."""
        self.saved, self.mailbox = saved, Mailbox(state, saved, real_time)
        self._state, self._redial = state, redial
        # Set when there is work to do, and when some has been done.
        self._wake, self._progressed = asyncio.Event(), asyncio.Event()
        self._venue = VenueLink(link, self._wake)
        self._tables = tables = OrderTables(state.db, saved)
        self._reports = reports = ReportSender(saved, self.mailbox)
        self._intake, self._builder = Intake(saved, tables, reports, real_time), CommandBuilder(tables, reports)
        self._executions, self._publisher = Executions(tables, reports), TradingStatusPublisher(saved, self.mailbox)
        self._follower = UpdateFollower(state, saved, self._executions, self._publisher)
        self._restores = RestoreHandler(state, saved, tables, reports, self._executions)
        self._log_out: Callable[[str], None] | None = None
        self._has_client = True
        self.running = asyncio.create_task(self._run())
        self.running.add_done_callback(lambda _: self._close_link())

    def begin(self, logon: Logon, log_out: Callable[[str], None]) -> None:
        self._log_out = log_out
        if logon.heartbeat_seconds:
            # QuickFIX numbers an order made while its Logon is unanswered, and does not send it. The answer to this
            # shows the gap now, and not a heartbeat later, when prices have moved.
            self.mailbox.send(Type.TEST_REQUEST, [(Tag.TEST_REQ_ID, "LOGON")])

    def deliver(self, message: Message) -> None:
        if (user := self._venue.welcome).role != "broker":
            refused = refusal("not_permitted.role", needed="broker", firm=user.firm, role=user.role)
            self._reports.refuse_message(message, refused)
        else:
            self._intake.take(message, self._venue.snapshot.date)
            self._wake.set()

    async def wait_for_capacity(self) -> None:
        """Leave a burst waiting in the client's socket, unless the venue is down: heartbeats must still be read."""
        while self._tables.backlog() > _READ_AHEAD and self._venue.is_up:
            self._progressed.clear()
            await self._progressed.wait()

    def end(self) -> None:
        self._log_out, self._has_client = None, False
        self._wake.set()
        if not self._tables.backlog():
            self.running.cancel()

    def _close_link(self) -> None:
        self._venue.close()
        self._progressed.set()

    async def _run(self) -> None:
        try:
            await self._stay_connected()
            return
        except Disconnected as ended:
            cause = f"{ended.code}: {ended}"
        except CannotContinue as error:
            cause = str(error)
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
                return await self._relay(self._venue)
            except Disconnected as lost:
                # A Logon that came at the same moment, and was then turned away, may have taken the session's name.
                if lost.final and lost.code != "superseded":
                    raise
                log.warning("%r lost the venue: %s", self.saved.comp_id, lost)
            self._close_link()
            with self._state.step(self.saved):
                self._publisher.send_unreachable(self._venue.snapshot.date)
            self._venue = VenueLink(await self._redial(self._venue.has_standby), self._wake)
            log.info("%r has the venue again", self.saved.comp_id)

    async def _relay(self, venue: VenueLink) -> None:
        await self._restores.check(venue, venue.snapshot)
        batch = [waiting for waiting in self._tables.waiting() if waiting.sent]
        while True:
            await self._exchange(venue, batch)
            with self._state.step(self.saved):
                batch = self._builder.next_batch(venue.snapshot.date)
            self._progressed.set()
            if batch:
                continue
            if self._tables.backlog():
                await asyncio.sleep(0)
            elif not self._has_client:
                return
            elif not venue.updates:
                await venue.wait()

    async def _exchange(self, venue: VenueLink, batch: list[QueuedRequest]) -> None:
        """Send a batch, and report on everything up to its last answer."""
        if batch:
            self._state.sync()
        answered = list(zip(batch, await venue.send(batch), strict=True))
        self._executions.forget()
        for waiting, answer in answered:
            if isinstance(answer, Accepted):
                self._executions.expect(waiting, answer)
        while venue.updates:
            updates = venue.updates.popleft()
            await (
                self._follower.catch_up(venue, updates)
                if isinstance(updates, Snapshot)
                else self._follower.take(updates)
            )
        # Last, so that a cancel which lost to a fill is refused after that fill has been reported.
        if refused := [(waiting, answer) for waiting, answer in answered if isinstance(answer, Refused)]:
            with self._state.step(self.saved):
                for waiting, why in refused:
                    self._builder.refuse(waiting, Refusal(why.code, why.message))
        if any(waiting.sent for waiting in self._tables.waiting()):
            advice = "the state folder is out of step with it: use a new SenderCompID, or a new --state"
            raise CannotContinue(f"other_venue: the venue accepted a command, and told nothing of it: {advice}")

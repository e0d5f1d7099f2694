"""One FIX session's dealings with the venue. Each of its commands takes effect once, however often it is sent."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from clickfill_protocol.client.link import Disconnected, Link
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.wire.messages import Accepted, Refused, Snapshot
from clickfill_server.errors import InputError
from clickfill_server.fix.blotter import Blotter, Waiting
from clickfill_server.fix.board import Crier
from clickfill_server.fix.codec import Message
from clickfill_server.fix.connection import real_time
from clickfill_server.fix.executions import Executions
from clickfill_server.fix.follower import Follower
from clickfill_server.fix.intake import Intake
from clickfill_server.fix.line import Line, Unfit
from clickfill_server.fix.logon import Logon
from clickfill_server.fix.mailbox import Mailbox
from clickfill_server.fix.reports import Reports
from clickfill_server.fix.restores import Rewinder
from clickfill_server.fix.state import Saved, State
from clickfill_server.fix.tags import Tag, Type
from clickfill_server.fix.turns import Turns

log = logging.getLogger("clickfill")
_READ_AHEAD = 500


class Relay:
    """Commands go in batches, and no update is read while one is unanswered. An answer names the update that its
    command caused, which is how the session's own changes are told from a desk's, before a crash or after it.

    It outlasts its client until all that the client sent has been answered.
    """

    def __init__(self, state: State, saved: Saved, link: Link, redial: Callable[[bool], Awaitable[Link]]) -> None:
        """`redial` is told whether the venue has a standby."""
        self.saved, self.mailbox = saved, Mailbox(state, saved, real_time)
        self._state, self._redial = state, redial
        # There is work to do; and some has been done.
        self._wake, self._moved = asyncio.Event(), asyncio.Event()
        self._line = Line(link, self._wake)
        self._blotter = blotter = Blotter(state.db, saved)
        self._reports = reports = Reports(saved, self.mailbox)
        self._intake, self._turns = Intake(saved, blotter, reports, real_time), Turns(blotter, reports)
        self._executions, self._crier = Executions(blotter, reports), Crier(saved, self.mailbox)
        self._follower = Follower(state, saved, self._executions, self._crier)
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
            self._line = Line(await self._redial(self._line.has_standby), self._wake)
            log.info("%r has the venue again", self.saved.comp_id)

    async def _converse(self, line: Line) -> None:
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

    async def _exchange(self, line: Line, batch: list[Waiting]) -> None:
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

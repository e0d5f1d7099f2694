"""Following the venue: every update is reported on once and in order, live or from the recording."""

import asyncio
from datetime import date, timedelta

from clickfill_protocol.terms.events import Halted, PhaseChanged, Restored, Resumed
from clickfill_protocol.wire.messages import Snapshot, Update
from clickfill_server.fix.blotter import PAGE
from clickfill_server.fix.board import Crier
from clickfill_server.fix.executions import Executions
from clickfill_server.fix.line import QUIET_UPDATES, Line
from clickfill_server.fix.state import Cursor, Saved, State


class Follower:
    """Each update's reports are committed with the cursor, so it may be stopped at any instant."""

    def __init__(self, state: State, saved: Saved, executions: Executions, crier: Crier) -> None:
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

    async def catch_up(self, line: Line, snapshot: Snapshot) -> None:
        """From the cursor to that snapshot, over any number of days."""
        saved = self._saved
        for days in range((snapshot.date - (first := saved.cursor.date)).days + 1):
            day = first + timedelta(days)
            await self._replay(line, day, snapshot.seq if day == snapshot.date else None)
        with self._state.step(saved):
            self._crier.match(snapshot)
            saved.cursor, saved.restores = Cursor(snapshot.date, snapshot.seq, snapshot.at), [*snapshot.after.restores]

    async def _replay(self, line: Line, day: date, last: int | None) -> None:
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

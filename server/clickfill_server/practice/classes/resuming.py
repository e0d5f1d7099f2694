"""Playing a class's day again, up to where its journal ends.

Applying the events would give the market, but not what its simulated people were about to do. So they act again from
the seed, users' commands are given again at their market times, and all that comes of it is held against the journal.
"""

import asyncio
from collections import deque
from contextlib import suppress

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.commands import Inject, PracticeCommand
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND, format_time
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Accepted
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import CommandEntry, DayOpened, UpdateEntry
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import Damaged, read_days, read_head
from clickfill_server.practice.session import PracticeSession

# A venue's longest step. In a much longer one, an answer to a missed deadline would come late.
_STEP = SECOND // 4


async def resume(session: PracticeSession, db: Database) -> None:
    """Bring a session that has just been made to the journal's last moment."""
    if not (days := read_days(db)):
        raise Damaged(Phrase("it is empty"))
    opened, entries = open_day(db, days[-1])
    replay = _Replay(session, opened)
    for number, entry in enumerate(entries):
        # A long day takes minutes, in which Ctrl+C must work.
        if number % 500 == 0:
            await asyncio.sleep(0)
        if isinstance(entry, UpdateEntry):
            replay.expect(entry)
        else:
            replay.give(entry)
    replay.run_until(read_head(db).alive)
    replay.check_level()


class _Replay:
    def __init__(self, session: PracticeSession, opened: DayOpened) -> None:
        self._practice, self._simulation, self._market = session, session.simulation, session.simulation.market
        # Updates that only one side has had so far.
        self._made, self._journalled = deque[bytes](), deque[bytes]()
        self._simulation.publish = lambda news: self._made.append(encode(news))
        self._check(encode(self._market.snapshot()) == encode(opened.snapshot))

    def expect(self, entry: UpdateEntry) -> None:
        self._journalled.append(encode(entry.update))
        self.run_until(entry.update.at)

    def give(self, entry: CommandEntry) -> None:
        self.run_until(entry.at)
        command, accepted = entry.command, isinstance(entry.answer, Accepted)
        # What an injection did is journalled ahead of it, and one that was refused may still have moved rivals' quotes.
        if isinstance(command, Inject) and entry.actor.role == "operator":
            with suppress(Refusal):
                self._practice.inject(command)
        self.check_level()
        if command and accepted and not isinstance(command, PracticeCommand):
            try:
                update = self._simulation.decide(entry.actor, command)
            except Refusal:
                update = None
            self._check(encode(update) == encode(entry.update))

    def run_until(self, at: int) -> None:
        while self._market.at < at:
            self._simulation.run_until(at if self._market.phase == "closed" else min(at, self._market.at + _STEP))
        self._compare()

    def check_level(self) -> None:
        self._compare()
        self._check(not self._made and not self._journalled)

    def _compare(self) -> None:
        while self._made and self._journalled:
            self._check(self._made.popleft() == self._journalled.popleft())

    def _check(self, same: bool) -> None:
        if not same:
            raise InputError(
                Phrase(
                    "this class cannot go on: played again, its day differs from its journal at {time}. Use the "
                    "releases of clickfill and Python that began it, or record to a new folder. clickfill-server "
                    "results still reads this one",
                    time=format_time(self._market.at),
                )
            )

"""Failover on PostgreSQL. A server follows the journal until it can claim the lease, which is the right to serve."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import SECOND
from clickfill_server.journal.backend import Unavailable
from clickfill_server.journal.postgres.lease import LEASE_SECONDS, Lease, LeaseStatus
from clickfill_server.venue import clock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.interfaces import ServerStatus
from clickfill_server.venue.starting import JournalFollower, practice_clock, resume_venue, settings_reader
from clickfill_server.venue.stores.postgres import PostgresStore

log = logging.getLogger("clickfill")
_POLL_SECONDS, _BEAT_SECONDS, _RECONNECT_SECONDS, _ANNOUNCE_SECONDS = 0.05, 0.25, 0.25, 0.5
# A desk leaves a frozen server a second after the lease runs out, and must then sign in. Deadlines allow for that too.
_GRACE = 2 * SECOND


class Standby:
    """One of a venue's servers, which alternates between standing by and serving."""

    def __init__(self, store: PostgresStore, practice_from: int | None, *, unreplicated: bool) -> None:
        """Connect to the database. Failure is an error here, whereas later failures are retried."""
        self._store, self._practice_from = store, practice_from
        self._db = store.for_serving(needs_replica=not unreplicated)
        self._lease, self.standing = Lease(self._db, ""), ServerStatus("")
        self._reread = settings_reader(store, self._db)
        try:
            self._db.connect()
            asked, journal_time = clock.monotonic_time(), self._read_lease().head.alive
            self._clock = clock.SystemClock(self._db, journal_time)
            self._clock.follow(journal_time, asked)
            self.config = self._reread()
        except BaseException:
            self._db.close()
            raise

    def set_name(self, name: str) -> None:
        self._lease.name = self.standing.name = name

    def close(self) -> None:
        with suppress(Unavailable):
            self._lease.stop_following()
        self._db.close()

    @asynccontextmanager
    async def turn(self, on_waiting: Callable[[], None]) -> AsyncIterator[Venue]:
        """Stand by until this server wins the lease, and yield its venue. Call `on_waiting` after each failed try."""
        follower = await self._follow(on_waiting)
        venue, keeping, claimed_at = None, None, time.monotonic()
        try:
            self._lease.stop_following()
            self._reread_settings(follower)
            practice = practice_clock(follower.days, self._practice_from)
            venue = resume_venue(self._store, self._db, follower, practice or self._clock, grace=_GRACE)
            venue.standing, self.standing.standbys = self.standing, self._lease.standbys()
            self.standing.claims += 1
            keeping = asyncio.create_task(self._keep_lease(venue))
            yield venue
        finally:
            if keeping:
                keeping.cancel()
            if venue:
                venue.stop()
            else:
                # If opening a day takes longer than the lease, servers must not take over from each other for ever.
                self._lease.patience = max(LEASE_SECONDS, 2 * (time.monotonic() - claimed_at))
            self.standing.holder, self.standing.standbys = None, ()
            self._lease.release()

    def note(self, error: Unavailable) -> None:
        """Record a database problem, logging it once however long it lasts."""
        if self.standing.trouble != error.trouble:
            log.error("%s", error)
        self.standing.trouble = error.trouble

    async def _follow(self, on_waiting: Callable[[], None]) -> JournalFollower:
        # Start afresh each time: a server that has served may have decided what was never committed.
        follower, standing = JournalFollower(self._db, self.config, self._reread), self.standing
        announced_at, logged_epoch = 0.0, None
        while True:
            try:
                if not self._db.connection.is_open:
                    await asyncio.to_thread(self._db.connect)
                asked, status = clock.monotonic_time(), self._read_lease()
                self._clock.follow(status.head.alive, asked)
                caught_up = follower.step(status.head)
                standing.behind = max(0, status.head.n - follower.n)
                if not caught_up:
                    await asyncio.sleep(0)
                    continue
                # A wrong --clock is refused before this server is counted on.
                if not practice_clock(follower.days, self._practice_from):
                    standing.clock = self._clock
                    self._clock.log_and_save()
                if status.free and self._lease.claim(status):
                    self._won(status)
                    return follower
                if time.monotonic() - announced_at >= _ANNOUNCE_SECONDS:
                    announced_at = time.monotonic()
                    self._lease.record_following()
                # A lease that this server could not give back is no sign that its trouble is over.
                held_by_another = not status.free and not (standing.trouble and status.server == standing.name)
                if held_by_another and (standing.trouble or logged_epoch != status.epoch):
                    log.info("standing by: %r is serving", status.server)
                    standing.trouble, logged_epoch = None, status.epoch
            except Unavailable as error:
                self.note(error)
                # The next connection may find another machine to be the primary.
                self._db.close()
                await asyncio.sleep(_RECONNECT_SECONDS)
            on_waiting()
            await asyncio.sleep(_POLL_SECONDS)

    def _read_lease(self) -> LeaseStatus:
        status = self._lease.look()
        self._store.check_not_moved(status.moved_to)
        self._db.check_replicated(status.replicated)
        self.standing.holder, self.standing.epoch = status.server, status.epoch
        return status

    def _won(self, status: LeaseStatus) -> None:
        standing = self.standing
        if status.server:
            log.warning("taking over from %r, whose commits have stopped", status.server)
        standing.holder, standing.epoch, standing.trouble = standing.name, self._db.epoch, None

    def _reread_settings(self, follower: JournalFollower) -> None:
        try:
            self.config = follower.config = self._reread()
        except Unavailable:
            raise
        except InputError as error:
            log.error("keeping the settings as they were: %s", error)

    async def _keep_lease(self, venue: Venue) -> None:
        standing = self.standing
        while not venue.goodbye:
            await asyncio.sleep(_BEAT_SECONDS)
            try:
                venue.flush(even_empty=True)
                if not venue.goodbye and (found := self._lease.standbys()) != standing.standbys:
                    standing.standbys = found
                    if found:
                        log.info("standing by for this server: %s", ", ".join(map(repr, found)))
                    else:
                        log.warning("no standby is following")
            except Exception as error:
                venue.fail(error)

"""Starting a venue: replaying the last day of its journal, and continuing from there."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Damaged, Database, Head, Unavailable
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.reader import digest_at, read_days, read_entries, read_head
from clickfill_server.journal.sqlite import is_backup, mark_backup
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings.config import parse_config
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.clock import PracticeClock, SystemClock, TimeSource
from clickfill_server.venue.core import Venue
from clickfill_server.venue.days import VenueTimeline
from clickfill_server.venue.opening.next_day import open_next
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.stores.store import Store

_RECORDS_A_STEP = 1000
log = logging.getLogger("clickfill")


class JournalFollower:
    """A market rebuilt from the journal. Start-up reads the last day once, and a standby keeps reading."""

    def __init__(self, db: Database, config: Config, reread: Callable[[], Config]) -> None:
        self._db, self.config, self.reread = db, config, reread
        # None while the journal is empty.
        self.days: VenueTimeline | None = None
        # The last record applied. Without its digest, the day must be read afresh.
        self.n = 0
        self._digest: bytes | None = None

    def step(self, head: Head) -> bool:
        """Apply the next batch of records up to `head`, and return whether all have been applied."""
        if (self.n, self._digest) != head[:2]:
            self._read_on(head)
        if (caught_up := (self.n, self._digest) == head[:2]) and self.days:
            market = self.days.engine.market
            market.at = max(market.at, head.alive)
        return caught_up

    def _read_on(self, head: Head) -> None:
        # A record can be seen on a primary, and then be missing from the replica that is promoted.
        if self._digest is None or head.n <= self.n or digest_at(self._db, self.n) != self._digest:
            known = read_days(self._db)
            self.days, self.n = None, known[-1].first - 1 if known else 0
            today = known[-1].date if known else None
        else:
            today = self.days.opened.snapshot.date if self.days else None
        last = max(self.n, min(head.n, self.n + _RECORDS_A_STEP))
        # If the reading fails part of the way, what was applied is known, and it goes on from there.
        for entry, digest in read_entries(self._db, self.n + 1, last, today):
            if isinstance(entry, DayOpened):
                self.days = VenueTimeline(entry, self.config, self.reread, self._db)
            elif not self.days:
                raise Damaged(f"record {self.n + 1} does not open a day")
            elif entry.update:
                self.days.engine.recall(entry.update)
            self.n, self._digest = self.n + 1, digest
        if not self.n:
            self._digest = b""


def checked_config(store: Store, users: Users, config: Config | None = None) -> Config:
    """Return the store's settings, or the `config` to replace them, after checking that no broker is a dealer."""
    config = config or store.config()
    if both := users.firms("broker") & config.dealers.keys():
        place = store.settings_place
        raise InputError(
            Phrase(
                "{place}: {firm} is a broker, and cannot be a dealer too: use another code", place=place, firm=min(both)
            )
        )
    return config


def settings_reader(store: Store, db: Database) -> Callable[[], Config]:
    """Return a function that reads the settings. It caches the parse, so that a takeover is not delayed."""
    parsed = lru_cache(maxsize=1)(parse_config)
    return lambda: checked_config(store, Users(db), parsed(store.read_settings(db)))


@contextmanager
def start_venue(folder: Folder, practice_from: int | None) -> Iterator[Venue]:
    """Recover the venue and bring it up to now. It needs a running event loop."""
    with folder.claim() as db:
        reread = settings_reader(folder, db)
        follower, head = JournalFollower(db, reread(), reread), read_head(db)
        while not follower.step(head):
            pass
        practice = practice_clock(follower.days, practice_from)
        yield resume_venue(folder, db, follower, practice or SystemClock(db, head.alive))


def resume_venue(store: Store, db: Database, follower: JournalFollower, clock: TimeSource, *, grace: int = 0) -> Venue:
    """Return a venue that continues from the journal's end. Deadlines are extended by the outage plus `grace`."""
    days, config = follower.days, follower.config
    now, is_new = clock.now(), days is None
    if days is None:
        first = open_next(config, in_taipei(now).date(), None, practice=clock.practice)
        days = VenueTimeline(first, config, follower.reread, db)
    venue = Venue(days, clock, db, config.limits, has_history=True)
    venue.store, market = store, days.engine.market
    try:
        if is_new:
            venue.began = now
            days.publish(days.opened)
        else:
            log.info("recovered %s: %d resting orders, %d trades", market.date, len(market.orders), len(market.fills))
        if now < market.at and not clock.practice:
            log.warning("the system clock is behind the journal: market time stands at %s", in_taipei(market.at))
        if (restoring := is_backup(db)) and not is_new:
            days.restore(now)
        else:
            if grace and not is_new:
                days.engine.resume_after_outage(now, grace)
            days.run_until(now, outage=not is_new or now >= market.opens_at)
        venue.flush(even_empty=True)
        if isinstance(clock, SystemClock):
            clock.log_and_save()
        if restoring and not venue.failure:
            mark_backup(db, unserved=False)
    except Unavailable as error:
        venue.fail(error)
    if venue.failure:
        raise venue.failure
    return venue


def practice_clock(days: VenueTimeline | None, practice_from: int | None) -> PracticeClock | None:
    """Return the clock of a practice venue, or None for a live one."""
    if days is None:
        return None if practice_from is None else PracticeClock(practice_from)
    if days.opened.practice:
        return PracticeClock(max(practice_from or 0, days.engine.market.at))
    if practice_from is not None:
        raise InputError(Phrase("this venue has run on real time, so --clock is refused: make a new one for practice"))
    return None

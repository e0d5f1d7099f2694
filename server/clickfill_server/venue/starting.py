"""Starting a venue from where its journal ends."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache

from clickfill_protocol.terms.times import in_taipei
from clickfill_server.errors import InputError, words
from clickfill_server.journal.database import is_backup, mark_backup
from clickfill_server.journal.reader import read_head
from clickfill_server.journal.seam import Database, Unavailable
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings.config import config_from
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.clock import Clock, PracticeClock, SystemClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.days import Days
from clickfill_server.venue.follower import Follower
from clickfill_server.venue.opening.next_day import open_next
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.stores.store import Store

log = logging.getLogger("clickfill")


def checked_config(store: Store, users: Users, config: Config | None = None) -> Config:
    """The store's settings, or others that are to replace them, held against its users."""
    config = config or store.config()
    if both := users.firms("broker") & config.dealers.keys():
        place = store.settings_place
        english = "{place}: {firm} is a broker, and cannot be a dealer too: use another code"
        chinese = "{place}：{firm} 是經紀商，不能兼任推薦證券商，請改用其他代號"
        raise InputError(words(english, chinese, place=place, firm=min(both)))
    return config


def settings_reader(store: Store, db: Database) -> Callable[[], Config]:
    """A takeover asks for them again, and does not wait for the same text to be parsed twice."""
    parsed = lru_cache(maxsize=1)(config_from)
    return lambda: checked_config(store, Users(db), parsed(store.read_settings(db)))


@contextmanager
def start_venue(folder: Folder, practice_from: int | None) -> Iterator[Venue]:
    """Recover the venue and bring it up to now. It needs a running event loop."""
    with folder.claim() as db:
        reread = settings_reader(folder, db)
        follower, head = Follower(db, reread(), reread), read_head(db)
        while not follower.step(head):
            pass
        practice = practice_clock(follower.days, practice_from)
        yield begin(folder, db, follower, practice or SystemClock(db, head.alive))


def begin(store: Store, db: Database, follower: Follower, clock: Clock, *, grace: int = 0) -> Venue:
    """Go on from where the journal ends. No dealer's clock runs for the time since, nor for the `grace` to come."""
    days, config = follower.days, follower.config
    now, is_new = clock.now(), days is None
    if days is None:
        first = open_next(config, in_taipei(now).date(), None, practice=clock.practice)
        days = Days(first, config, follower.reread, db)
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
                days.engine.come_back(now, grace)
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


def practice_clock(days: Days | None, practice_from: int | None) -> PracticeClock | None:
    """Return the clock of a practice venue, or None for a live one."""
    if days is None:
        return None if practice_from is None else PracticeClock(practice_from)
    if days.opened.practice:
        return PracticeClock(max(practice_from or 0, days.engine.market.at))
    if practice_from is not None:
        raise InputError("this venue has run on real time, so --clock is refused: make a new one for practice")
    return None

"""Starting a venue from its folder."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from clickfill_protocol.terms.times import in_taipei
from clickfill_server.errors import InputError
from clickfill_server.journal.database import is_backup, mark_backup
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings import Config
from clickfill_server.venue.clock import Clock, PracticeClock, SystemClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.days import Days
from clickfill_server.venue.folder import Folder
from clickfill_server.venue.next_day import open_next
from clickfill_server.venue.store import Store

log = logging.getLogger("clickfill")


def checked_config(store: Store, users: Users, config: Config | None = None) -> Config:
    """The store's settings, or others that are to replace them, held against its users."""
    config = config or store.config()
    if both := users.firms("broker") & config.dealers.keys():
        place = store.settings_place
        raise InputError(f"{place}: {min(both)} is a broker, and cannot be a dealer too: use another code")
    return config


@contextmanager
def start_venue(folder: Folder, practice_from: int | None) -> Iterator[Venue]:
    """Recover the venue and bring it up to now. It needs a running event loop."""
    with folder.claim() as db:
        users = Users(db)
        config = checked_config(folder, users)
        days = Days.recover(db, config, lambda: checked_config(folder, users))
        clock, is_new = _clock(days, practice_from), days is None
        now = clock.now()
        if days is None:
            first = open_next(config, in_taipei(now).date(), None, practice=clock.practice)
            days = Days(first, config, lambda: checked_config(folder, users), db)
        venue = Venue(days, clock, db, config.limits, has_history=True)
        market = days.engine.market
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
            days.run_until(now, outage=not is_new or now >= market.opens_at)
        venue.flush(even_empty=True)
        if venue.failure:
            raise venue.failure
        if restoring:
            mark_backup(db, unserved=False)
        yield venue


def _clock(days: Days | None, practice_from: int | None) -> Clock:
    if days is None:
        return SystemClock() if practice_from is None else PracticeClock(practice_from)
    if days.opened.practice:
        return PracticeClock(max(practice_from or 0, days.engine.market.at))
    if practice_from is not None:
        raise InputError("this venue has run on real time, so --clock is refused: make a new one for practice")
    return SystemClock()

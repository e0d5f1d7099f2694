"""The committed events that an operator wants in the log. Users' text is quoted, so it cannot forge a line."""

import logging
from collections import Counter

from clickfill_protocol.terms.events import Breached, Halted, Interrupted, PhaseChanged, Restored, Resumed, SafetySet
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import SECOND, format_time, in_taipei
from clickfill_server.journal.entries import Commanded, DayOpened, Entry
from clickfill_server.journal.reader import Damaged

log = logging.getLogger("clickfill")
_LOGGED = {PhaseChanged, Halted, Resumed, SafetySet, Interrupted, Breached, Restored}


def worth_logging(entry: Entry) -> bool:
    if isinstance(entry, DayOpened):
        return True
    return entry.update is not None and not _LOGGED.isdisjoint(map(type, entry.update.events))


def refusal_for(damage: Damaged, case: str = "damaged") -> Refusal:
    """Damage in an earlier day stops only what needed it, and the operator hears of it."""
    log.error("%s", damage)
    return refusal(case, cause=damage.cause)


def log_entry(entry: Entry, began: int) -> None:
    """Until a new venue `began` it was not down, though no dealer is charged for that time either."""
    if isinstance(entry, DayOpened):
        log.info("the day %s begins, with %d instruments", entry.snapshot.date, len(entry.snapshot.books))
        return
    if not (update := entry.update):
        return
    by, breaches = f" by {entry.user!r}" if isinstance(entry, Commanded) else "", []
    for event in update.events:
        match event:
            case PhaseChanged(phase):
                log.info("the market is %s%s", phase.replace("_", "-"), by)
            case Halted(halt):
                log.warning("%s halted%s: %r", halt.symbol or "the market", by, halt.reason)
            case Resumed():
                log.warning("%s resumed%s: %r", event.symbol or "the market", by, event.reason)
            case SafetySet(dealer, safety):
                log.info("the safety settings of %r were changed%s: %s", dealer, by, safety)
            case Restored(restore):
                log.warning(
                    "restored from a backup of %s: ids go on from %d", in_taipei(restore.back_to), restore.next_id
                )
            case Interrupted(until) if until > began:
                log.warning(
                    "down for %d s from %s; no clock ran", (until - update.at) // SECOND, format_time(update.at)
                )
            case Breached(breach):
                breaches.append((breach.dealer, breach.what))
    for (dealer, kind), count in Counter(breaches).items():
        log.warning("breach by %r: %s, in %d instruments", dealer, kind, count)

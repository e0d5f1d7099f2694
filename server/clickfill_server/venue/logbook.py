"""Logging of the committed events that matter to an operator. Users' text is quoted, so it cannot forge a line."""

import logging
from collections import Counter

from clickfill_protocol.terms.events import Breached, Halted, Interrupted, PhaseChanged, Restored, Resumed, SafetySet
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import SECOND, format_time, in_taipei
from clickfill_server.journal.entries import CommandEntry, DayOpened, Entry
from clickfill_server.journal.reader import Damaged

log = logging.getLogger("clickfill")
_LOGGED = {PhaseChanged, Halted, Resumed, SafetySet, Interrupted, Breached, Restored}


def worth_logging(entry: Entry) -> bool:
    if isinstance(entry, DayOpened):
        return True
    return entry.update is not None and not _LOGGED.isdisjoint(map(type, entry.update.events))


def refusal_for(damage: Damaged, case: str = "damaged") -> Refusal:
    """Log damage to an earlier day's journal, and return a refusal for only the command that needed that day."""
    log.error("%s", damage)
    return refusal(case, cause=damage.cause)


def log_entry(entry: Entry, began: int) -> None:
    """Log an entry's notable events. Time before a new venue `began` extends deadlines, but is no outage to log."""
    if isinstance(entry, DayOpened):
        log.info("the day %s begins, with %d instruments", entry.snapshot.date, len(entry.snapshot.books))
        return
    if not (update := entry.update):
        return
    by, breaches = f" by {entry.user!r}" if isinstance(entry, CommandEntry) else "", []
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

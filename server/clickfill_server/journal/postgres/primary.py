"""Choosing the newest primary among the machines that a database's URL names.

A primary that is started again after a failover still accepts connections, and lacks everything since. Each promotion
begins a higher timeline, which tells the two apart.
"""

import logging
import threading
import time
from contextlib import suppress
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import psycopg
from psycopg.conninfo import conninfo_attempts

log = logging.getLogger("clickfill")
# Any role may ask these.
_ROLE = """
SELECT current_setting('transaction_read_only') = 'off', EXISTS (SELECT FROM pg_stat_replication)
"""
_TIMELINE = """
SELECT CASE WHEN pg_is_in_recovery() THEN (pg_control_recovery()).min_recovery_end_timeline
ELSE ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int END
"""
# Once a primary with a replica has answered, a machine that is down delays the choice by no more than this.
_OTHERS_SECONDS = 1.0


class _Machine(NamedTuple):
    """One database machine, and what it said of its role."""

    options: dict[str, Any]
    is_primary: bool
    has_replica: bool
    # 0 where a hosted service does not tell.
    timeline: int

    def __str__(self) -> str:
        return f"{self.options.get('host') or self.options.get('hostaddr')}:{self.options.get('port') or 5432}"


def newest_primary(options: dict[str, Any]) -> dict[str, Any]:
    """Return these connection options, narrowed to the newest primary. Raises `psycopg.Error` if there is none."""
    machines, errors = _ask_all(options)
    if not (primaries := [machine for machine in machines if machine.is_primary]):
        raise errors[0] if errors else psycopg.OperationalError("none of its machines is the primary")
    best = max(primaries, key=lambda machine: (machine.timeline, machine.has_replica))
    if 0 < best.timeline < max(machine.timeline for machine in machines):
        raise psycopg.OperationalError(f"{best} is a stale primary from before a failover, and no newer one answers")
    for machine in primaries:
        if 0 < machine.timeline < best.timeline:
            _warn_once(str(machine), str(best))
    return best.options


@cache
def _warn_once(stale: str, newest: str) -> None:
    log.warning(
        "the database at %s is a stale primary from before a failover, so %s is used: stop it, or make it a replica",
        stale,
        newest,
    )


def _ask_all(options: dict[str, Any]) -> tuple[list[_Machine], list[psycopg.Error]]:
    """Ask all the machines at once. Return those that answered and the others' errors, each in the URL's order."""
    attempts, arriving = conninfo_attempts(options), SimpleQueue[tuple[int, _Machine | psycopg.Error]]()

    def ask(place: int) -> None:
        try:
            arriving.put((place, _examine(attempts[place])))
        except psycopg.Error as error:
            arriving.put((place, error))

    for place in range(len(attempts)):
        threading.Thread(target=ask, args=(place,), daemon=True).start()
    give_up = time.monotonic() + psycopg.conninfo.timeout_from_conninfo(options) + _OTHERS_SECONDS
    answers: dict[int, _Machine | psycopg.Error] = {}
    with suppress(Empty):
        while len(answers) < len(attempts):
            place, answer = arriving.get(timeout=max(0, give_up - time.monotonic()))
            answers[place] = answer
            if isinstance(answer, _Machine) and answer.is_primary and answer.has_replica:
                give_up = min(give_up, time.monotonic() + _OTHERS_SECONDS)
    ordered = [answers[place] for place in sorted(answers)]
    return [a for a in ordered if isinstance(a, _Machine)], [a for a in ordered if isinstance(a, psycopg.Error)]


def _examine(options: dict[str, Any]) -> _Machine:
    any_role: dict[str, Any] = options | {"target_session_attrs": "any"}
    with psycopg.connect(autocommit=True, **any_role) as connection:
        [[is_primary, has_replica]], timeline = connection.execute(_ROLE).fetchall(), 0
        with suppress(psycopg.ProgrammingError, psycopg.NotSupportedError):
            [[timeline]] = connection.execute(_TIMELINE).fetchall()
    return _Machine(options, is_primary, has_replica, timeline)

"""Serving surveillance alerts to operators. The detectors are imported and run only once one has asked."""

import asyncio
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from clickfill_protocol.terms.alerts import Alert, CloseAlert
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_server.venue.core import Venue

if TYPE_CHECKING:
    from clickfill_server.surveillance.monitor import LiveAlerts

_LIVE: "WeakKeyDictionary[Venue, LiveAlerts]" = WeakKeyDictionary()


async def current_alerts(venue: Venue, after: int) -> list[Alert]:
    """Return the day's alerts that changed after this update. Commands run between the detectors' steps."""
    from clickfill_server.surveillance.monitor import LiveAlerts

    if not venue.history:
        raise refusal("no_recording")
    if venue not in _LIVE:
        _LIVE[venue] = LiveAlerts(venue.history)
    live = _LIVE[venue]
    for _ in live.catch_up():
        await asyncio.sleep(0)
    return [alert for alert in live.alerts if alert.seq > after or not after]


def why_not_closed(venue: Venue, actor: Actor, command: CloseAlert) -> Refusal | None:
    """Return the refusal for closing an alert that is not known. The engine, which knows of none, checks the role."""
    known = (alert.id for alert in _LIVE[venue].alerts) if venue in _LIVE else ()
    return refusal("unknown_alert") if actor.role == "operator" and command.alert not in known else None

"""System fault incidents, and the operator's deadlines to announce, diagnose, halt and report progress.

A missed deadline is recorded, and has no other effect.
"""

from datetime import time

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.closures import Diagnose, Incident, IncidentStage, OpenIncident, StageDue, open_incident
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.times import MINUTE, format_time, market_time
from clickfill_server.engine.ledger import Ledger, handles


@handles(OpenIncident, "operator")
def confirm_fault(ledger: Ledger, _operator: Actor, command: OpenIncident) -> None:
    market, rules = ledger.market, ledger.market.rules
    if market.phase == "closed":
        raise refusal("market_closed.late")
    if before := open_incident(market.after.register):
        raise refusal("incident_open", since=format_time(before.at))
    if (at := market.at - command.minutes_ago * MINUTE) < market_time(market.date, time()):
        raise refusal("bad_day.incident")
    announce = StageDue("announce", at + rules.announce_minutes * MINUTE)
    diagnose = StageDue("diagnose", announce.due + rules.diagnose_minutes * MINUTE)
    owed = (announce, diagnose, StageDue("halt", diagnose.due + rules.declare_minutes * MINUTE))
    number = 1 + sum(isinstance(entry, Incident) for entry in market.after.register)
    incident = Incident(at, number, command.reason, owed)
    if market.halt:
        incident = _announced(market, _with_met(incident, "halt"))
    ledger.write(Registered(_with_missed(market, incident, market.at - 1)))


@handles(Diagnose, "operator")
def diagnose(ledger: Ledger, _operator: Actor, command: Diagnose) -> None:
    if not (incident := open_incident(ledger.market.after.register)):
        raise refusal("no_incident")
    ledger.write(Registered(replace(_with_met(incident, "diagnose"), finding=command.finding)))


def count_as_announcement(ledger: Ledger, *, halting: bool = False) -> None:
    """Count a notice, or a halt of the whole market, as the announcement of any open incident."""
    if incident := open_incident(ledger.market.after.register):
        ledger.write(Registered(_announced(ledger.market, _with_met(incident, "halt") if halting else incident)))


def end_incident(ledger: Ledger) -> bool:
    """End the open incident, and return whether there was one."""
    if incident := open_incident(ledger.market.after.register):
        ledger.write(Registered(replace(incident, owed=(), ended_at=ledger.market.at)))
    return incident is not None


def miss_stages(ledger: Ledger) -> None:
    """Record the open incident's deadlines that have passed."""
    market = ledger.market
    if (incident := open_incident(market.after.register)) and (
        now := _with_missed(market, incident, market.at)
    ) != incident:
        ledger.write(Registered(now))


def _with_met(incident: Incident, *stages: IncidentStage) -> Incident:
    return replace(incident, owed=tuple(owed for owed in incident.owed if owed.stage not in stages))


def _announced(market: Market, incident: Incident) -> Incident:
    return _owing_progress(market, _with_met(incident, "announce", "progress"), market.at)


def _owing_progress(market: Market, incident: Incident, since: int) -> Incident:
    report = StageDue("progress", since + market.rules.progress_minutes * MINUTE)
    return replace(incident, owed=tuple(sorted((*incident.owed, report), key=lambda owed: owed.due)))


def _with_missed(market: Market, incident: Incident, until: int) -> Incident:
    """Mark deadlines up to `until` as missed. A missed announcement or report makes the next report due."""
    while incident.owed and (first := incident.owed[0]).due <= until:
        incident = replace(incident, owed=incident.owed[1:], missed=(*incident.missed, first))
        if first.stage in ("announce", "progress"):
            incident = _owing_progress(market, incident, first.due)
    return incident

"""The timetable of a fault. A missed deadline is only recorded."""

from datetime import time

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.closures import (
    Diagnose,
    Incident,
    OpenIncident,
    Stage,
    StageDue,
    open_incident,
)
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
        incident = _announced(market, _met(incident, "halt"))
    ledger.write(Registered(_missing(market, incident, market.at - 1)))


@handles(Diagnose, "operator")
def diagnose(ledger: Ledger, _operator: Actor, command: Diagnose) -> None:
    if not (incident := open_incident(ledger.market.after.register)):
        raise refusal("no_incident")
    ledger.write(Registered(replace(_met(incident, "diagnose"), finding=command.finding)))


def see_notice(ledger: Ledger, *, halting: bool = False) -> None:
    """A halt of the market tells everyone too."""
    if incident := open_incident(ledger.market.after.register):
        ledger.write(Registered(_announced(ledger.market, _met(incident, "halt") if halting else incident)))


def end_incident(ledger: Ledger) -> bool:
    if incident := open_incident(ledger.market.after.register):
        ledger.write(Registered(replace(incident, owed=(), ended_at=ledger.market.at)))
    return incident is not None


def miss_stages(ledger: Ledger) -> None:
    market = ledger.market
    if (incident := open_incident(market.after.register)) and (
        now := _missing(market, incident, market.at)
    ) != incident:
        ledger.write(Registered(now))


def _met(incident: Incident, *stages: Stage) -> Incident:
    return replace(incident, owed=tuple(owed for owed in incident.owed if owed.stage not in stages))


def _announced(market: Market, incident: Incident) -> Incident:
    return _owing_progress(market, _met(incident, "announce", "progress"), market.at)


def _owing_progress(market: Market, incident: Incident, since: int) -> Incident:
    report = StageDue("progress", since + market.rules.progress_minutes * MINUTE)
    return replace(incident, owed=tuple(sorted((*incident.owed, report), key=lambda owed: owed.due)))


def _missing(market: Market, incident: Incident, until: int) -> Incident:
    """With every deadline up to then missed. A missed announcement or report is followed by the next report."""
    while incident.owed and (first := incident.owed[0]).due <= until:
        incident = replace(incident, owed=incident.owed[1:], missed=(*incident.missed, first))
        if first.stage in ("announce", "progress"):
            incident = _owing_progress(market, incident, first.due)
    return incident

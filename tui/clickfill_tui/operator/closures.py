"""The operator's actions for a system fault, a wrong server clock and a typhoon."""

import re
from datetime import date, timedelta

from msgspec.structs import replace

from clickfill_protocol.rules.closures import typhoon_for
from clickfill_protocol.rules.listings import today
from clickfill_protocol.terms.closures import (
    DeclareTyphoon,
    Diagnose,
    Incident,
    OfficeClosure,
    OpenIncident,
    open_incident,
)
from clickfill_protocol.terms.commands import AcceptClock, Command
from clickfill_protocol.terms.times import SECOND, in_taipei
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.forms import ask_and_confirm
from clickfill_tui.keys.actions import CommonAction, Offers, OperatorAction
from clickfill_tui.language.numbers import countdown
from clickfill_tui.language.punctuation import comma_list, question, sentences
from clickfill_tui.language.register import entry_text, stage_text
from clickfill_tui.language.typed_values import day_stepper, half_width, short_date, typed_day
from clickfill_tui.operator.controls import required
from clickfill_tui.widgets.form import Field, Values


class EmergencyActions:
    """The forms for a system fault and a typhoon closure, and the banner with a fault's next deadline."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._market = desk, desk.client.market

    def offers(self) -> Offers:
        return {OperatorAction.FAULT: self.do_fault, OperatorAction.TYPHOON: self.do_typhoon}

    def banner(self) -> tuple[str, str] | None:
        incident = open_incident(self._market.after.register)
        if not incident or not incident.owed:
            return None
        first = incident.owed[0]
        parts = [
            _("Next: {stage} ({left} left)", left=countdown(first.due, self._desk.client.now), stage=stage_text(first))
        ]
        if incident.missed:
            parts.append(_("deadlines missed: {count}", count=len(incident.missed)))
        return _("FAULT"), sentences(comma_list(parts), "" if self._desk.read_only else self._how(incident))

    def _how(self, incident: Incident) -> str:
        key_of = self._desk.key_of
        ways = {
            "diagnose": _("{key} then Fault records the diagnosis", key=key_of(CommonAction.COMMANDS)),
            "halt": _("{key} halts the market", key=key_of(OperatorAction.HALT_MARKET)),
        }
        notice = _("{key} sends a notice", key=key_of(OperatorAction.NOTICE))
        end = _("{key} resumes, and ends the incident.", key=key_of(OperatorAction.RESUME_MARKET))
        return comma_list([ways.get(incident.owed[0].stage, notice), end])

    def do_fault(self) -> None:
        """Open an incident, or record the diagnosis if one is already open."""
        if incident := open_incident(self._market.after.register):
            self._diagnose(incident)
            return

        def read(values: Values) -> tuple[Command, str]:
            if not re.fullmatch(r"[0-9]{0,4}", ago := half_width(values["ago"])):
                raise ValueError(_("Minutes ago: type a whole number, or leave it blank."))
            effect = _(
                "It must be announced within {minutes} minutes. Until then no firm is told, and trading goes on.",
                minutes=self._market.rules.announce_minutes,
            )
            return OpenIncident(required(values["reason"], _("Reason")), int(ago or 0)), effect

        fields = [Field("reason", _("Reason"), wide=True), Field("ago", _("Minutes ago"))]
        ask_and_confirm(self._desk, _("Confirm a fault"), fields, read)

    def _diagnose(self, incident: Incident) -> None:
        def read(values: Values) -> tuple[Command, str]:
            finding = required(values["finding"], _("Diagnosis"))
            return Diagnose(finding), entry_text(self._desk.client, replace(incident, owed=(), finding=finding))

        field = Field("finding", _("Diagnosis"), incident.finding or "", wide=True)
        ask_and_confirm(self._desk, _("Record the diagnosis"), [field], read)

    def do_typhoon(self, day: date | None = None) -> None:
        market, now = self._market, today(self._market)
        shut: dict[str, OfficeClosure] = {_("all day"): "day", _("morning"): "morning", _("afternoon"): "afternoon"}
        shut[_("not at all")] = "none"

        def read(values: Values) -> tuple[Command, str]:
            command = DeclareTyphoon(shut[values["shut"]], typed_day(_("Day"), values["day"], now))
            typhoon, effect = typhoon_for(market, command), _("Every desk sees it at once.")
            if typhoon.day == market.date and not typhoon.over and typhoon.closes_at <= self._desk.client.now:
                effect = _("The market closes now. This cannot be undone today.")
            return command, sentences(entry_text(self._desk.client, typhoon), effect)

        # The city announces closures the evening before, so after the close the default is tomorrow.
        day = day or (now + timedelta(days=1) if market.phase == "closed" and now == market.date else now)
        fields = [
            Field("shut", _("Taipei's offices shut"), choices=list(shut)),
            Field("day", _("Day"), short_date(day, now), day_stepper(now)),
        ]
        ask_and_confirm(self._desk, _("Declare a typhoon closure"), fields, read)


class ServerClock(Extension):
    """A warning that the server's system clock has jumped. The venue ignores the jump until it is accepted."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {OperatorAction.ACCEPT_CLOCK: self.do_accept}

    def banner(self) -> tuple[str, str] | None:
        desk = self._desk
        if not desk.client.clock_ahead_seconds:
            return None
        how = _("If it is right: {key} then Accept the clock.", key=desk.key_of(CommonAction.COMMANDS))
        return _("CLOCK"), sentences(self._reading(), "" if desk.read_only else how)

    def do_accept(self) -> None:
        desk = self._desk
        if not (ahead := desk.client.clock_ahead_seconds):
            desk.say(_("The server's clock agrees with market time."), answer=True)
            return
        if ahead > 0:
            effect = _("Market time jumps to it, which may close the day. This cannot be undone.")
        else:
            effect = _("Market time stands still until that clock has caught up.")
        desk.confirm(
            question(_("Accept the clock")),
            sentences(self._reading(), effect),
            lambda: desk.sender.send(AcceptClock(ahead), _("Recorded.")),
        )

    def _reading(self) -> str:
        client = self._desk.client
        reading = in_taipei(client.now + client.clock_ahead_seconds * SECOND)
        return _("The server's clock says {time}, and is ignored.", time=f"{reading:%Y-%m-%d %H:%M:%S}")

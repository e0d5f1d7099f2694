"""The operator's forms for measures against a firm: a warning, a fine, or a bar from trading."""

import re
from datetime import date

from clickfill_protocol.rules.checks import months_from
from clickfill_protocol.rules.listings import today
from clickfill_protocol.rules.sanctions import bar_for, sanction_for
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.sanctions import BarFirm, RecordSanction
from clickfill_protocol.translation import _
from clickfill_protocol.wire.questions import TradesDue
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuleCheckedForm, ask_and_confirm, confirm_after
from clickfill_tui.keys.actions import Offers, OperatorAction
from clickfill_tui.language.numbers import money
from clickfill_tui.language.punctuation import question, sentences
from clickfill_tui.language.register import entry_text, next_sanction_text
from clickfill_tui.language.typed_values import (
    day_stepper,
    half_width,
    optional_day,
    short_date,
    typed_day,
    typed_label,
    typed_price,
)
from clickfill_tui.operator.controls import required
from clickfill_tui.widgets.form import Field, Values


class SanctionActions:
    """The actions that warn, fine or bar a firm."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._market = desk, desk.client.market

    def offers(self) -> Offers:
        return {
            OperatorAction.SANCTION: self.do_sanction,
            OperatorAction.BAR: self.do_bar,
            OperatorAction.UNSETTLED: self.do_unsettled,
        }

    def do_sanction(self) -> None:
        market, now = self._market, today(self._market)

        def read(values: Values) -> tuple[Command, str]:
            firm = _firm(values, _("Type the firm's code. With no fine, it is a warning."))
            fine = typed_price(_("Fine NT$"), values["fine"]) if values["fine"].strip() else None
            day, so_far = optional_day(_("Day"), values["day"], now), next_sanction_text(self._desk.client, firm)
            command = RecordSanction(firm, values["reason"].strip(), fine, day)
            text = entry_text(self._desk.client, sanction_for(market, command))
            if not command.reason:
                raise ValueError(f"{so_far} {_('Type a reason.')}")
            return command, sentences(text, _("Before this: {step}", step=so_far))

        fields = [
            Field("firm", _("Firm")),
            Field("reason", _("Reason"), wide=True),
            Field("fine", _("Fine NT$")),
            Field("day", _("Day"), step=day_stepper(now)),
        ]
        ask_and_confirm(self._desk, _("Record a warning or a fine"), fields, read)

    def do_bar(self) -> None:
        def read(values: Values) -> tuple[Command, str]:
            firm = _firm(values, _("Type the firm's code. With no instruments' codes, it is barred from all."))
            symbols = tuple(filter(None, re.split(r"[\s,、]+", half_width(values["symbols"]).upper())))
            return self._plan_bar(values, firm, _("Its quotes and orders there go at once."), symbols=symbols)

        ask_and_confirm(self._desk, _("Bar a firm"), self._fields(Field("symbols", _("Codes"))), read)

    def do_unsettled(self) -> None:
        """Bar a firm that has failed to settle, and cancel its trades that were due that day."""
        desk, now, title = self._desk, today(self._market), _("Bar a firm that has failed to settle")

        def read(values: Values) -> tuple[tuple[TradesDue, Values], str]:
            firm = _firm(values, _("Type the firm's code. Due is the day on which it should have settled."))
            due = typed_day(_("Due"), values["due"], now)
            effect = _("All its trades due on {day} are cancelled. That cannot be undone.", day=due)
            return (TradesDue(firm, due), values), self._plan_bar(values, firm, effect, unsettled=due)[1]

        async def count(due: TradesDue, values: Values) -> tuple[Command, str]:
            desk.say(_("Counting the trades due on {day}.", day=due.day), answer=True)
            reply = await desk.client.ask(due)
            effect = _(
                "Trades to cancel: {n:,}, worth {amount}, due on {day}. That cannot be undone.",
                n=reply.due_count,
                amount=money(reply.due_amount),
                day=due.day,
            )
            return self._plan_bar(values, due.firm, effect, unsettled=due.day)

        form = RuleCheckedForm(
            title, self._fields(Field("due", _("Due"), short_date(now, now), day_stepper(now))), read
        )
        desk.ask(form, lambda typed: confirm_after(desk, question(title), lambda: count(*typed)))

    def _fields(self, last: Field) -> list[Field]:
        now = today(self._market)
        through = Field("last_day", _("Through"), short_date(months_from(now, 1), now), day_stepper(now))
        return [Field("firm", _("Firm")), Field("reason", _("Reason"), wide=True), through, last]

    def _plan_bar(
        self, values: Values, firm: str, effect: str, symbols: tuple[str, ...] = (), unsettled: date | None = None
    ) -> tuple[Command, str]:
        last_day = typed_day(_("Through"), values["last_day"], today(self._market))
        command = BarFirm(firm, required(values["reason"], _("Reason")), last_day, symbols, unsettled)
        # What cannot be undone comes first, where a long reason cannot push it out of sight.
        return command, f"{effect} {entry_text(self._desk.client, bar_for(self._market, command))}"


def _firm(values: Values, hint: str) -> str:
    if not (firm := typed_label(_("Firm"), values["firm"])):
        raise ValueError(hint)
    return firm

"""The operator's actions on the register: answering applications, delisting, and undoing earlier decisions.

The register is the exchange's record of dealers' applications, scheduled listing changes, sanctions and closures.
"""

from collections.abc import Callable, Sequence

from clickfill_protocol.rules.listings import delisting_for, earliest_effective_day, ends_listing, future_dealers, today
from clickfill_protocol.terms.bases import entries_of, find_entry
from clickfill_protocol.terms.closures import Incident, Typhoon
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.listings import (
    Application,
    ApproveDealer,
    DeclineDealer,
    Delist,
    LongSuspension,
    Scheduled,
    Unschedule,
)
from clickfill_protocol.terms.register import RegisterEntry
from clickfill_protocol.terms.sanctions import Bar, LiftBar, Rescind, Sanction
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.features.register import Register
from clickfill_tui.frame.forms import ask_and_confirm
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.keys.actions import Offers, OperatorAction
from clickfill_tui.language.punctuation import sentences
from clickfill_tui.language.register import entry_text
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import day_stepper, optional_day, typed_stock
from clickfill_tui.operator.closures import EmergencyActions
from clickfill_tui.operator.controls import required
from clickfill_tui.operator.sanctions import SanctionActions
from clickfill_tui.widgets.form import Field, Values


def _ask_to_delist(desk: Desk, symbol: str) -> None:
    market = desk.client.market

    def read(values: Values) -> tuple[Command, str]:
        book, day = typed_stock(market, values["symbol"]), optional_day(_("From"), values["day"], today(market))
        command = Delist(required(values["reason"], _("Reason")), book.symbol, day)
        effect = _("That can be withdrawn until then. From the next business day, no move halts it.")
        return command, sentences(entry_text(desk.client, delisting_for(market, command)), effect)

    fields = [
        Field("reason", _("Reason"), wide=True),
        Field("symbol", _("Code"), symbol),
        Field("day", _("From"), step=day_stepper(today(market))),
    ]
    ask_and_confirm(desk, _("Announce a delisting"), fields, read)


class OperatorRegister(Register):
    """The register on the operator's desk, where opening an entry offers the action that fits it."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._emergencies = EmergencyActions(desk)

    def offers(self) -> Offers:
        return {
            **super().offers(),
            **SanctionActions(self.desk).offers(),
            **self._emergencies.offers(),
            OperatorAction.DELIST: lambda: _ask_to_delist(self.desk, self.desk.stocks.cursor or ""),
        }

    def banner(self) -> tuple[str, str] | None:
        return self._emergencies.banner()

    def status(self) -> Sequence[Line]:
        if not (register := self.client.market.after.register):
            return []
        asked = sum(application.status == "asked" for application in entries_of(register, Application))
        long = sum(map(self.awaits_user, entries_of(register, LongSuspension)))
        return [
            *super().status(),
            count_badge(asked, Phrase("{n} to approve"), "warn-badge"),
            count_badge(long, Phrase("{n} long suspended"), "warn"),
        ]

    def awaits_user(self, entry: RegisterEntry) -> bool:
        if isinstance(entry, LongSuspension) and not entry.over:
            return not find_entry(self.client.market.after.register, Scheduled, entry.symbol, "delist")
        return (isinstance(entry, Application) and entry.status == "asked") or (
            isinstance(entry, Incident) and not entry.over
        )

    def open_entry(self, entry: RegisterEntry) -> None:
        match entry:
            case _ if entry.over or self.desk.read_only:
                super().open_entry(entry)
            case Application(status="asked"):
                self._answer(entry)
            case Application(symbol=symbol, dealer=dealer):
                self._undo(_("Undo this approval"), entry, lambda why: DeclineDealer(symbol, dealer, why))
            case Scheduled(symbol=symbol, what=what):
                self._undo(_("Withdraw this announcement"), entry, lambda why: Unschedule(why, symbol, what))
            case Bar(firm=firm, symbols=symbols):
                self._undo(_("Lift this bar"), entry, lambda why: LiftBar(firm, why, symbols))
            case Sanction(firm=firm, number=number):
                self._undo(_("Rescind this sanction"), entry, lambda why: Rescind(firm, number, why))
            case LongSuspension():
                _ask_to_delist(self.desk, entry.symbol)
            case Incident():
                self._emergencies.do_fault()
            case Typhoon():
                self._emergencies.do_typhoon(entry.day)
            case _:
                super().open_entry(entry)

    def _undo(self, title: str, entry: RegisterEntry, make: Callable[[str], Command]) -> None:
        def read(values: Values) -> tuple[Command, str]:
            self.check_unchanged(entry)
            text = entry_text(self.client, entry)
            if not values["reason"].strip():
                raise ValueError(sentences(text, _("Type a reason, or press Esc to leave it as it is.")))
            return make(values["reason"].strip()), text

        ask_and_confirm(self.desk, title, [Field("reason", _("Reason"), wide=True)], read)

    def _answer(self, application: Application) -> None:
        market, (symbol, dealer) = self.client.market, application.key
        book = market.books[symbol]
        served = earliest_effective_day(market, book, application)
        early = served is not None and served > today(market)
        approve, waive, decline = _("Approve"), _("Waive period"), _("Decline")

        def read(values: Values) -> tuple[Command, str]:
            self.check_unchanged(application)
            text, reason = entry_text(self.client, application), values["reason"].strip()
            if values["answer"] == decline:
                return DeclineDealer(symbol, dealer, reason or None), sentences(text, _("It is declined."))
            effect = _("Once approved, it takes effect as the next business day begins.")
            if ends_listing(book, application):
                effect = _("Approving it delists the instrument.")
            elif application.what == "resign" and len(future_dealers(market, book)) <= book.rules.min_dealers:
                effect = _("That leaves too few dealers: it is suspended from the next business day.")
            if values["answer"] == waive:
                return ApproveDealer(symbol, dealer, required(reason, _("Reason"))), sentences(text, effect)
            if early:
                effect = _("Before {day}, it needs an operator's waiver.", day=served) + f" {effect}"
            return ApproveDealer(symbol, dealer), sentences(text, effect)

        fields = [
            Field("answer", _("Do"), choices=[approve, *[waive] * early, decline]),
            Field("reason", _("Reason"), wide=True),
        ]
        ask_and_confirm(self.desk, _("Answer an application"), fields, read)

"""A dealer's applications to become one of an instrument's dealers, or to resign as one."""

from collections.abc import Sequence

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.listings import application_for, earliest_effective_day, ends_listing, today
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.listings import Application, ApplicationOwed, DeclineDealer, Join, OfferReview, Resign
from clickfill_protocol.terms.register import RegisterEntry
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.frame.features.register import Register
from clickfill_tui.frame.forms import ask_and_confirm
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.punctuation import sentences
from clickfill_tui.language.register import entry_text
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import typed_price, typed_qty, typed_stock
from clickfill_tui.widgets.form import Field, Values


class DealerRegister(Register):
    """The register (the exchange's list of applications and measures), with a dealer's actions on it."""

    def offers(self) -> Offers:
        return {**super().offers(), DealerAction.JOIN: self.do_join, DealerAction.RESIGN: self.do_resign}

    def status(self) -> Sequence[Line]:
        if not (register := self.client.market.after.register):
            return []
        due = min((owed.day for owed in entries_of(register, ApplicationOwed)), default=None)
        return [
            *super().status(),
            [(f" {_('apply by {day}', day=f'{due:%m-%d}')} ", "warn bold")] if due else [],
            count_badge(len(entries_of(register, OfferReview)), Phrase("{n} to review"), "warn"),
        ]

    def awaits_user(self, entry: RegisterEntry) -> bool:
        return isinstance(entry, ApplicationOwed | OfferReview) and not entry.over

    def open_entry(self, entry: RegisterEntry) -> None:
        match entry:
            case ApplicationOwed(status="owed") if not self.desk.read_only:
                self._join(entry.symbol)
            case Application(status="asked") if not self.desk.read_only:
                command = DeclineDealer(entry.symbol, entry.dealer)
                title = _("Take this application back?")
                self.desk.confirm(title, self.full_text(entry), lambda: self.desk.sender.send(command))
            case _:
                super().open_entry(entry)

    def do_join(self) -> None:
        owed = entries_of(self.client.market.after.register, ApplicationOwed)
        self._join(owed[0].symbol if owed else "")

    def _join(self, symbol: str) -> None:
        market = self.client.market

        def read(values: Values) -> tuple[Command, str]:
            if not values["symbol"].strip():
                raise ValueError(_("Type its code, and all that the firm holds of it. The cost may be left blank."))
            book = typed_stock(market, values["symbol"])
            cost = typed_price(_("Cost NT$"), values["cost"]) if values["cost"].strip() else None
            if cost is not None and cost < 0:
                raise ValueError(_("A cost cannot be negative."))
            return self._plan_application(
                book, Join(book.symbol, typed_qty(_("Held"), values["qty"], book.rules.unit), cost)
            )

        held = market.books[symbol].positions.get(self.client.firm) if symbol in market.books else None
        fields = [
            Field("symbol", _("Code"), symbol),
            Field("qty", _("Held"), f"{held.shares:,}" if held else ""),
            Field("cost", _("Cost NT$")),
        ]
        ask_and_confirm(self.desk, _("Apply to join as a dealer"), fields, read)

    def do_resign(self) -> None:
        def read(values: Values) -> tuple[Command, str]:
            book = typed_stock(self.client.market, values["symbol"])
            return self._plan_application(book, Resign(book.symbol, values["reason"].strip() or None))

        fields = [Field("reason", _("Reason"), wide=True), Field("symbol", _("Code"), self.desk.stocks.cursor or "")]
        ask_and_confirm(self.desk, _("Apply to resign as a dealer"), fields, read)

    def _plan_application(self, book: Book, command: Join | Resign) -> tuple[Command, str]:
        market = self.client.market
        application = application_for(market, self.client.firm, command)
        if ends_listing(book, application):
            effect = _("Approving it delists the instrument.")
        elif (served := earliest_effective_day(market, book, application)) and served > today(market):
            effect = _("Before {day}, it needs an operator's waiver.", day=served)
        else:
            effect = _("Once approved, it takes effect as the next business day begins.")
        return command, sentences(entry_text(self.client, application), effect)

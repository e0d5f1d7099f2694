"""Announcing a delisting."""

from clickfill_protocol.rules.across_days.listings import delisting_for, today
from clickfill_protocol.terms.across_days.listings import Delist
from clickfill_protocol.terms.commands import Command
from clickfill_tui.frame.confirmed_forms import ask_and_confirm
from clickfill_tui.frame.desk import Desk
from clickfill_tui.language.punctuation import sentences
from clickfill_tui.language.register import entry_text
from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_days import day_stepper, optional_day
from clickfill_tui.language.typed_values import typed_stock
from clickfill_tui.operator.controls import required
from clickfill_tui.widgets.form import Field, Values


def ask_to_delist(desk: Desk, symbol: str) -> None:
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

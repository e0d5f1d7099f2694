"""What every desk is told in words, whatever its role."""

from typing import TYPE_CHECKING

from clickfill_protocol.events import (
    CorrectionMade,
    Event,
    Halted,
    Noticed,
    PhaseChanged,
    RestockSet,
    Restored,
    Resumed,
    Resynced,
)
from clickfill_tui.i18n import _
from clickfill_tui.words import correction_text, halt_reason, restore_text, stock_name

if TYPE_CHECKING:
    from clickfill_tui.desk import Desk


def announce(desk: "Desk", event: Event) -> bool:
    """Says whether there was anything to tell."""
    match event:
        case Halted(halt):
            book = desk.client.market.books.get(halt.symbol or "")
            what = stock_name(book) if book else _("The market")
            desk.say(_("{what} is halted: {why}", what=what, why=halt_reason(halt, book)), "alarm-badge", answer=True)
            desk.ring()
        case Resumed():
            desk.say(_("{what} has resumed: {why}", what=event.symbol or _("The market"), why=event.reason), "warn")
        case Resynced():
            if not desk.read_only:
                desk.say(_("Up to date with the server."))
        case CorrectionMade(correction) if desk.client.role != "operator":
            desk.say(correction_text(desk.client, correction), "warn", answer=True)
        case RestockSet(symbol, _dealer, restock) if restock and not restock.overdue and desk.client.role == "dealer":
            desk.say(_("{symbol}: restock, and show an ask, by the next business day's close.", symbol=symbol), "warn")
        case Restored(restore):
            desk.say(restore_text(restore), "alarm-badge", answer=True)
            desk.ring()
        case Noticed(notice):
            desk.say(notice.text, "warn", answer=True)
        case PhaseChanged("closed", reason):
            desk.say(f"{_('The market has closed. Quotes and orders have expired.')} {reason or ''}", "warn")
        case _:
            return False
    return True

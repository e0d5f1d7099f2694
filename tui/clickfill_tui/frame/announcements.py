"""The messages that every desk shows for halts, resumptions, restores from backup, notices and the close."""

from typing import Protocol

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.events import Event, Halted, Noticed, PhaseChanged, Restored, Resumed
from clickfill_protocol.translation import _
from clickfill_tui.language.words import halt_reason, reason_text, restore_text, stock_name
from clickfill_tui.widgets.messages import Tone


class MessageSink(Protocol):
    """The part of a desk that shows messages and rings the bell."""

    def say(self, text: str, tone: Tone = "", *, answer: bool = False) -> None: ...

    def ring(self) -> None: ...


def announce(client: Client, desk: MessageSink, event: Event) -> bool:
    """Show the message for an event, and return whether it has one."""
    match event:
        case Halted(halt):
            book = client.market.books.get(halt.symbol or "")
            what = stock_name(book) if book else _("The market")
            desk.say(_("{what} is halted: {why}", what=what, why=halt_reason(halt, book)), "alarm-badge", answer=True)
            desk.ring()
        case Resumed():
            desk.say(_("{what} has resumed: {why}", what=event.symbol or _("The market"), why=event.reason), "warn")
        case Restored(restore):
            desk.say(restore_text(restore), "alarm-badge", answer=True)
            desk.ring()
        case Noticed(notice):
            desk.say(notice.text, "warn", answer=True)
        case PhaseChanged("closed", reason):
            desk.say(
                f"{_('The market has closed. Quotes and orders have expired.')} {reason_text(reason or '')}", "warn"
            )
        case _:
            return False
    return True

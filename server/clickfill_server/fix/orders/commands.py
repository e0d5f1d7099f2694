"""What each waiting message becomes in its turn: a command for the venue, a status report, or a refusal."""

from datetime import date

from clickfill_protocol.terms.commands import Amend, Cancel
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_server.fix.messages.codec import Fields
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.orders.reports import Reports
from clickfill_server.fix.storage.orders import OrderTables, Ticket, Waiting

_QUESTIONS = (Type.STATUS, Type.MASS_STATUS)
# What FIX writes where a report has no symbol or no side.
_NO_SYMBOL, _NO_SIDE = "[N/A]", "7"
_GONE = Refusal("too_late", "the order is no longer resting: see its OrdStatus (39)")


class CommandBuilder:
    """For use inside a step of the state."""

    def __init__(self, blotter: OrderTables, reports: Reports) -> None:
        self._blotter, self._reports = blotter, reports

    def next_batch(self, day: date) -> list[Waiting]:
        """Commands that can go together, marked as sent. It stops at whatever must know the outcome of one of them."""
        batch: dict[int, Waiting] = {}
        for waiting in self._blotter.waiting():
            if waiting.type in _QUESTIONS:
                if batch or not self._answer(waiting):
                    break
                self._blotter.finish(waiting)
            elif waiting.order in batch:
                break
            else:
                try:
                    if waiting.day != day:
                        raise refusal("not_received")
                    waiting.command, waiting.sent = waiting.command or self._change(waiting), True
                    self._blotter.queue(waiting)
                    batch[waiting.order] = waiting
                except Refusal as refused:
                    self.refuse(waiting, refused)
        return list(batch.values())

    def refuse(self, waiting: Waiting, refused: Refusal) -> None:
        ticket = self._blotter.ticket(waiting.order)
        self._blotter.finish(waiting)
        if waiting.type == Type.NEW_ORDER:
            ticket.state = "refused"
            self._blotter.keep(ticket)
            self._reports.refuse_order(ticket, refused)
        else:
            refused = refused if ticket.open else _GONE
            self._reports.refuse_change(waiting.type, waiting.name, waiting.reference or "", ticket, refused)

    def _change(self, waiting: Waiting) -> Amend | Cancel:
        """The venue is told how much to take off, so a fill that is on its way cannot make the order larger."""
        ticket = self._blotter.ticket(waiting.order)
        if not ticket.id or not ticket.open:
            raise _GONE
        cut = ticket.qty - waiting.qty
        if waiting.type == Type.CANCEL or cut == ticket.open:
            return Cancel(ticket.id)
        if cut < 0:
            raise Refusal("bad_quantity", f"an order cannot grow past its {ticket.qty:,}: enter another for the rest")
        if cut > ticket.open:
            raise Refusal("too_late", f"{ticket.filled:,} has filled: OrderQty (38) cannot be less")
        return Amend(ticket.id, waiting.price, cut or None, approved=waiting.approved)

    def _answer(self, waiting: Waiting) -> bool:
        """Whether that was the whole answer."""
        if waiting.type == Type.MASS_STATUS:
            return self._answer_for_many(waiting)
        asked: Fields = [(Tag.ORD_STATUS_REQ_ID, waiting.reference)]
        if ticket := self._blotter.named(waiting.name):
            self._reports.status(ticket, asked)
        else:
            self._none(waiting, waiting.name, asked)
        return True

    def _answer_for_many(self, waiting: Waiting) -> bool:
        """A page at a time. Each page's last match waits for the next, since the very last must say that it is."""
        page = self._blotter.tickets(waiting.day, waiting.order)
        held = self._blotter.ticket(waiting.held) if waiting.held else None
        asked: Fields = [(Tag.MASS_STATUS_REQ_ID, waiting.name)]
        for ticket in page:
            if ticket.id and waiting.symbol in (None, ticket.symbol) and waiting.side in (None, ticket.side):
                if held:
                    self._reports.status(held, [*asked, (Tag.LAST_RPT_REQUESTED, "N")])
                held = ticket
        if page:
            waiting.order, waiting.held = page[-1].number, held.number if held else 0
            self._blotter.queue(waiting)
        elif held:
            self._reports.status(held, [*asked, (Tag.LAST_RPT_REQUESTED, "Y")])
        else:
            self._none(waiting, "", [*asked, (Tag.TOT_NUM_REPORTS, 0), (Tag.LAST_RPT_REQUESTED, "Y")])
        return not page

    def _none(self, waiting: Waiting, name: str, asked: Fields) -> None:
        ticket = Ticket(0, waiting.day, name, waiting.symbol or _NO_SYMBOL, waiting.side or _NO_SIDE, state="refused")
        self._reports.status(ticket, asked, Refusal("unknown_order", "this session has no such order"))

"""Turning each queued request into a command for the venue, a status report, or a refusal."""

from datetime import date

from clickfill_protocol.terms.commands import Amend, Cancel
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_server.fix.messages.codec import Fields
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.orders.reports import ReportSender
from clickfill_server.fix.storage.orders import OrderTables, QueuedRequest, Ticket

_QUESTIONS = (Type.STATUS, Type.MASS_STATUS)
# What FIX writes where a report has no symbol or no side.
_NO_SYMBOL, _NO_SIDE = "[N/A]", "7"
_GONE = Refusal("too_late", "the order is no longer resting: see its OrdStatus (39)")


class CommandBuilder:
    """The processor of a session's queue of requests. Call inside a `State.step()` transaction."""

    def __init__(self, tables: OrderTables, reports: ReportSender) -> None:
        self._tables, self._reports = tables, reports

    def next_batch(self, day: date) -> list[QueuedRequest]:
        """Return commands to send together, marked as sent. Stop at a request that needs the outcome of one of them."""
        batch: dict[int, QueuedRequest] = {}
        for waiting in self._tables.waiting():
            if waiting.type in _QUESTIONS:
                if batch or not self._answer(waiting):
                    break
                self._tables.finish(waiting)
            elif waiting.order in batch:
                break
            else:
                try:
                    if waiting.day != day:
                        raise refusal("not_received")
                    waiting.command, waiting.sent = waiting.command or self._change(waiting), True
                    self._tables.queue(waiting)
                    batch[waiting.order] = waiting
                except Refusal as refused:
                    self.refuse(waiting, refused)
        return list(batch.values())

    def refuse(self, waiting: QueuedRequest, refused: Refusal) -> None:
        ticket = self._tables.ticket(waiting.order)
        self._tables.finish(waiting)
        if waiting.type == Type.NEW_ORDER:
            ticket.state = "refused"
            self._tables.save(ticket)
            self._reports.refuse_order(ticket, refused)
        else:
            refused = refused if ticket.open else _GONE
            self._reports.refuse_change(waiting.type, waiting.name, waiting.reference or "", ticket, refused)

    def _change(self, waiting: QueuedRequest) -> Amend | Cancel:
        """Return an amend or cancel. An amend says how much to take off, so a fill in flight cannot grow the order."""
        ticket = self._tables.ticket(waiting.order)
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

    def _answer(self, waiting: QueuedRequest) -> bool:
        """Answer a status request, and return whether the answer is complete."""
        if waiting.type == Type.MASS_STATUS:
            return self._answer_for_many(waiting)
        asked: Fields = [(Tag.ORD_STATUS_REQ_ID, waiting.reference)]
        if ticket := self._tables.named(waiting.name):
            self._reports.status(ticket, asked)
        else:
            self._answer_not_found(waiting, waiting.name, asked)
        return True

    def _answer_for_many(self, waiting: QueuedRequest) -> bool:
        """Answer one page of a mass status request. Its last match is held back, as the final one must be marked."""
        page = self._tables.tickets(waiting.day, waiting.order)
        held = self._tables.ticket(waiting.held) if waiting.held else None
        asked: Fields = [(Tag.MASS_STATUS_REQ_ID, waiting.name)]
        for ticket in page:
            if ticket.id and waiting.symbol in (None, ticket.symbol) and waiting.side in (None, ticket.side):
                if held:
                    self._reports.status(held, [*asked, (Tag.LAST_RPT_REQUESTED, "N")])
                held = ticket
        if page:
            waiting.order, waiting.held = page[-1].number, held.number if held else 0
            self._tables.queue(waiting)
        elif held:
            self._reports.status(held, [*asked, (Tag.LAST_RPT_REQUESTED, "Y")])
        else:
            self._answer_not_found(waiting, "", [*asked, (Tag.TOT_NUM_REPORTS, 0), (Tag.LAST_RPT_REQUESTED, "Y")])
        return not page

    def _answer_not_found(self, waiting: QueuedRequest, name: str, asked: Fields) -> None:
        ticket = Ticket(0, waiting.day, name, waiting.symbol or _NO_SYMBOL, waiting.side or _NO_SIDE, state="refused")
        self._reports.status(ticket, asked, Refusal("unknown_order", "this session has no such order"))

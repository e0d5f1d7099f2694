"""Updating a FIX client's orders from the venue's events, and sending it an ExecutionReport for each change."""

from datetime import date

from clickfill_protocol.terms.commands import Cancel
from clickfill_protocol.terms.events import CorrectionMade, Event, OrderAccepted, OrderGone, Traded
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.records import Order, Trade
from clickfill_protocol.wire.messages import Accepted
from clickfill_server.fix.messages.tags import Exec, Restatement, Type
from clickfill_server.fix.orders.reports import ReportSender
from clickfill_server.fix.storage.orders import OrderTables, QueuedRequest, ReportedFill, Ticket

_ELSEWHERE = "elsewhere: this was done at a desk, or by the venue"
_CORRECTED = "corrected: a trade was cancelled or changed, so OrderQty (38) is what has filled plus what is open"


class Executions:
    """The handler of events about the session's own orders. Call inside a `State.step()` transaction."""

    def __init__(self, tables: OrderTables, reports: ReportSender) -> None:
        self._tables, self._reports = tables, reports
        # The session's own commands, by the order that each was about and the update that it caused.
        self._causes: dict[tuple[int | None, int], QueuedRequest] = {}

    def expect(self, waiting: QueuedRequest, answer: Accepted) -> None:
        """Note which update an accepted command caused, so that the update is reported as its answer."""
        order = waiting.command.order if isinstance(waiting.command, Cancel) else answer.order
        self._causes[order, answer.seq] = waiting

    def forget(self) -> None:
        """Drop everything that `expect` noted."""
        self._causes.clear()

    def is_own(self, event: Event, seq: int) -> bool:
        """Return whether an event may concern one of this session's orders."""
        if isinstance(event, OrderAccepted | OrderGone):
            return (event.order.id, seq) in self._causes or bool(self._tables.ticket_of(event.order.id))
        if isinstance(event, Traded):
            return bool(event.trade.order and self._tables.ticket_of(event.trade.order))
        return isinstance(event, CorrectionMade)

    def follow(self, event: Event, day: date, seq: int, at: int) -> None:
        """Apply an event to the session's order, if it concerns one, and report it."""
        match event:
            case OrderAccepted(order):
                self._accept(order, self._cause(order, seq), day, at)
            case OrderGone(order, "cancelled") if ticket := self._tables.ticket_of(order.id):
                ticket.state, ticket.open = "cancelled", 0
                self._changed(Exec.CANCELLED, ticket, self._cause(order, seq), at)
            case Traded(trade) if trade.order and (ticket := self._tables.ticket_of(trade.order)):
                ticket.open -= trade.qty
                _count(ticket, trade, 1)
                self._tables.save(ticket)
                self._tables.save_fill(fill := ReportedFill(trade, str(trade.id)))
                self._reports.fill(Exec.TRADE, ticket, fill, at)
            case CorrectionMade(Correction(status="done") as done) if found := self._tables.fill(done.before.id):
                self._follow_correction(found, done.after, at)

    def expire(self, day: date, after: int, at: int) -> int:
        """Expire the next batch of orders after that order number. Return its last number, or 0 at the end."""
        page = self._tables.tickets(day, after)
        for ticket in page:
            if ticket.open:
                ticket.state, ticket.open = "expired", 0
                self._tables.save(ticket)
                self._reports.order(Exec.EXPIRED, ticket, at)
        return page[-1].number if page else 0

    def cancel_lost(self, fill: ReportedFill, at: int, text: str) -> None:
        """Cancel a trade that a restore from a backup has lost. The caller then restates or cancels its order."""
        self._correct(self._ticket_for(fill), fill, None, at, text)

    def _follow_correction(self, fill: ReportedFill, now: Trade | None, at: int) -> None:
        """Report a correction, and restate the order if its total changed. The unfilled quantity never changes."""
        ticket = self._ticket_for(fill)
        before = ticket.qty
        self._correct(ticket, fill, now, at)
        if ticket.qty != before:
            why = Restatement.PARTIAL_DECLINE if ticket.qty < before else Restatement.MARKET
            self._reports.restate(ticket, why, at, _CORRECTED)

    def _ticket_for(self, fill: ReportedFill) -> Ticket:
        ticket = self._tables.ticket_of(fill.trade.order)
        assert ticket
        return ticket

    def _correct(self, ticket: Ticket, fill: ReportedFill, now: Trade | None, at: int, text: str = "") -> None:
        """Replace the fill's trade with `now`, or cancel it if there is none."""
        _count(ticket, fill.trade, -fill.stands)
        if now:
            _count(ticket, now, 1)
        ticket.recount()
        after = ReportedFill(now or fill.trade, self._reports.new_id(), stands=now is not None)
        self._tables.save(ticket)
        self._tables.save_fill(after)
        self._reports.fill(Exec.TRADE_CORRECTED if now else Exec.TRADE_CANCELLED, ticket, after, at, fill.report, text)

    def _cause(self, order: Order, seq: int) -> QueuedRequest | None:
        if waiting := self._causes.pop((order.id, seq), None):
            self._tables.finish(waiting)
        return waiting

    def _accept(self, order: Order, cause: QueuedRequest | None, day: date, at: int) -> None:
        if not (ticket := self._tables.ticket(cause.order) if cause else self._tables.ticket_of(order.id)):
            return
        ticket.state, ticket.id, ticket.day = "accepted", order.id, day
        ticket.price, ticket.open = order.price, order.open
        ticket.recount()
        if cause and cause.type == Type.NEW_ORDER:
            self._tables.save(ticket)
            self._reports.order(Exec.NEW, ticket, at)
        else:
            self._changed(Exec.REPLACED, ticket, cause, at)

    def _changed(self, kind: Exec, ticket: Ticket, cause: QueuedRequest | None, at: int) -> None:
        before, ticket.name = ticket.name, cause.name if cause else ticket.name
        self._tables.save(ticket)
        self._reports.order(kind, ticket, at, replaces=before if cause else None, text="" if cause else _ELSEWHERE)


def _count(ticket: Ticket, trade: Trade, times: int) -> None:
    ticket.filled += times * trade.qty
    ticket.value += times * trade.qty * trade.price

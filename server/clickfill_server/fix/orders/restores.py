"""Handling a venue that was restored from a backup: withdrawing the fills and orders that the venue has lost."""

import asyncio
from dataclasses import dataclass, field
from datetime import date, timedelta

from clickfill_protocol.terms.events import OrderGone, OrderResting, PhaseChanged, Restored, Traded
from clickfill_protocol.terms.post_trade import Restore
from clickfill_protocol.terms.records import Order
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.fix.messages.tags import Exec, Restatement
from clickfill_server.fix.orders.executions import Executions
from clickfill_server.fix.orders.reports import ReportSender
from clickfill_server.fix.orders.venue_link import CannotContinue, VenueLink
from clickfill_server.fix.storage.orders import OrderTables, Ticket
from clickfill_server.fix.storage.state import Cursor, SessionRecord, State

# A backup made over a long holiday ends in the last day that traded.
_LONGEST_CLOSURE_DAYS = 30
_TEXT = "restored: the venue was restored from a backup, and lost what had happened since"


@dataclass
class _Backup:
    """The position at which a backup ended, and the firm's orders and trades on its last day."""

    end: Cursor
    resting: dict[int, Order] = field(default_factory=dict)
    trades: set[int] = field(default_factory=set)


class RestoreHandler:
    """The check, on each connection, for a restore that has undone things that the client was told."""

    def __init__(
        self, state: State, saved: SessionRecord, tables: OrderTables, reports: ReportSender, executions: Executions
    ) -> None:
        self._state, self._saved, self._tables = state, saved, tables
        self._reports, self._executions = reports, executions

    async def check(self, venue: VenueLink, snapshot: Snapshot) -> None:
        """Move the cursor back to a point in the venue's own history if need be, or raise `CannotContinue`."""
        saved, cursor = self._saved, self._saved.cursor
        restore = next((restore for restore in snapshot.after.restores if restore not in saved.restores), None)
        if restore and cursor.at >= restore.back_to:
            backup = await _read_backup(venue, restore, cursor.date)
            if backup and (cursor.date, cursor.seq) > (backup.end.date, backup.end.seq):
                await self._rewind(backup, restore)
        if (saved.cursor.date, saved.cursor.seq) > (snapshot.date, snapshot.seq):
            advice = "use a new SenderCompID, or a new --state"
            raise CannotContinue(f"other_venue: this session was told of things that this venue never did: {advice}")

    async def _rewind(self, backup: _Backup, restore: Restore) -> None:
        """Cancel lost fills and restate orders. Each part is safe to repeat, as the cursor moves last."""
        saved, first = self._saved, backup.end.date
        with self._state.step(saved):
            for fill in self._tables.fills_from(first):
                if fill.stands and fill.trade.id not in backup.trades:
                    self._executions.cancel_lost(fill, restore.at, _TEXT)
        for days in range((saved.cursor.date - first).days + 1):
            after = 0
            while page := self._tables.tickets(first + timedelta(days), after):
                with self._state.step(saved):
                    for ticket in page:
                        self._restate(ticket, backup.resting.get(ticket.id or 0), restore.at)
                after = page[-1].number
                await asyncio.sleep(0)
        with self._state.step(saved):
            saved.cursor, saved.restores = backup.end, [*saved.restores, restore]

    def _restate(self, ticket: Ticket, order: Order | None, at: int) -> None:
        if order and (ticket.price, ticket.open) != (order.price, order.open):
            ticket.state, ticket.price, ticket.open = "accepted", order.price, order.open
            ticket.recount()
            self._tables.save(ticket)
            self._reports.restate(ticket, Restatement.MARKET, at, _TEXT)
        elif not order and ticket.open:
            ticket.state, ticket.open = "cancelled", 0
            self._tables.save(ticket)
            self._reports.order(Exec.CANCELLED, ticket, at, text=_TEXT)


async def _read_backup(venue: VenueLink, restore: Restore, latest: date) -> _Backup | None:
    latest = min(latest, in_taipei(restore.back_to).date())
    for day in (latest - timedelta(days) for days in range(_LONGEST_CLOSURE_DAYS)):
        backup, opened = _Backup(Cursor(day, 0, 0)), False
        async for page in venue.recording(day, 0, needed=False):
            opened = True
            for update in page.updates:
                for event in update.events:
                    match event:
                        case Restored() if event.restore == restore:
                            backup.end = Cursor(day, update.seq - 1, update.at)
                            return backup
                        case OrderResting(order):
                            backup.resting[order.id] = order
                        case OrderGone(order):
                            backup.resting.pop(order.id, None)
                        case PhaseChanged("closed"):
                            backup.resting.clear()
                        case Traded(trade):
                            backup.trades.add(trade.id)
        if opened:
            break
    return None

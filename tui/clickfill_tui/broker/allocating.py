"""Allocating an omnibus account's trades to clients, from a file that the server reads or to one client.

An omnibus account trades for many clients. A pool is its trades of one day, stock and side.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.rules.clients.omnibus import allocations_from, check_allocation_hours, plan_allocation
from clickfill_protocol.terms.bases import MAX_LABEL
from clickfill_protocol.terms.clients import Allocate, Allocation, AllocationRow
from clickfill_protocol.terms.records import canonical_account
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _
from clickfill_protocol.wire.questions import ReadAllocations
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuleCheckedForm
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.numbers import money
from clickfill_tui.language.punctuation import comma_list, with_label
from clickfill_tui.language.typed_values import optional_file, typed_label
from clickfill_tui.language.words import explain, explain_failure, traded_cell
from clickfill_tui.panels.allocations import Pools
from clickfill_tui.settings.home import is_guest
from clickfill_tui.widgets.form import Field, Form, Values


class AllocationActions:
    """The broker's forms for allocating a pool, or withdrawing its allocation."""

    def __init__(self, desk: Desk, pools: Pools) -> None:
        self._desk, self._client, self._pools = desk, desk.client, pools
        desk.trade_on_enter(pools, self._open)

    def offers(self) -> Offers:
        return {BrokerAction.ALLOCATE: self.do_allocate}

    def do_allocate(self) -> None:
        """Ask for a file and a day. The default day is the latest that has unallocated shares."""
        if not (days := {f"{pool.day}": pool.day for pool in self._pools.left()}):
            self._desk.decline(_("No omnibus account has trades to allocate. They are listed from the close."))
            return
        if is_guest():
            self._desk.decline(_("This desk cannot read your files."))
            return

        def read(values: Values) -> tuple[tuple[Path, date], str]:
            return (_file(values["file"]), days[values["day"]]), _columns()

        fields = [Field("file", _("Allocation file"), wide=True), Field("day", _("Traded"), choices=list(days))]
        self._desk.ask(Form(_("Allocate omnibus trades"), fields, read), self._chosen)

    def _open(self) -> None:
        if not (allocation := self._pools.chosen()):
            return
        pool, from_file, to_one, withdraw = allocation.pool, _("From a file"), _("To one client"), _("Withdraw all")
        ways = [*([] if is_guest() else [from_file]), to_one, *([withdraw] if allocation.rows else [])]

        def read(values: Values) -> tuple[tuple[Path, date] | Allocate, str]:
            check_allocation_hours(self._client.market, allocation, self._client.now)
            if values["way"] == from_file:
                return (_file(values["to"]), pool.day), _columns()
            if values["way"] == withdraw:
                return _command(allocation, ()), _("Its trades go back to the omnibus account, and can be corrected.")
            if not (account := typed_label(_("Client account"), values["to"])):
                raise ValueError(_("Type the client's account."))
            command = _command(allocation, [AllocationRow(t.trade, account, t.qty) for t in allocation.trades])
            return command, self._summary([command])

        fields = [Field("to", _("File or account"), wide=True), Field("way", _("Do"), choices=ways)]
        title = f"{_('Allocate omnibus trades')}  {pool.day:%m-%d} {pool.symbol} {traded_cell(pool.side)[0]}"
        self._desk.ask(RuleCheckedForm(title, fields, read), self._chosen)

    def _chosen(self, choice: tuple[Path, date] | Allocate) -> None:
        if isinstance(choice, Allocate):
            self._confirm([choice])
        else:
            self._desk.run_worker(self._from_file(*choice))

    async def _from_file(self, path: Path, day: date) -> None:
        client = self._client
        try:
            content = path.read_bytes()  # noqa: ASYNC240 (it is small)
            reply = await client.ask(ReadAllocations(path.name[-MAX_LABEL:], content))
            if self._desk.dialogs.current:
                # An Enter meant for that form must not confirm this allocation.
                self._refuse(_("another form was opened"))
            else:
                self._confirm(allocations_from(client.market, client.firm, day, reply.allocation_rows))
        except (OSError, Disconnected, Refusal) as error:
            self._refuse(explain_failure(error))
        self._desk.redraw()

    def _confirm(self, commands: list[Allocate]) -> None:
        """Ask to confirm the allocations. If any pool does not add up, none is sent."""
        desk = self._desk
        try:
            summary = self._summary(commands)
        except Refusal as refusal:
            self._refuse(explain(refusal))
            return
        if any(command.rows for command in commands):
            title, done = _("Send this allocation?"), _("Allocated.")
        else:
            title, done = _("Withdraw this allocation?"), _("The allocation is withdrawn.")
        desk.confirm(title, summary, lambda: desk.sender.send_all(commands, done))

    def _summary(self, commands: Sequence[Allocate]) -> str:
        client, before = self._client, self._pools.left()
        plans = [plan_allocation(client.market, client.firm, command, client.now) for command in commands]
        rows, pools = [row for plan in plans for row in plan.rows], [before[plan.pool][0] for plan in plans]
        shares = sum(row.qty for row in rows)
        parts = []
        if rows:
            sums = {"rows": len(rows), "clients": len({canonical_account(row.account) for row in rows}), "qty": shares}
            amount = money(sum(row.amount for row in rows))
            parts.append(
                _("Rows: {rows:,}. Clients: {clients:,}. Shares: {qty:,}, for {amount}.", **sums, amount=amount)
            )
        if left := sum(trade.qty for pool in pools for trade in pool.trades) - shares:
            parts.append(_("{qty:,} stay unallocated.", qty=left))
        if rows and any(pool.rows for pool in pools):
            parts.append(_("It replaces the earlier allocation."))
        return " ".join([*parts, with_label(_("Code"), comma_list(dict.fromkeys(plan.pool.symbol for plan in plans)))])

    def _refuse(self, why: str) -> None:
        self._desk.decline(_("Nothing allocated: {why}", why=why))


def _command(allocation: Allocation, rows: Sequence[AllocationRow]) -> Allocate:
    pool = allocation.pool
    return Allocate(pool.account, pool.symbol, pool.side, tuple(rows), pool.day)


def _columns() -> str:
    return _("Columns: trade, client account, shares, and optionally amount. You confirm before it is sent.")


def _file(typed: str) -> Path:
    if not (path := optional_file(typed)):
        raise ValueError(_columns())
    return path

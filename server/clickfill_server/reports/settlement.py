"""What each firm must deliver and pay: by the day of the trades, and by the day that it is due."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import chain, groupby
from typing import NamedTuple

from clickfill_protocol.terms.accounts import canonical_account
from clickfill_protocol.terms.across_days.late_settlement import LATE_DAYS
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows, dollars
from clickfill_server.reports.clients import allocated, deferred
from clickfill_server.reports.commissions import Share, client_shares
from clickfill_server.reports.fees import fees
from clickfill_server.reports.formats import Cell, Id
from clickfill_server.venue.calendar import ONE_DAY


class _Owed(NamedTuple):
    """Shares and cash are positive when received. Charges are apart, so that each sums to zero across firms."""

    settles: date
    firm: str
    basis: str
    symbol: str | None = None
    trade: int | None = None
    account: str | None = None
    qty: int | None = None
    unit: str | None = None
    cash: int | None = None
    tax: int | None = None
    commission: int | None = None
    fee: int | None = None
    month: date | None = None

    def cells(self) -> tuple[Cell, ...]:
        """From the basis on."""
        _, _, basis, symbol, trade, account, qty, unit, cash, tax, commission, fee, month = self
        money = dollars(cash), dollars(tax), dollars(commission), dollars(fee)
        return (basis, symbol, trade and Id(trade), account, qty, unit, *money, month and f"{month:%Y-%m}")


def settlement(archive: Archive, day: Day) -> Rows:
    for owed in chain(_of_trades(archive, day), _of_fees(archive, day.date)):
        yield (owed.settles, owed.firm, *owed.cells())


def due(archive: Archive, day: Day) -> Rows:
    """The same rows, firm by firm. A commission is between a broker and its client, so it is not in the net."""
    for firm, group in groupby(sorted(_falling_due(archive, day.date), key=_firm_of), _firm_of):
        rows = list(group)
        for arose, owed in rows:
            yield (firm, arose, *owed.cells(), None)
        cash, tax, commission, fee = (
            sum(getattr(owed, column) or 0 for _, owed in rows) for column in ("cash", "tax", "commission", "fee")
        )
        total = _Owed(day.date, firm, "total", cash=cash, tax=tax, commission=commission, fee=fee)
        yield (firm, None, *total.cells(), dollars(cash - tax - fee))


def _firm_of(row: tuple[date, _Owed]) -> str:
    return row[1].firm


def _falling_due(archive: Archive, when: date) -> Iterator[tuple[date, _Owed]]:
    """Each with the date on which it arose."""
    calendar, first = archive.calendar, when
    if not calendar.settles_on(when):
        return
    while first > archive.days[0].date and calendar.settles(first - ONE_DAY, LATE_DAYS) >= when:
        first -= ONE_DAY
    for arose in (first + n * ONE_DAY for n in range((when - first).days)):
        day, usual = archive.on(arose), calendar.settles(arose)
        if usual == when or (usual < when and archive.opened_on(day) and deferred(archive, day)):
            owed = (*_of_trades(archive, day), *_of_fees(archive, arose))
            yield from ((arose, each) for each in owed if each.settles == when)


def _of_fees(archive: Archive, when: date) -> Iterator[_Owed]:
    for fee in fees(archive, when):
        yield _Owed(archive.calendar.settles(when), fee.firm, fee.basis, fee=fee.amount, month=fee.month)


def _of_trades(archive: Archive, day: Day) -> Iterator[_Owed]:
    if not (trades := archive.trades(day)):
        return
    market, late, parts = archive.skim(day).opening, deferred(archive, day), allocated(archive, day)
    usual, later = archive.calendar.settles(day.date), archive.calendar.settles(day.date, LATE_DAYS)
    shares = client_shares(market, trades, parts)
    nets: dict[tuple[date, str, str, str | None], dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for trade in trades:
        rules, bought = market.books[trade.symbol].rules, 1 if trade.side == "buy" else -1
        amount, settles = rules.amount(trade.price, trade.qty), later if trade.id in late else usual
        clients = shares.get(trade.id)
        legs = [(trade.dealer or "", -bought, Share(None, trade.qty, amount))]
        legs += [(trade.broker or "", bought, share) for share in clients or [Share(trade.account, trade.qty, amount)]]
        for firm, sign, share in legs:
            qty, cash, tax = sign * share.qty, -sign * share.amount, rules.tax(share.amount) if sign < 0 else 0
            if trade.deal or (clients and sign == bought):
                what = ("direct" if trade.deal else "gross", trade.symbol, trade.id, share.account)
                yield _Owed(settles, firm, *what, qty, rules.unit, cash, tax, share.commission)
            else:
                net = nets[settles, firm, trade.symbol, canonical_account(share.account) or None]
                net["qty"] += qty
                net["cash"] += cash
                net["tax"] += tax
    for (settles, firm, symbol, account), net in nets.items():
        unit = market.books[symbol].rules.unit
        yield _Owed(settles, firm, "net", symbol, None, account, net["qty"], unit, net["cash"], net["tax"], 0)

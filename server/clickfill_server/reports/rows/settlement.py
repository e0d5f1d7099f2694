"""The settlement reports: what each firm must deliver and pay, by trade date and by due date.

They include brokers' commissions and the exchange's service fee. A month's fee is billed once, and a later change to
its turnover is billed separately.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain, groupby
from typing import NamedTuple

from msgspec import Struct

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.clients import LATE_DAYS
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.records import Trade, canonical_account
from clickfill_protocol.terms.times import market_time
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of
from clickfill_server.reports.formats import Cell, Id, dollars
from clickfill_server.reports.rows.clients import allocated, deferred
from clickfill_server.venue.calendar import ONE_DAY


class _ClientPart(Struct, gc=False):
    """One client's share of a trade, and the broker's commission on it."""

    account: str | None
    qty: int
    amount: int
    commission: int = 0


def _client_shares(
    market: Market, trades: Iterable[Trade], allocated: Mapping[int, Sequence[tuple[str, int, int]]]
) -> dict[int, list[_ClientPart]]:
    """Return the clients' shares, by trade. What an order lacks of the minimum commission goes on its last fill."""
    shares: dict[int, list[_ClientPart]] = {}
    orders: dict[tuple[int, int, str | None], list[_ClientPart]] = defaultdict(list)
    for trade in trades:
        if trade.error or trade.deal in ("dealer", "joining_dealer"):
            continue
        book, broker = market.books[trade.symbol], trade.broker or ""
        own, whole = market.brokers.get(broker), (trade.account, trade.qty, book.rules.amount(trade.price, trade.qty))
        shares[trade.id] = [_ClientPart(*part) for part in allocated.get(trade.id, [whole])]
        for share in shares[trade.id]:
            share.commission = book.rules.commission(share.amount, own.commission_ppm if own else None, 0)
            # A negotiated trade stands for an order, and so does each client's part of an omnibus account's.
            order = trade.order or -trade.id, canonical_account(share.account) if trade.id in allocated else None
            orders[market.commission(broker, book, 0), *order].append(share)
    for (least, *_), fills in orders.items():
        fills[-1].commission += max(0, least - sum(fill.commission for fill in fills))
    return shares


class _Fee(NamedTuple):
    """A firm's service fee for a month, or an adjustment to it."""

    firm: str
    basis: str
    # The month's first day.
    month: date
    amount: int


def _fees(archive: Archive, when: date) -> Iterator[_Fee]:
    """Yield the fees and fee adjustments billed on this date."""
    this_month = when.replace(day=1)
    months = {_month_of(each) for each in archive.corrections_on(when) if each.status == "done"}
    for month in sorted({this_month, *months}):
        if (billed := _billed_on(archive, month, when)) == when:
            for firm, amount in sorted(_fees_as_of(archive, month, when).items()):
                yield _Fee(firm, "monthly fee", month, amount)
        elif billed:
            before, after = (_fees_as_of(archive, month, until) for until in (when - ONE_DAY, when))
            for firm in sorted(before | after):
                if change := after.get(firm, 0) - before.get(firm, 0):
                    yield _Fee(firm, "fee adjustment", month, change)


def _days_in(archive: Archive, month: date, until: date = date.max) -> list[Day]:
    return [day for day in archive.days if day.date.replace(day=1) == month and day.date <= until]


def _billed_on(archive: Archive, month: date, by: date) -> date | None:
    """Return the month's last business day, if it had begun by this date, whether or not the server was on.

    A day that opened as the last keeps the bill, though it is then cancelled or a closure after it is withdrawn: a
    back office may have booked it.
    """
    if not (days := _days_in(archive, month)):
        return None
    if billed := next((day for day in days if day.date <= by and archive.opening(day).ends_month), None):
        return billed.date
    last = max(days[-1].date, archive.calendar.previous_trading_day((month + 31 * ONE_DAY).replace(day=1)))
    if last > by:
        return None
    begun = last == days[-1].date or archive.now >= market_time(last, archive.opening(days[-1]).rules.pre_open)
    return last if begun else None


def _month_of(correction: Correction) -> date:
    return date_of(correction.before.at).replace(day=1)


def _fees_as_of(archive: Archive, month: date, until: date) -> dict[str, int]:
    """Return each firm's fee on the month's turnover, as corrected up to the end of that date."""
    days, turnover = _days_in(archive, month, until), Counter[str]()
    for day in days:
        turnover.update(archive.turnover(day))
        for correction in archive.corrections_of(day.date):
            if correction.status == "done" and date_of(correction.at) <= until:
                before, after = correction.before, correction.after
                rules = archive.rules_of(before)
                change = (rules.amount(after.price, after.qty) if after else 0) - rules.amount(before.price, before.qty)
                turnover.update(dict.fromkeys((before.dealer or "", before.broker or ""), change))
    rules = archive.opening(days[-1]).rules
    return {firm: rules.service_fee(amount) for firm, amount in turnover.items() if amount}


class _Owed(NamedTuple):
    """One settlement row. Shares and cash are positive when received, and without charges, so each sums to zero."""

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
        """Return the row's cells, from `basis` on."""
        _, _, basis, symbol, trade, account, qty, unit, cash, tax, commission, fee, month = self
        money = dollars(cash), dollars(tax), dollars(commission), dollars(fee)
        return (basis, symbol, trade and Id(trade), account, qty, unit, *money, month and f"{month:%Y-%m}")


def settlement(archive: Archive, day: Day) -> Rows:
    """Yield a row for each obligation that arose on that date, from a trade or a fee.

    `settles` is the date on which it is due. `qty` and `cash` are positive when received, and charges are in columns of
    their own. `basis` is one of these:

    - `gross` is a client's trade, or one client's part of an omnibus account's trade.
    - `net` is a dealer's trades in one instrument, or an error account's.
    - `direct` is a negotiated trade, which its two firms settle between them.
    - `monthly fee` is the exchange's service fee for `month`.
    - `fee adjustment` is a later change to that month's fee, dated when it was made.
    """
    for owed in chain(_of_trades(archive, day), _of_fees(archive, day.date)):
        yield (owed.settles, owed.firm, *owed.cells())


def due(archive: Archive, day: Day) -> Rows:
    """Yield a row for each obligation that is due on that date, and then one for each firm's total.

    The rows are those of `settlement`. In a firm's total, `basis` is `total`, and `net` is `cash` less `tax` and `fee`.
    Commission is between a broker and its client, so it is not in `net`.
    """
    by_firm = sorted(_falling_due(archive, day.date), key=lambda row: row[1].firm)
    for firm, group in groupby(by_firm, lambda row: row[1].firm):
        rows = list(group)
        for arose, owed in rows:
            yield (firm, arose, *owed.cells(), None)
        cash, tax, commission, fee = (
            sum(getattr(owed, column) or 0 for _, owed in rows) for column in ("cash", "tax", "commission", "fee")
        )
        total = _Owed(day.date, firm, "total", cash=cash, tax=tax, commission=commission, fee=fee)
        yield (firm, None, *total.cells(), dollars(cash - tax - fee))


def _falling_due(archive: Archive, when: date) -> Iterator[tuple[date, _Owed]]:
    """Yield each row that settles on this date, with the date on which it arose."""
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
    for fee in _fees(archive, when):
        yield _Owed(archive.calendar.settles(when), fee.firm, fee.basis, fee=fee.amount, month=fee.month)


def _of_trades(archive: Archive, day: Day) -> Iterator[_Owed]:
    if not (trades := archive.trades(day)):
        return
    market, late, parts = archive.skim(day).opening, deferred(archive, day), allocated(archive, day)
    usual, later = archive.calendar.settles(day.date), archive.calendar.settles(day.date, LATE_DAYS)
    shares = _client_shares(market, trades, parts)
    nets: dict[tuple[date, str, str, str | None], dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for trade in trades:
        rules, bought = market.books[trade.symbol].rules, 1 if trade.side == "buy" else -1
        amount, settles = rules.amount(trade.price, trade.qty), later if trade.id in late else usual
        clients = shares.get(trade.id)
        legs = [(trade.dealer or "", -bought, _ClientPart(None, trade.qty, amount))]
        legs += [
            (trade.broker or "", bought, share) for share in clients or [_ClientPart(trade.account, trade.qty, amount)]
        ]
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

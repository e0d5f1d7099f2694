"""Checks on allocating an omnibus account's trades to its clients, shared by the engine and the broker's desk.

An omnibus account orders for many clients at once. A pool is its trades of one day, stock and side.
"""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clients.settlement import holder_named, standing_defaults
from clickfill_protocol.terms.clients import (
    MAX_ACCOUNT,
    MAX_ROWS,
    MAX_ROWS_A_DAY,
    Allocate,
    Allocated,
    Allocation,
    AllocationRow,
    Part,
    Pool,
    at_price_of,
    omnibus_kind,
)
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.records import canonical_account
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix, in_taipei, market_time, read_date

_CLIENT_ACCOUNT = re.compile(rf"[!-~][ -~]{{0,{MAX_ACCOUNT - 1}}}")


def plan_allocation(market: Market, broker: str, command: Allocate, now: int, until: int | None = None) -> Allocated:
    """Return what the command would do, or raise the `Refusal` that it gets.

    `until` is the pool's deadline, from a caller that has the calendar.
    """
    if not omnibus_kind(command.account):
        raise refusal("bad_allocation.account", account=command.account)
    day = day_allocated(market, command)
    pool = Pool(broker, day, command.account, command.symbol, command.side)
    if not (allocation := market.after.clients.allocation(pool)):
        if day == market.date and now < (start := _first_moment(market, day)):
            raise refusal("too_soon.allocation", start=_when(start))
        raise refusal("bad_allocation.nothing", account=pool.account, symbol=pool.symbol, day=str(day))
    check_allocation_hours(market, replace(allocation, until=until or allocation.until), now)
    if len(command.rows) > MAX_ROWS:
        raise refusal("bad_allocation.rows", symbol=pool.symbol, most=MAX_ROWS)
    rows = _parts(allocation, command.rows)
    if rows:
        may_keep = omnibus_kind(pool.account) == "foreign" and in_taipei(now).date() == day
        _check_sums(allocation, rows, may_keep=may_keep)
        _check_no_request(market, broker, rows)
    _check_defaults(market, replace(allocation, rows=rows))
    others = (a for a in market.after.clients.allocations if (a.pool.broker, a.pool.day) == (broker, day))
    if sum(len(other.rows) for other in others) - len(allocation.rows) + len(rows) > MAX_ROWS_A_DAY:
        raise refusal("firm_limit.allocations", limit=MAX_ROWS_A_DAY)
    return Allocated(allocation.pool, rows)


def day_allocated(market: Market, command: Allocate) -> date:
    """Return the trade day that a command is for: its own `day`, or that of its first trade id, or else today."""
    if not command.day and command.rows and (digits := command.rows[0].trade // IDS_PER_DAY):
        with suppress(ValueError):
            return read_date(f"{digits:07}")
    return command.day or market.date


def allocation_deadline(market: Market, allocation: Allocation) -> int:
    """Return a pool's deadline. Only a foreign account, or a pool already allocated in time, may use the next day."""
    if allocation.begun or omnibus_kind(allocation.pool.account) == "foreign":
        return allocation.until
    return market_time(allocation.pool.day, market.rules.allocate_by)


def next_hours(market: Market, allocation: Allocation, now: int) -> tuple[int, int]:
    """Return the start and end of the trade day's allocation hours or, once those are over, of the next day's."""
    rules, day = market.rules, allocation.pool.day
    if now <= (end := market_time(day, rules.allocate_by)):
        return _first_moment(market, day), end
    return market_time(in_taipei(allocation.until).date(), rules.reallocate_from), allocation.until


def check_in_time(now: int, due: int) -> None:
    if now > due:
        raise refusal("too_late", due=_when(due))


def check_allocation_hours(market: Market, allocation: Allocation, now: int) -> None:
    check_in_time(now, allocation_deadline(market, allocation))
    if now < (start := next_hours(market, allocation, now)[0]):
        raise refusal("too_soon.allocation", start=_when(start))


def allocations_from(market: Market, broker: str, day: date, rows: Iterable[AllocationRow]) -> list[Allocate]:
    """Group a file's rows into one command for each pool. A short trade number is one of `day`."""
    own = (allocation for allocation in market.after.clients.allocations if allocation.pool.broker == broker)
    pool_of = {trade.trade: allocation.pool for allocation in own for trade in allocation.trades}
    grouped: dict[Pool, list[AllocationRow]] = {}
    for row in rows:
        if not (pool := pool_of.get(_trade_id(day, row.trade))):
            raise refusal("bad_allocation.unpooled", trade=row.trade, day=str(day))
        grouped.setdefault(pool, []).append(row)
    return [Allocate(p.account, p.symbol, p.side, tuple(its_rows), p.day) for p, its_rows in grouped.items()]


def _first_moment(market: Market, day: date) -> int:
    return market_time(day, max(market.rules.allocate_from, market.rules.close))


def _trade_id(day: date, number: int) -> int:
    return number if number >= IDS_PER_DAY else day_prefix(day) + number


def _parts(allocation: Allocation, rows: Iterable[AllocationRow]) -> tuple[Part, ...]:
    trades, parts = {trade.trade: trade for trade in allocation.trades}, []
    for row in rows:
        if not (trade := trades.get(_trade_id(allocation.pool.day, row.trade))):
            raise refusal("bad_allocation.trade", trade=row.trade)
        if omnibus_kind(row.account) or not (_CLIENT_ACCOUNT.fullmatch(row.account) and canonical_account(row.account)):
            raise refusal("bad_allocation.client", account=row.account, most=MAX_ACCOUNT)
        if row.qty <= 0 or row.amount == 0:
            raise refusal("bad_allocation.empty", trade=row.trade, account=row.account)
        parts.append(Part(trade.trade, row.account, row.qty, row.amount or at_price_of(trade, row.qty)))
    return tuple(parts)


def _check_sums(allocation: Allocation, rows: tuple[Part, ...], *, may_keep: bool) -> None:
    """Check that shares add up for each trade, and amounts over the pool, so that clients can get the average price."""
    given: Counter[int] = Counter()
    for row in rows:
        given[row.trade] += row.qty
    for trade in allocation.trades:
        if given[trade.trade] > trade.qty or (given[trade.trade] < trade.qty and not may_keep):
            number = trade.trade % IDS_PER_DAY
            raise refusal("bad_allocation.shares", trade=number, given=given[trade.trade], qty=trade.qty)
    amount, whole = sum(row.amount for row in rows), sum(trade.amount for trade in allocation.trades)
    shown = {"symbol": allocation.pool.symbol, "given": format_amount(amount), "amount": format_amount(whole)}
    if given.total() < sum(trade.qty for trade in allocation.trades):
        if amount >= whole:
            raise refusal("bad_allocation.remainder", **shown)
    elif amount != whole:
        raise refusal("bad_allocation.amount", **shown)


def _check_no_request(market: Market, broker: str, rows: tuple[Part, ...]) -> None:
    """Refuse a trade that the broker has asked to cancel. Refusing the dealer's consent would reveal the allocation."""
    waiting = market.after.waiting()
    for row in rows:
        if (asked := waiting.get(row.trade)) and asked.by == broker and asked.action == "cancel":
            raise refusal("bad_allocation.asked", trade=row.trade % IDS_PER_DAY)


def _check_defaults(market: Market, allocation: Allocation) -> None:
    """Refuse an allocation that takes from an account the shares on which it has defaulted."""
    trades = {part.trade for part in allocation.trades}
    for default in standing_defaults(each for each in market.after.defaults if each.trade.id in trades):
        holder = holder_named(allocation.holders(default.trade.id), default.account)
        if default.account and (not holder or holder.qty < default.qty):
            number = default.trade.id % IDS_PER_DAY
            raise refusal("bad_allocation.defaulted", account=default.account, qty=default.qty, trade=number)


def _when(at: int) -> str:
    return f"{in_taipei(at):%Y-%m-%d %H:%M}"

"""An omnibus account orders for many clients at once. After the close, its broker says whose each share is."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Literal

from msgspec.structs import replace

from clickfill_protocol.terms.accounts import canonical_account
from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Cap, Id, Label
from clickfill_protocol.terms.records import Record, Side

# One allocation must fit one frame.
MAX_ROWS = 3000
MAX_ACCOUNT = 24
# For each broker and trade day.
MAX_ROWS_A_DAY = 50_000

_KINDS: dict[str, Literal["domestic", "foreign"]] = {"885555": "domestic", "995555": "foreign"}


@lru_cache(maxsize=4096)
def omnibus_kind(account: str | None) -> Literal["domestic", "foreign"] | None:
    """Return the kind that the six digits before the check digit give. A branch's code may come first."""
    found = re.search(r"([0-9]{6})[0-9]\Z", canonical_account(account))
    return _KINDS.get(found[1]) if found else None


class AllocationRow(Record, frozen=True, forbid_unknown_fields=True):
    """So many shares of a trade are this client's. An amount left out is the shares at the trade's price."""

    trade: Id
    account: Label
    qty: int
    amount: Cap | None = None


class Allocate(BaseCommand, frozen=True, tag="allocate"):
    """Replace the allocation of an omnibus account's trades on one side of one stock. No rows withdraws it.

    `day` is the trades' own. Left out, it is that of the first row's id, or else today.
    """

    account: Label
    symbol: Label
    side: Side
    rows: tuple[AllocationRow, ...]
    day: datetime.date | None = None


class Pool(Record, frozen=True):
    """The name of what is allocated as one: an omnibus account's trades of one day, stock and side.

    `account` is spelt as in the pool's first trade.
    """

    broker: str
    day: datetime.date
    account: str
    symbol: str
    side: Side

    def canonical(self) -> "Pool":
        return replace(self, account=canonical_account(self.account))


class Part(Record, frozen=True):
    """Shares of a trade, and the account in which they settle."""

    trade: int
    account: str
    qty: int
    amount: int


class Allocation(Record, frozen=True):
    """A pool's `trades` as corrected, and its clients' `rows`. Nothing can change them after `until`."""

    pool: Pool
    until: int
    trades: tuple[Part, ...] = ()
    rows: tuple[Part, ...] = ()
    # Whether it has ever had rows, and so can be replaced on the next day.
    begun: bool = False

    def unallocated(self) -> int:
        return sum(trade.qty for trade in self.trades) - sum(row.qty for row in self.rows)

    def holders(self, trade: int) -> list[Part]:
        """Return a part for each account that holds shares of a trade, spelt as in its first row."""
        held: dict[str, Part] = {}
        for part in (*self.rows, *self.remainder()):
            if part.trade == trade:
                before = held.get(account := canonical_account(part.account), replace(part, qty=0, amount=0))
                held[account] = replace(before, qty=before.qty + part.qty, amount=before.amount + part.amount)
        return list(held.values())

    def remainder(self) -> list[Part]:
        """What stays in the omnibus account. Its amounts are what the rows leave, so that the whole adds up."""
        left = list(self._left_over())
        owed = sum(trade.amount for trade in self.trades) - sum(row.amount for row in self.rows)
        return _scaled(left, owed)

    def with_trades(self, changed: Sequence[Part]) -> "Allocation":
        """One with no shares goes. An altered one loses its rows, and the others go back to their trades' prices."""
        trades, rows = {trade.trade: trade for trade in (*self.trades, *changed)}, self.rows
        if altered := {trade.trade for trade in changed} & {trade.trade for trade in self.trades}:
            kept = (row for row in rows if row.trade not in altered)
            rows = tuple(replace(row, amount=at_price_of(trades[row.trade], row.qty)) for row in kept)
        return replace(self, trades=tuple(trade for _, trade in sorted(trades.items()) if trade.qty), rows=rows)

    def _left_over(self) -> Iterator[Part]:
        taken: Counter[int] = Counter()
        for row in self.rows:
            taken[row.trade] += row.qty
        for trade in self.trades:
            if qty := trade.qty - taken[trade.trade]:
                yield replace(trade, qty=qty, amount=at_price_of(trade, qty))


class Pooled(BaseEvent, frozen=True, tag="pooled"):
    """News of pools: their trades from the close or since a correction, and their deadlines.

    A trade with no shares has left its pool.
    """

    broker: str
    allocations: tuple[Allocation, ...]


class Allocated(BaseEvent, frozen=True, tag="allocated"):
    """All the pool's rows, in place of any before."""

    pool: Pool
    rows: tuple[Part, ...]


def at_price_of(trade: Part, qty: int) -> int:
    return trade.amount // trade.qty * qty


def _scaled(parts: list[Part], total: int) -> list[Part]:
    """In proportion, and to the cent."""
    sums = [0, *accumulate(part.amount for part in parts)]
    return [
        replace(part, amount=high * total // sums[-1] - low * total // sums[-1])
        for part, (low, high) in zip(parts, pairwise(sums), strict=True)
    ]

"""The detectors of patterns in investors' orders: `wash`, `ramp` and `spoof`."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec import Struct

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.alerts import Evidence, Figure
from clickfill_protocol.terms.clients import omnibus_kind
from clickfill_protocol.terms.prices import PPM, parse_ratio
from clickfill_protocol.terms.records import OPPOSITE, Order, Record, Side, Trade, canonical_account
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_server.reference.settings.alerts import AlertSettings
from clickfill_server.surveillance.episodes import Fact, Finding, Recent

# An account's orders on one side count as one if they come this close together, so that splitting hides nothing.
_SPLIT_WITHIN = 30 * SECOND
_LEGS_KEPT, _FILLS_KEPT, _CANCELS_KEPT = 100, 300, 40


def one_client(account: str | None) -> str:
    """Return the account as it is compared, or "" if there is none or it is an omnibus account of many clients."""
    return "" if not account or omnibus_kind(account) else canonical_account(account)


class Execution(Record, frozen=True):
    """The fills that one order had in one update. `trade` is the last of them."""

    at: int
    seq: int
    trade: Trade
    trades: list[Trade]
    qty: int
    account: str

    def facts(self) -> list[Fact]:
        return [(self.seq, trade) for trade in self.trades]


class _Leg(Struct, eq=False, gc=False):
    """One purchase or sale by an account, with the other accounts that traded a matching amount the other way."""

    at: int
    side: Side
    account: str
    qty: int
    executions: tuple[Execution, ...]
    partners: tuple[str, ...] = ()


class WashDetector:
    """The detector of accounts at one broker that repeatedly buy and sell matching amounts, and end nearly flat."""

    def __init__(self, settings: AlertSettings) -> None:
        self._settings, self._hold = settings, settings.wash_hold_minutes * MINUTE
        self._mismatch_ppm, self._matched_ppm = parse_ratio(settings.wash_mismatch), parse_ratio(settings.wash_matched)
        # By stock and broker.
        self._legs = Recent[tuple[str, str], _Leg](settings.wash_minutes, _LEGS_KEPT)

    def executed(self, done: Execution) -> Finding | None:
        if not done.account:
            return None
        symbol, broker = done.trade.symbol, done.trade.broker or ""
        leg = _add_leg(legs := self._legs.get((symbol, broker), done.at), done)
        own = [each for each in legs if each.account == done.account]
        if len(own) < 2 or not self._find_partners(leg, legs):
            return None
        for count, group in enumerate(self._groups(own, legs)):
            # Among several accounts, amounts match by chance more often.
            if figures := self._figures(group, self._settings.wash_rounds + (count > 0)):
                facts = (fact for each in group for execution in each.executions for fact in execution.facts())
                return Finding("wash", symbol, broker, figures, facts)
        return None

    def _find_partners(self, leg: _Leg, legs: deque[_Leg]) -> bool:
        """Link a leg with the latest few that match it, and return whether there are any."""
        leg.partners, most = (), self._settings.wash_accounts
        for other in reversed(legs):
            if leg.at - other.at > self._hold or len(leg.partners) == most:
                break
            if other.side != leg.side and self._is_match(leg, other):
                leg.partners += (other.account,)
                other.partners = (*other.partners[-most:], leg.account)
        return bool(leg.partners)

    def _is_match(self, one: _Leg, other: _Leg) -> bool:
        return abs(one.qty - other.qty) * PPM <= self._mismatch_ppm * max(one.qty, other.qty)

    def _groups(self, own: list[_Leg], legs: deque[_Leg]) -> Iterator[list[_Leg]]:
        """Yield an account's legs, and then with those of more and more of the accounts that it has most matched."""
        accounts, group, added = [own[0].account], own, own
        matched: dict[str, int] = {}
        yield group
        while len(accounts) < self._settings.wash_accounts:
            for each in added:
                for partner in each.partners:
                    matched[partner] = matched.get(partner, 0) + 1
            others = [account for account, times in matched.items() if times > 1 and account not in accounts]
            if not others:
                return
            accounts.append(closest := max(others, key=matched.__getitem__))
            added = [each for each in legs if each.account == closest]
            yield (group := group + added)

    def _figures(self, legs: list[_Leg], least_rounds: int) -> tuple[Figure, ...]:
        if len(legs) < 2 * least_rounds:
            return ()
        total = sum([leg.qty for leg in legs])
        net_ppm = abs(2 * sum([leg.qty for leg in legs if leg.side == "buy"]) - total) * PPM // total
        if net_ppm > self._mismatch_ppm:
            return ()
        rounds = matched = 0
        waiting: list[_Leg] = []
        for leg in sorted(legs, key=lambda leg: leg.at):
            while waiting and leg.at - waiting[0].at > self._hold:
                del waiting[0]
            if other := next((x for x in reversed(waiting) if x.side != leg.side and self._is_match(leg, x)), None):
                waiting.remove(other)
                rounds, matched = rounds + 1, matched + leg.qty + other.qty
            else:
                waiting.append(leg)
        if rounds < least_rounds or matched * PPM < self._matched_ppm * total:
            return ()
        return (
            Figure("rounds", rounds, least_rounds),
            Figure("matched_ppm", matched * PPM // total, self._matched_ppm),
            Figure("net_ppm", net_ppm, self._mismatch_ppm),
        )


def _add_leg(legs: deque[_Leg], done: Execution) -> _Leg:
    """Return the leg of these fills: a new one, unless the account is still trading and none has gone the other way."""
    side = done.trade.side
    for leg in reversed(legs):
        if leg.side != side or done.at - leg.at > _SPLIT_WITHIN or len(leg.executions) == _LEGS_KEPT:
            break
        if leg.account == done.account:
            leg.qty += done.qty
            leg.executions += (done,)
            return leg
    legs.append(leg := _Leg(done.at, side, done.account, done.qty, (done,)))
    return leg


class RampDetector:
    """The detector of one account or broker that makes most of the purchases, or sales, while its prices move far."""

    def __init__(self, settings: AlertSettings) -> None:
        self._move_ppm = parse_ratio(settings.ramp_move)
        self._for_account = (settings.ramp_orders, parse_ratio(settings.ramp_share))
        self._for_broker = (settings.ramp_broker_orders, parse_ratio(settings.ramp_broker_share))
        # By stock and side.
        self._recent = Recent[tuple[str, Side], Execution](settings.ramp_minutes, _FILLS_KEPT)
        # A price at or below all those purchases, or at or above all those sales. Near it, no run need be looked for.
        self._furthest: dict[tuple[str, Side], int] = {}

    def executed(self, done: Execution) -> Finding | None:
        trade = done.trade
        key, price = (trade.symbol, trade.side), trade.price
        (recent := self._recent.get(key, done.at)).append(done)
        if (move_ppm := _move(self._furthest.setdefault(key, price), trade)) < self._move_ppm:
            if move_ppm < 0:
                self._furthest[key] = price
            return None
        prices = [each.trade.price for each in recent]
        self._furthest[key] = min(prices) if trade.side == "buy" else max(prices)
        if _move(self._furthest[key], trade) < self._move_ppm:
            return None
        by_account = self._longest_run(recent, done.account, *self._for_account) if done.account else None
        return by_account or self._longest_run(recent, None, *self._for_broker)

    def _longest_run(
        self, recent: deque[Execution], account: str | None, least_orders: int, least_share_ppm: int
    ) -> Finding | None:
        """Return the longest run that ends with the latest trade, and that its account, or else its broker, led."""
        last, own_qty, all_qty = recent[-1].trade, 0, 0
        own: list[Execution] = []
        orders: set[int | None] = set()
        run = None
        for count, first in enumerate(reversed(recent), 1):
            all_qty += first.qty
            if first.trade.broker != last.broker or account not in (None, first.account):
                continue
            own_qty += first.qty
            own.append(first)
            orders.add(first.trade.order)
            # It must lead by count too, as one large order among many small ones of others is no run.
            leads = own_qty * PPM >= least_share_ppm * all_qty and len(own) * PPM >= least_share_ppm * count
            if leads and len(orders) >= least_orders and (move := _move(first.trade.price, last)) >= self._move_ppm:
                run = (len(own), move, own_qty * PPM // all_qty, len(orders))
        if not run:
            return None
        length, move_ppm, share_ppm, order_count = run
        figures = (
            Figure("move_ppm", move_ppm, self._move_ppm),
            Figure("share_ppm", share_ppm, least_share_ppm),
            Figure("orders", order_count, least_orders),
        )
        facts = (fact for done in reversed(own[:length]) for fact in done.facts())
        return Finding("ramp", last.symbol, last.broker or "", figures, facts, last.side)


def _move(start: int, trade: Trade) -> int:
    """Return how far a purchase is above this price, or a sale below it."""
    return (trade.price - start if trade.side == "buy" else start - trade.price) * PPM // start


@dataclass(slots=True)
class _LargeOrder:
    """A large order as it first rested, the dealers' best price on its own side then, and its shares filled since."""

    order: Order
    dealers_price: int
    filled: int = 0
    # When it was cancelled.
    at: int = 0
    seq: int = 0

    def fact(self) -> Fact:
        order = self.order
        qty, who = order.open - self.filled, (order.broker, order.account)
        return (self.seq, Evidence(self.at, "cancel", order.side, order.price, qty, 0, None, *who, order.id))


class _OppositeFill(NamedTuple):
    at: int
    dealers_price: int
    done: Execution


class SpoofDetector:
    """The detector of large resting orders that are cancelled, by an account that then trades the other way."""

    def __init__(self, settings: AlertSettings) -> None:
        self._settings, self._move_ppm = settings, parse_ratio(settings.spoof_move)
        self._resting: dict[int, _LargeOrder] = {}
        # Both are by stock, broker, account and the large orders' side.
        self._cancelled = Recent[tuple[str, str, str, Side], _LargeOrder](settings.spoof_minutes, _CANCELS_KEPT)
        self._opposite = Recent[tuple[str, str, str, Side], _OppositeFill](settings.spoof_minutes, _CANCELS_KEPT)
        # By the same key: the latest large order. Fills are kept only for an account that has one.
        self._placed = Recent[tuple[str, str, str, Side], Order](settings.spoof_minutes, 1)

    def rested(self, book: Book, order: Order) -> None:
        is_large = order.open >= self._settings.spoof_size * book.grid[order.price]
        if is_large and order.id not in self._resting and (account := one_client(order.account)):
            self._resting[order.id] = _LargeOrder(order, _dealers_price(book, order.side))
            self._placed.get((order.symbol, order.broker or "", account, order.side), order.at).append(order)

    def gone(self, order: Order, why: str, seq: int, now: int) -> Finding | None:
        large = self._resting.pop(order.id, None)
        if not large or why != "cancelled" or 2 * large.filled >= large.order.open:
            return None
        large.at, large.seq = now, seq
        key = (order.symbol, order.broker or "", one_client(order.account), order.side)
        self._cancelled.get(key, now).append(large)
        return self._check(key, now)

    def executed(self, book: Book, done: Execution) -> Finding | None:
        """Take note of an order's fills. The book still has the quotes that they met."""
        trade = done.trade
        if large := self._resting.get(trade.order or 0):
            large.filled += done.qty
        key = (book.symbol, trade.broker or "", done.account, OPPOSITE[trade.side])
        if not done.account or key not in self._placed:
            return None
        self._opposite.get(key, done.at).append(_OppositeFill(done.at, _dealers_price(book, key[3]), done))
        return self._check(key, done.at)

    def _check(self, key: tuple[str, str, str, Side], now: int) -> Finding | None:
        symbol, broker, account, side = key
        if len(cancelled := self._cancelled.get(key, now)) < self._settings.spoof_orders:
            return None
        moves = [(_move_before(fill, cancelled, side), fill.done) for fill in self._opposite.get(key, now)]
        if not (moves := [(move_ppm, done) for move_ppm, done in moves if move_ppm >= self._move_ppm]):
            return None
        figures = (
            Figure("cancelled", len(cancelled), self._settings.spoof_orders),
            Figure("dealers_move_ppm", max(move_ppm for move_ppm, _ in moves), self._move_ppm),
        )
        facts = [*(large.fact() for large in cancelled), *(fact for _, done in moves for fact in done.facts())]
        return Finding("spoof", symbol, broker, figures, facts, account)


def _move_before(fill: _OppositeFill, orders: Sequence[_LargeOrder], side: Side) -> int:
    """Return how far dealers had moved in the large orders' direction, from when an earlier one was entered."""
    prices = [large.dealers_price for large in orders if large.dealers_price and large.order.at <= fill.at]
    if not prices or not fill.dealers_price:
        return -PPM
    start = min(prices) if side == "buy" else max(prices)
    return (fill.dealers_price - start) * (PPM if side == "buy" else -PPM) // start


def _dealers_price(book: Book, side: Side) -> int:
    """Return the best bid for a buy and the best ask for a sell, or 0 if there is none."""
    best = book.best_bid() if side == "buy" else book.best_ask()
    return best.price if best else 0

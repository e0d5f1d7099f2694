"""What brokers do for their clients in a seeded year: late settlement, and allocating omnibus accounts' trades."""

from collections import defaultdict

from clickfill_protocol import Allocate, AllocationRow, Consent, Decline, Defer, ReportSettled
from tests.support.ledger import GOLD, Part

CLIENTS = ("9200-0000011", "9200-0000022", "9200-0000033")


class Clients:
    def __init__(self, year):
        self.year, self.rng, self.ledger, self.do = year, year.rng, year.ledger, year.do
        # The pools that have had rows.
        self._begun = set()

    def act(self):
        pools = defaultdict(list)
        for trade in self.ledger.recent(self.year.today):
            if trade.omnibus and trade.symbol != GOLD:
                pools[trade.day, trade.broker, trade.omnibus, trade.symbol, trade.side].append(trade)
            elif trade.foreign and not trade.error and not trade.defaulted:
                self._settle_late(trade)
        for pool, trades in pools.items():
            if not any(trade.defaulted for trade in trades):
                self._allocate(pool, trades)
            if any(trade.parts for trade in trades) and self.year.today <= self.ledger.settles(pool[0]):
                self.year.note("allocation", trades[0].symbol)

    def refusal_to_correct(self, trade):
        """Return the code with which its broker's request to correct a trade is refused, if it is."""
        if self._standing(trade) == "asked":
            return "correction_pending"
        return "not_permitted" if trade.parts and not trade.defaulted else None

    def follow_cancellation(self, trade):
        """End its deferral, and put its pool's other rows back at their own trades' prices."""
        self.end_deferral(trade)
        if trade.parts:
            self.year.note("allocated trade cancelled", trade.symbol)
        pool = (trade.broker, trade.omnibus, trade.symbol, trade.side)
        for other in self.ledger.standing(trade.day):
            if (other.broker, other.omnibus, other.symbol, other.side) == pool:
                other.parts = [part._replace(amount=part.qty * other.price) for part in other.parts]

    def end_deferral(self, trade):
        if trade.deferral not in (None, "declined", "void"):
            self._set(trade, "void")

    def _standing(self, trade):
        return self.ledger.deferral_standing(trade, trade.deferral, self.year.today, self.year.clock)

    def _set(self, trade, status):
        trade.deferrals.append((self.year.today, self.year.clock, status))
        self.year.note("deferral", trade.symbol, since=trade.deferrals[0][0])

    def _settle_late(self, trade):
        year, roll, standing = self.year, self.rng.random(), self._standing(trade)
        too_late = year.is_past(self.ledger.settles(trade.day), "10:00")
        if not standing and roll < (0.01 if too_late else 0.15):
            self.do(trade.broker, Defer(trade.id, "its bank is shut"), "too_late" if too_late else "accepted")
            if not too_late:
                self._set(trade, "asked" if trade.side == "sell" else "agreed")
        elif standing == "lapsed" and year.today == self.ledger.settles(trade.day):
            self.do(trade.dealer, Consent(trade.id), "too_late")
        elif standing == "asked" and roll < 0.25:
            self.do(trade.dealer, (Decline if roll < 0.03 else Consent)(trade.id))
            self._set(trade, "declined" if roll < 0.03 else "agreed")
        elif standing in ("agreed", "overdue") and year.today >= self.ledger.settles(trade.day) and roll < 0.12:
            self.do(trade.broker, ReportSettled(trade.id))
            self._set(trade, "settled")

    def _allocate(self, pool, trades):
        (day, broker, kind, symbol, side), year, rng = pool, self.year, self.rng
        result = self._hours(day, runs_on=kind == "foreign" or pool in self._begun)
        first_chance = result == "accepted" and not any(trade.parts for trade in trades)
        if year.today > self.ledger.settles(day) or rng.random() > (0.7 if first_chance else 0.06):
            return
        withdraws = not first_chance and result == "accepted" and rng.random() < 0.3
        parts = {} if withdraws else self._share_out(trades, may_keep=kind == "foreign" and year.today == day)
        rows = [AllocationRow(trade, *part) for trade, own in parts.items() for part in own]
        self.do(broker, Allocate(rng.choice(trades).account, symbol, side, tuple(rows), day), result)
        if result == "accepted":
            self._begun.add(pool)
            for trade in trades:
                trade.parts = parts.get(trade.id, [])

    def _hours(self, day, runs_on):
        """Return the result of allocating that day's trades now. `runs_on` is whether T+1's hours are open to them."""
        year, next_day = self.year, self.ledger.settles(day, 1)
        if not year.is_past(day, "18:00"):
            return "accepted" if year.is_past(day, "16:00") else "too_soon"
        if not runs_on or year.is_past(next_day, "18:00"):
            return "too_late"
        return "accepted" if year.is_past(next_day, "09:00") else "too_soon"

    def _share_out(self, trades, may_keep):
        """Return each trade's parts, by id. Between trades, a dollar moves, as when clients get the average price."""
        rng, parts = self.rng, {}
        for trade in trades:
            cut = rng.randint(1, trade.qty)
            qtys = [cut] if cut == trade.qty or (may_keep and rng.random() < 0.4) else [cut, trade.qty - cut]
            clients = rng.sample(CLIENTS, len(qtys))
            parts[trade.id] = [Part(who, qty, qty * trade.price) for who, qty in zip(clients, qtys, strict=True)]
        for trade, cents in ((trades[0], 1_00), (trades[-1], -1_00)):
            own = parts[trade.id]
            own[0] = own[0]._replace(amount=own[0].amount + cents)
        return parts

"""A back office's own books, kept from the rules alone. It imports nothing of the product. Money is in cents."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from itertools import count, islice
from math import floor
from typing import NamedTuple

DAY = timedelta(days=1)
FIRST, LAST = date(2025, 7, 1), date(2026, 6, 30)
# From the exchange's calendars. The two before the Lunar New Year settle, but do not trade.
SETTLE_ONLY = {date(2026, 2, 12), date(2026, 2, 13)}
HOLIDAYS = {
    date.fromisoformat(f"{year}-{day}")
    for year, days in (
        (2025, "09-29 10-06 10-10 10-24 12-25"),
        (2026, "01-01 02-16 02-17 02-18 02-19 02-20 02-27 04-03 04-06 05-01 06-19"),
    )
    for day in days.split()
}
GOLD = "AU"
# By broker: its rate and its minimum.
CHARGES = {"K": (Fraction("0.001425"), 20_00), "L": (Fraction("0.001"), 35_00)}


def dates(first=FIRST, last=LAST):
    return [first + n * DAY for n in range((last - first).days + 1)]


def _nth_after(day, n, counts):
    return next(islice(filter(counts, (day + k * DAY for k in count(1))), n - 1, None))


def half_up(exact):
    return floor(exact + Fraction(1, 2))


def whole_dollars(exact):
    return floor(exact / 100) * 100


class Part(NamedTuple):
    """One account's share of a trade."""

    account: str | None
    qty: int
    amount: int


@dataclass
class Trade:
    id: int
    day: date
    symbol: str
    # The investor's, or the counterparty's.
    side: str
    price: int
    qty: int
    dealer: str
    broker: str
    order: int | None = None
    account: str | None = None
    deal: str | None = None
    error: bool = False
    foreign: bool = False
    cancelled: date | None = None
    defaulted: bool = False
    # By dealer, once booked.
    gains: dict = field(default_factory=dict)
    # Its clients' parts, as last allocated.
    parts: list = field(default_factory=list)
    # Each change of its deferral: (date, time, status).
    deferrals: list = field(default_factory=list)

    @property
    def deferral(self):
        return self.deferrals[-1][2] if self.deferrals else None

    @property
    def omnibus(self):
        """The kind of its omnibus account, however that is spelt, or None."""
        digits = "".join(filter(str.isdigit, self.account or ""))
        return {"885555": "domestic", "995555": "foreign"}.get(digits[-7:-1])

    @property
    def amount(self):
        return self.price * self.qty * (10 if self.symbol == GOLD else 1)

    @property
    def tax(self):
        return self.tax_on(self.amount)

    def tax_on(self, amount):
        return 0 if self.symbol == GOLD else whole_dollars(amount * Fraction(3, 1000))

    def settled_parts(self):
        """Return its clients' parts, and then what is left in its own account."""
        left = self.qty - sum(part.qty for part in self.parts)
        return self.parts + [Part(self.account, left, self.amount * left // self.qty)] * (left > 0)

    @property
    def for_client(self):
        return not self.error and self.deal not in ("dealer", "joining_dealer")

    def legs(self):
        """Each firm, with 1 if it buys."""
        sign = 1 if self.side == "buy" else -1
        return (self.dealer, -sign), (self.broker, sign)

    def dealers_legs(self):
        return self.legs()[: 2 if self.deal in ("dealer", "joining_dealer") else 1]


class Ledger:
    """The year writes down what it does. The reports that should follow are worked out afterwards."""

    def __init__(self):
        self.shut, self.opened, self.trades = set(), [], []
        # In order: (date, what, its terms), for all that moves a holding.
        self.entries = []
        # By month, as its first day: the day that opened as its last.
        self._month_ends = {}
        # By kind of thing: (date, symbol) for each day that it touched a stock, with None for all of them.
        self.happened = defaultdict(set)
        # By report: the rows that need no working out.
        self.rows = defaultdict(list)

    def trades_on(self, day):
        return self.settles_on(day) and day not in SETTLE_ONLY

    def settles_on(self, day):
        return day.weekday() < 5 and day not in HOLIDAYS and day not in self.shut

    def settles(self, day, days=2):
        return _nth_after(day, days, self.settles_on)

    def trading_day(self, day, days):
        """Return the business day that is so many after this one."""
        return _nth_after(day, days, self.trades_on) if days else day

    def open(self, day, entries):
        self.opened.append(day)
        self.entries += [(day, *entry) for entry in entries]
        if self.ends_month(day):
            self._month_ends.setdefault(day.replace(day=1), day)

    def ends_month(self, day):
        return not any(self.trades_on(d) for d in dates(day + DAY, day + 31 * DAY) if d.month == day.month)

    def standing(self, day=None):
        return [trade for trade in self.trades if not trade.cancelled and day in (None, trade.day)]

    def recent(self, today):
        """Return the standing trades that anything may still happen to."""
        since = today - 16 * DAY
        return [trade for trade in self.trades[-200:] if trade.day >= since and not trade.cancelled]

    def average(self, day, symbol):
        trades = [trade for trade in self.standing(day) if trade.symbol == symbol and not trade.deal]
        return half_up(Fraction(sum(t.price * t.qty for t in trades), sum(t.qty for t in trades))) if trades else None

    def obligations(self):
        """(date, settles, firm, basis, symbol, trade, account, shares, cash, tax, commission)"""
        rows, nets, commissions = [], defaultdict(Counter), self._commissions()
        for t in self.standing():
            settles = self.settles(t.day, 3 if t.side == "sell" and t.deferral in ("agreed", "settled") else 2)
            for firm, sign in t.legs():
                client = firm == t.broker and t.for_client
                whole = Part(t.account if firm == t.broker else None, t.qty, t.amount)
                for account, qty, amount in t.settled_parts() if client else [whole]:
                    sums = {"shares": sign * qty, "cash": -sign * amount, "tax": t.tax_on(amount) * (sign < 0)}
                    if t.deal or client:
                        what = ("direct" if t.deal else "gross", t.symbol, t.id, account, *sums.values())
                        rows.append((t.day, settles, firm, *what, commissions[t.id, account] * client))
                    else:
                        nets[t.day, settles, firm, "net", t.symbol, None, account].update(sums)
        return rows + [(*key, net["shares"], net["cash"], net["tax"], 0) for key, net in nets.items()]

    def _commissions(self):
        """By trade and account. The minimum is for each order, and each client's part of an omnibus account's."""
        orders, charged = defaultdict(list), Counter()
        for trade in self.standing():
            for part in trade.settled_parts() if trade.for_client else ():
                whose = part.account if trade.omnibus else None
                orders[trade.broker, trade.order or -trade.id, whose].append(((trade.id, part.account), part.amount))
        for (broker, *_), fills in orders.items():
            rate, least = CHARGES[broker]
            charged.update({key: whole_dollars(amount * rate) for key, amount in fills})
            charged[fills[-1][0]] += max(0, least - sum(charged[key] for key, _ in fills))
        return charged

    def deferral_standing(self, trade, status, day, clock):
        """Return what a deferral with this status is at that moment."""
        if status == "asked" and (day, clock) > (self.settles(trade.day), "10:00"):
            return "lapsed"
        return "overdue" if status == "agreed" and (day, clock) > (self.settles(trade.day, 3), "18:00") else status

    def deferrals(self, until):
        """(date, trade, status, late), for each date on which one was open or changed."""
        rows = []
        for trade in [trade for trade in self.trades if trade.deferrals]:
            was_open = False
            for day in dates(trade.deferrals[0][0], until):
                changed, clock, status = [change for change in trade.deferrals if change[0] <= day][-1]
                standing = self.deferral_standing(trade, status, day, "24:00")
                late = status == "settled" and (changed, clock) > (self.settles(trade.day, 3), "18:00")
                if was_open or changed == day:
                    rows.append((day, trade.id, standing, late))
                was_open = standing in ("asked", "agreed", "overdue")
        return rows

    def default_deadline(self, trade):
        """Return the date and time after which its default is reported late."""
        deferred = trade.deferral in ("agreed", "settled")
        return (self.settles(trade.day, 3), "18:30") if deferred else (self.settles(trade.day), "10:30")

    def fees(self):
        """(date, settles, firm, basis, month, fee)"""
        rows = []
        for month in {day.replace(day=1) for day in dates()}:
            last = max(day for day in dates() if day.replace(day=1) == month and self.trades_on(day))
            billed = self._month_ends.get(month) or max(last, *(d for d in self.opened if d.replace(day=1) <= month))
            trades, before = [trade for trade in self.trades if trade.day.replace(day=1) == month], Counter()
            for day in sorted({billed, *(day for t in trades for day in (t.day, t.cancelled) if day and day > billed)}):
                turnover = Counter()
                for trade in trades:
                    if trade.day <= day and (not trade.cancelled or trade.cancelled > day):
                        turnover.update({trade.dealer: trade.amount, trade.broker: trade.amount})
                now = Counter({firm: whole_dollars(sum_ * Fraction("0.0000325")) for firm, sum_ in turnover.items()})
                for firm in {*now, *before}:
                    if day == billed or now[firm] != before[firm]:
                        basis = "monthly fee" if day == billed else "fee adjustment"
                        rows.append((day, self.settles(day), firm, basis, f"{month:%Y-%m}", now[firm] - before[firm]))
                before = now
        return rows

    def in_todays_shares(self, trade, today):
        """With the dividends that they have had."""
        shares, dividends = trade.qty, 0
        for day, what, terms in self.entries:
            if what == "action" and terms[0] == trade.symbol and trade.day < day <= today:
                shares, dividends = int(shares * terms[2]), dividends + int(shares * terms[1])
        return shares, dividends

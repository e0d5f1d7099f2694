"""A back office's own books, kept from the rules alone. It imports nothing of the product. Money is in cents."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from math import floor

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


def half_up(exact):
    return floor(exact + Fraction(1, 2))


def whole_dollars(exact):
    return floor(exact / 100) * 100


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
    cancelled: date | None = None
    defaulted: bool = False
    # By dealer, once booked.
    gains: dict = field(default_factory=dict)

    @property
    def amount(self):
        return self.price * self.qty * (10 if self.symbol == GOLD else 1)

    @property
    def tax(self):
        return 0 if self.symbol == GOLD else whole_dollars(self.amount * Fraction(3, 1000))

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
        # By month, as its first day: the date of its bill.
        self.billed = {}
        # By report: the rows that need no working out.
        self.rows = defaultdict(list)

    def trades_on(self, day):
        return self.settles_on(day) and day not in SETTLE_ONLY

    def settles_on(self, day):
        return day.weekday() < 5 and day not in HOLIDAYS and day not in self.shut

    def settles(self, day):
        return [later for later in dates(day + DAY, day + 20 * DAY) if self.settles_on(later)][1]

    def ends_month(self, day):
        return not any(self.trades_on(d) for d in dates(day + DAY, day + 31 * DAY) if d.month == day.month)

    def standing(self, day=None):
        return [trade for trade in self.trades if not trade.cancelled and day in (None, trade.day)]

    def average(self, day, symbol):
        trades = [trade for trade in self.standing(day) if trade.symbol == symbol and not trade.deal]
        return half_up(Fraction(sum(t.price * t.qty for t in trades), sum(t.qty for t in trades))) if trades else None

    def obligations(self):
        """(date, settles, firm, basis, symbol, trade, account, shares, cash, tax, commission)"""
        rows, nets, commissions = [], defaultdict(Counter), self._commissions()
        for t in self.standing():
            for firm, sign in t.legs():
                sums = {"shares": sign * t.qty, "cash": -sign * t.amount, "tax": t.tax * (sign < 0)}
                account, client = (t.account, t.for_client) if firm == t.broker else (None, False)
                if t.deal or client:
                    what = ("direct" if t.deal else "gross", t.symbol, t.id, account, *sums.values())
                    rows.append((t.day, self.settles(t.day), firm, *what, commissions[t.id] * client))
                else:
                    nets[t.day, self.settles(t.day), firm, "net", t.symbol, None, account].update(sums)
        return rows + [(*key, net["shares"], net["cash"], net["tax"], 0) for key, net in nets.items()]

    def _commissions(self):
        orders, charged = defaultdict(list), Counter()
        for trade in self.standing():
            if trade.for_client:
                orders[trade.order or -trade.id].append(trade)
        for fills in orders.values():
            rate, least = CHARGES[fills[0].broker]
            charged.update({fill.id: whole_dollars(fill.amount * rate) for fill in fills})
            charged[fills[-1].id] += max(0, least - sum(charged[fill.id] for fill in fills))
        return charged

    def fees(self):
        """(date, settles, firm, basis, month, fee)"""
        rows = []
        for month, billed in self.billed.items():
            trades, before = [trade for trade in self.trades if trade.day.replace(day=1) == month], Counter()
            for day in sorted({billed, *(t.cancelled for t in trades if t.cancelled and t.cancelled > billed)}):
                turnover = Counter()
                for trade in trades:
                    if not trade.cancelled or trade.cancelled > day:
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

"""The quarterly assessment: the points, fine and suspension for which a dealer is liable."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.aftermarket import Penalty, quarter_of
from clickfill_protocol.terms.prices import PPM, divide_up
from clickfill_protocol.terms.records import Breach, Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei

_GROUP_A = ("no_opening_quote", "late_requote", "spread_duty", "procedure")


class Standing(NamedTuple):
    trades: int
    # By breach kind or operator's item, without those excused.
    items: Counter[str]
    group_a: int
    points: int
    fine: int
    suspension: bool


def assessed_trades(market: Market, trades: Iterable[Trade] | None = None) -> Counter[str]:
    """By dealer: these, or else all that stand today. Gold is not assessed."""
    trades = market.effective_fills() if trades is None else trades
    stock_or_fund = (t for t in trades if market.books[t.symbol].instrument.kind != "gold")
    return Counter(firm for t in stock_or_fund for firm in (t.dealer, t.broker if t.deal == "dealer" else None) if firm)


def assessed_breaches(market: Market, quarter: str) -> list[Breach]:
    """Excused or not."""
    today = (breach for breach in market.breaches if market.books[breach.symbol].instrument.kind != "gold")
    return [b for b in (*market.after.breaches, *today) if quarter_of(in_taipei(b.at).date()) == quarter]


def penalties(market: Market, quarter: str) -> list[Penalty]:
    return [entry for entry in market.after.penalties if quarter_of(in_taipei(entry.at).date()) == quarter]


def standing(market: Market, dealer: str, quarter: str | None = None, today: int | None = None) -> Standing:
    """`today` is the dealer's count of assessed trades today, where that is known already."""
    quarter, excused = quarter or quarter_of(market.date), {excusal.breach for excusal in market.after.excusals}
    items = Counter[str](
        b.what for b in assessed_breaches(market, quarter) if b.dealer == dealer and b.id not in excused
    )
    for entry in penalties(market, quarter):
        items[entry.item] += entry.count * (entry.dealer == dealer)
    if today is None:
        today = assessed_trades(market)[dealer] if quarter == quarter_of(market.date) else 0
    return assess(market.rules, items, market.after.trades.get(quarter, {}).get(dealer, 0) + today)


def assess(rules: Rulebook, items: Counter[str], trades: int) -> Standing:
    group_a, step = sum(items[item] for item in _GROUP_A), rules.assess_step_ppm * max(1, trades)
    # The first step has only to be reached; each further one must be exceeded.
    points = (
        max(1, divide_up(group_a * PPM, step) - 1) if group_a >= rules.assess_breaches and group_a * PPM >= step else 0
    )
    points += (
        items["late_restock"] // 2
        + (items["unmatched_brokered"] + items["late_application"] + items["negotiated"]) // 2
    )
    points += items["measure"] + items["notice"]
    further = points - rules.fine_points
    fine = min(rules.max_fine, rules.first_fine + further * rules.further_fine) if further >= 0 else 0
    return Standing(trades, items, group_a, points, fine, points > rules.suspension_points)

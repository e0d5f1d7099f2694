"""The reports of dealers' quarterly assessment: breaches, penalties and rankings. They replay no closed day."""

from collections import Counter, defaultdict
from decimal import Decimal

from msgspec.structs import asdict

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.sanctions import (
    assess,
    assessed_breaches,
    assessed_trades,
    liable_step,
    penalties,
    standing,
)
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.post_trade import quarter_of
from clickfill_protocol.terms.sanctions import Sanction
from clickfill_protocol.translation import columns
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of, date_time
from clickfill_server.reports.formats import Cell, Id, dollars
from clickfill_server.venue.calendar import ONE_DAY

# The assessed items, with their headings.
ITEMS = columns(
    "no_opening_quote late_requote spread_duty procedure late_restock unmatched_brokered negotiated measure notice"
)
_KINDS, _MEASURES = ("stock", "fund"), ("best", "spread", "stability")
# By dealer and kind of instrument: the fields of `QuoteMeasures`, summed.
_Sums = dict[tuple[str, str], Counter[str]]


def _latest(archive: Archive, day: Day) -> tuple[str, Market]:
    """Return the quarter, and the latest market up to the end of the next, while a breach can still be excused."""
    month = day.date.year * 12 + (day.date.month - 1) // 3 * 3
    last = [each for each in archive.days if each.date.year * 12 + each.date.month <= month + 6][-1]
    return quarter_of(day.date), archive.final_state(last)


def assessment(archive: Archive, day: Day) -> Rows:
    """Yield a row for each dealer, with its breaches by item, points, fine, suspension and rankings.

    A broker has a row once it has been sanctioned. `sanction` is the step for which the firm is liable. The columns
    that end in `_pct` and `_rank` give each ranking's figure and place, for stocks and for funds. Equal figures share a
    place.
    """
    days = [each for each in archive.days if quarter_of(each.date) == quarter_of(day.date)]
    sums: _Sums = defaultdict(Counter)
    trades = Counter[str]()
    for each in days:
        summary = archive.summary(each)
        trades.update(summary.trades)
        for kind, dealers in summary.quoting.items():
            for dealer, quoting in dealers.items():
                sums[dealer, kind].update(asdict(quoting))
    quarter, market = _latest(archive, day)
    trades.subtract(_cancelled(archive, days))
    steps = _sanction_steps(archive, day)
    for firm in sorted({*market.dealers, *(firm for firm, _ in sums), *trades, *steps}):
        own = assess(market.rules, standing(market, firm, quarter, today=0).items, trades[firm])
        liable = (own.group_a, own.points, dollars(own.fine), own.suspension)
        quality = (cell for kind in _KINDS for measure in _MEASURES for cell in _ranked(sums, firm, kind, measure))
        items = (own.items[item] for item in ITEMS)
        yield (quarter, firm, own.trades, *items, *liable, *quality, own.items["late_application"], steps.get(firm))


def _sanction_steps(archive: Archive, day: Day) -> dict[str, str]:
    """Return the sanction step that each dealer or broker had reached by the quarter's end, or has by now."""
    following = (day.date.replace(month=(day.date.month + 2) // 3 * 3, day=1) + 31 * ONE_DAY).replace(day=1)
    last = min(following - ONE_DAY, date_of(archive.now))
    market = archive.final_state(archive.on(last))
    firms = {*market.dealers, *(sanction.firm for sanction in entries_of(market.after.register, Sanction))}
    return {firm: step for firm in firms if (step := liable_step(market, firm, last))}


def _cancelled(archive: Archive, days: list[Day]) -> Counter[str]:
    """Count, by dealer, these days' assessed trades that were cancelled, on whatever day."""
    counts = Counter[str]()
    for day in days:
        if gone := [c.before for c in archive.corrections_of(day.date) if c.status == "done" and not c.after]:
            counts += assessed_trades(archive.summary(day).market(), gone)
    return counts


def assessed_items(archive: Archive, day: Day) -> Rows:
    """Yield a row for each breach or operator's entry that is behind the assessment.

    `breach` is a breach's id. `reason` says why it was excused, or why the operator made the entry.
    """
    quarter, market = _latest(archive, day)
    excused = {excusal.breach: excusal.reason for excusal in market.after.excusals}
    for b in assessed_breaches(market, quarter):
        yield (quarter, date_time(b.at), b.dealer, b.what, Id(b.id), b.symbol, 1, b.id in excused, excused.get(b.id))
    for p in penalties(market, quarter):
        yield (quarter, date_time(p.at), p.dealer, p.item, None, None, p.count, False, p.reason)


def _ranked(sums: _Sums, firm: str, kind: str, measure: str) -> tuple[Cell, Cell]:
    """Return a firm's figure in percent, and its rank. Equal figures share a rank."""
    figures = {
        who: own[measure] // own[f"{measure}_of"]
        for (who, of), own in sums.items()
        if of == kind and own[f"{measure}_of"]
    }
    if firm not in figures:
        return None, None
    sign = 1 if measure == "best" else -1
    return Decimal(f"{figures[firm]}e-4"), 1 + sum(sign * other > sign * figures[firm] for other in figures.values())

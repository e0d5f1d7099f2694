"""The quarterly assessment of each dealer, and what lies behind it. It reads summaries, and replays no closed day."""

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
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of, dollars, moment
from clickfill_server.reports.formats import Cell, Id
from clickfill_server.venue.calendar import ONE_DAY

# Each with its Chinese heading.
ITEMS = {
    "no_opening_quote": "開盤未報價",
    "late_requote": "逾時未補報價",
    "spread_duty": "合理價差未成交",
    "procedure": "違反內部作業程序",
    "late_restock": "逾時未補庫存",
    "unmatched_brokered": "議價買賣未軋平",
    "negotiated": "議價不合程序",
    "measure": "違反注意處置措施",
    "notice": "函請改善",
}
KINDS = {"stock": "股票", "fund": "基金"}
MEASURES = {"best": "最佳報價比率", "spread": "價差", "stability": "報價變動"}
# By dealer and kind of instrument: the fields of `Quoting`, summed.
_Sums = dict[tuple[str, str], Counter[str]]


def _latest(archive: Archive, day: Day) -> tuple[str, Market]:
    """A breach can still be excused during the following quarter, so that is where to look."""
    month = day.date.year * 12 + (day.date.month - 1) // 3 * 3
    last = [each for each in archive.days if each.date.year * 12 + each.date.month <= month + 6][-1]
    return quarter_of(day.date), archive.final(last)


def assessment(archive: Archive, day: Day) -> Rows:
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
        quality = (cell for kind in KINDS for measure in MEASURES for cell in _ranked(sums, firm, kind, measure))
        items = (own.items[item] for item in ITEMS)
        yield (quarter, firm, own.trades, *items, *liable, *quality, own.items["late_application"], steps.get(firm))


def _sanction_steps(archive: Archive, day: Day) -> dict[str, str]:
    """By firm, brokers too: how far its record had taken it as the quarter ended, or has by now."""
    following = (day.date.replace(month=(day.date.month + 2) // 3 * 3, day=1) + 31 * ONE_DAY).replace(day=1)
    last = min(following - ONE_DAY, date_of(archive.now))
    market = archive.final(archive.on(last))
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
    quarter, market = _latest(archive, day)
    excused = {excusal.breach: excusal.reason for excusal in market.after.excusals}
    for b in assessed_breaches(market, quarter):
        yield (quarter, moment(b.at), b.dealer, b.what, Id(b.id), b.symbol, 1, b.id in excused, excused.get(b.id))
    for p in penalties(market, quarter):
        yield (quarter, moment(p.at), p.dealer, p.item, None, None, p.count, False, p.reason)


def _ranked(sums: _Sums, firm: str, kind: str, measure: str) -> tuple[Cell, Cell]:
    """The figure in percent, and its rank; equal figures share one."""
    figures = {
        who: own[measure] // own[f"{measure}_of"]
        for (who, of), own in sums.items()
        if of == kind and own[f"{measure}_of"]
    }
    if firm not in figures:
        return None, None
    sign = 1 if measure == "best" else -1
    return Decimal(f"{figures[firm]}e-4"), 1 + sum(sign * other > sign * figures[firm] for other in figures.values())

"""The quarterly assessment of each dealer, and what lies behind it."""

from collections import defaultdict
from decimal import Decimal

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.assessment import assessed_breaches, penalties, standing
from clickfill_protocol.terms.aftermarket import quarter_of
from clickfill_protocol.terms.events import Halted, PhaseChanged, Quoted, Resumed
from clickfill_protocol.terms.prices import PPM
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows, dollars, moment
from clickfill_server.reports.formats import Cell, Id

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
# By dealer and kind of instrument: running sums.
_Sums = dict[tuple[str, str], defaultdict[str, int]]
_FOLLOWED = {Quoted, PhaseChanged, Halted, Resumed}


def _latest(archive: Archive, day: Day) -> tuple[str, Market]:
    """A breach can still be excused during the following quarter, so that is where to look."""
    month = day.date.year * 12 + (day.date.month - 1) // 3 * 3
    return quarter_of(day.date), archive.market(
        [d for d in archive.days if d.date.year * 12 + d.date.month <= month + 6][-1]
    )


def assessment(archive: Archive, day: Day) -> Rows:
    quarter, market = _latest(archive, day)
    sums: _Sums = defaultdict(lambda: defaultdict(int))
    for each in archive.days:
        if quarter_of(each.date) == quarter:
            _measure_quotes(archive, each, sums)
    for firm in sorted({*market.dealers, *(firm for firm, _ in sums)}):
        own = standing(market, firm, quarter)
        liable = (own.group_a, own.points, dollars(own.fine), own.suspension)
        quality = (cell for kind in KINDS for measure in MEASURES for cell in _ranked(sums, firm, kind, measure))
        yield (quarter, firm, own.trades, *(own.items[item] for item in ITEMS), *liable, *quality)


def assessed_items(archive: Archive, day: Day) -> Rows:
    quarter, market = _latest(archive, day)
    excused = {excusal.breach: excusal.reason for excusal in market.after.excusals}
    for b in assessed_breaches(market, quarter):
        yield (
            quarter,
            moment(b.at),
            b.dealer,
            b.kind,
            Id(b.id),
            b.symbol,
            1,
            b.id in excused,
            excused.get(b.id),
        )
    for p in penalties(market, quarter):
        yield (quarter, moment(p.at), p.dealer, p.item, None, None, p.count, False, p.reason)


def _ranked(sums: _Sums, firm: str, kind: str, measure: str) -> tuple[Cell, Cell]:
    """The figure in percent, and its rank; equal figures share one."""
    figures = {
        who: own[measure] // own[f"{measure} of"]
        for (who, of), own in sums.items()
        if of == kind and own[f"{measure} of"]
    }
    if firm not in figures:
        return None, None
    sign = 1 if measure == "best" else -1
    return Decimal(f"{figures[firm]}e-4"), 1 + sum(sign * other > sign * figures[firm] for other in figures.values())


def _measure_quotes(archive: Archive, day: Day, sums: _Sums) -> None:
    opened, entries = archive.open(day)
    market, since = Market(opened.snapshot), dict[str, int]()
    for update in (entry.update for entry in entries if entry.update):
        # Quotes are all that is measured, so the orders and trades need not be followed.
        if not (events := [event for event in update.events if type(event) in _FOLLOWED]):
            continue
        quoted = [event for event in events if type(event) is Quoted]
        for symbol in market.books if len(quoted) < len(events) else {event.symbol for event in quoted}:
            book = market.books[symbol]
            if market.phase == "open" and not market.halt_of(book):
                _weigh(book, update.at - since[symbol], sums)
            since[symbol] = update.at
        before = {(event.symbol, event.dealer): market.books[event.symbol].quoted.get(event.dealer) for event in quoted}
        for event in events:
            market.apply_event(event)
        for (symbol, dealer), old in before.items():
            book = market.books[symbol]
            if market.phase == "open" and old and all(old) and (new := book.quoted[dealer]) != old:
                own = sums[dealer, book.instrument.kind]
                own["stability"] += abs(sum(new) - sum(old)) * PPM // sum(old)
                own["stability of"] += 1


def _weigh(book: Book, elapsed: int, sums: _Sums) -> None:
    best_bid, best_ask, _, _ = book.front()
    for dealer, quote in book.quotes.items():
        own, bid, ask = sums[dealer, book.instrument.kind], quote.bid, quote.ask
        own["best of"] += 2 * elapsed
        if bid and best_bid and bid.price == best_bid.price:
            own["best"] += elapsed * PPM
        if ask and best_ask and ask.price == best_ask.price:
            own["best"] += elapsed * PPM
        if bid and ask:
            own["spread"] += (ask.price - bid.price) * PPM // ask.price * elapsed
            own["spread of"] += elapsed

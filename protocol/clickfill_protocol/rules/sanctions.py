"""Rules for measures against a firm: sanctions, bars from trading, and the quarterly assessment."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal, NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import add_months, check_day, check_not_barred, find_book
from clickfill_protocol.rules.listings import today
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.post_trade import Penalty, quarter_of
from clickfill_protocol.terms.prices import PPM, divide_up, format_amount
from clickfill_protocol.terms.records import Breach, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.sanctions import Bar, BarFirm, RecordSanction, Sanction
from clickfill_protocol.terms.times import in_taipei

# The steps by which sanctions rise.
SanctionStep = Literal["warning", "fine", "repeat_fine", "stop"]

_GROUP_A = ("no_opening_quote", "late_requote", "spread_duty", "procedure")


def sanctions_count_from(rules: Rulebook, day: date) -> date:
    """Return the earliest day whose sanctions still count on this one."""
    return add_months(day, -rules.sanction_months) + timedelta(days=1)


def liable_step(market: Market, firm: str, day: date | None = None) -> SanctionStep | None:
    """Return the step that the firm's sanctions have reached, today or on an earlier day, or None if it has none."""
    rules, day = market.rules, day or today(market)
    start = sanctions_count_from(rules, day)
    given = [s.what for s in entries_of(market.after.register, Sanction) if s.firm == firm and start <= s.day <= day]
    if fines := given.count("fine"):
        return "stop" if fines >= rules.fines_to_stop else "repeat_fine"
    if len(given) >= rules.warnings_before_fining:
        return "fine"
    noticed = (in_taipei(p.at).date() for p in market.after.penalties if (p.dealer, p.item) == (firm, "notice"))
    return "warning" if given or any(start <= each <= day for each in noticed) else None


def sanction_for(market: Market, command: RecordSanction) -> Sanction:
    """Return the sanction that a command records, or raise `Refusal`.

    Some breaches are fined at once (Art. 41), so a fine needs no warning before it. Only its amount is checked.
    """
    rules, latest, fine = market.rules, today(market), command.fine
    day, earliest = command.day or latest, sanctions_count_from(rules, latest)
    if not earliest <= day <= latest:
        raise refusal("bad_day", day=str(day), earliest=str(earliest), latest=str(latest))
    if fine is not None and not rules.min_sanction_fine <= fine <= rules.max_sanction_fine:
        # A backdated fine may repeat one that is too old to be on record.
        may_repeat = day < latest or liable_step(market, command.firm) in ("repeat_fine", "stop")
        if fine != rules.repeat_sanction_fine or not may_repeat:
            amounts = (rules.min_sanction_fine, rules.max_sanction_fine, rules.repeat_sanction_fine)
            least, most, repeat = map(format_amount, amounts)
            raise refusal("bad_fine", least=least, most=most, repeat=repeat)
    own = (
        entry.number for entry in market.after.register if isinstance(entry, Sanction) and entry.firm == command.firm
    )
    what: Literal["warning", "fine"] = "warning" if fine is None else "fine"
    return Sanction(market.at, command.firm, max(own, default=0) + 1, what, day, command.reason, fine or 0)


def bar_for(market: Market, command: BarFirm) -> Bar:
    """Return the bar that a command imposes. It replaces any that the firm has on the same instruments."""
    symbols = tuple(sorted({find_book(market, symbol).symbol for symbol in command.symbols}))
    check_day(market, command.last_day, today(market))
    return Bar(market.at, command.firm, command.reason, command.last_day, "in_force", symbols)


def check_neither_barred(book: Book, dealer: str, counterparty: str) -> None:
    """Check that neither firm is barred. The refusal keeps the counterparty's reason and dates private."""
    check_not_barred(book, dealer)
    if counterparty in book.barred:
        raise refusal("barred.counterparty", firm=counterparty, symbol=book.symbol)


class AssessmentResult(NamedTuple):
    """A dealer's breaches in a quarter, and the points, fine and suspension for which it is liable."""

    trades: int
    # By breach kind or operator's item, without those excused.
    items: Counter[str]
    group_a: int
    points: int
    fine: int
    suspension: bool


def assessed_trades(market: Market, trades: Iterable[Trade] | None = None) -> Counter[str]:
    """Count these trades, or else today's as corrected, by dealer. Gold is not assessed."""
    trades = market.effective_fills() if trades is None else trades
    stock_or_fund = (t for t in trades if market.books[t.symbol].instrument.kind != "gold")
    return Counter(firm for t in stock_or_fund for firm in (t.dealer, t.broker if t.deal == "dealer" else None) if firm)


def assessed_breaches(market: Market, quarter: str) -> list[Breach]:
    """Return a quarter's breaches in stocks and funds, including those excused."""
    today = (breach for breach in market.breaches if market.books[breach.symbol].instrument.kind != "gold")
    return [b for b in (*market.after.breaches, *today) if quarter_of(in_taipei(b.at).date()) == quarter]


def penalties(market: Market, quarter: str) -> list[Penalty]:
    return [entry for entry in market.after.penalties if quarter_of(in_taipei(entry.at).date()) == quarter]


def standing(market: Market, dealer: str, quarter: str | None = None, today: int | None = None) -> AssessmentResult:
    """Return a dealer's assessment for a quarter. `today` is its count of assessed trades today, if already known."""
    quarter, excused = quarter or quarter_of(market.date), {excusal.breach for excusal in market.after.excusals}
    items = Counter[str](
        b.what for b in assessed_breaches(market, quarter) if b.dealer == dealer and b.id not in excused
    )
    for entry in penalties(market, quarter):
        items[entry.item] += entry.count * (entry.dealer == dealer)
    if today is None:
        today = assessed_trades(market)[dealer] if quarter == quarter_of(market.date) else 0
    return assess(market.rules, items, market.after.trades.get(quarter, {}).get(dealer, 0) + today)


def assess(rules: Rulebook, items: Counter[str], trades: int) -> AssessmentResult:
    """Return the assessment for these counts of breaches and trades."""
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
    return AssessmentResult(trades, items, group_a, points, fine, points > rules.suspension_points)

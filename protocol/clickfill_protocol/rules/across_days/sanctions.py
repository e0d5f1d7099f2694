"""The steps by which sanctions rise."""

from datetime import date, timedelta
from typing import Literal

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.listings import today
from clickfill_protocol.rules.across_days.periods import add_months
from clickfill_protocol.terms.across_days.entries import entries_of
from clickfill_protocol.terms.across_days.sanctions import RecordSanction, Sanction
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei

Step = Literal["warning", "fine", "repeat_fine", "stop"]


def counted_from(rules: Rulebook, day: date) -> date:
    """The earliest day whose sanctions still count on this one."""
    return add_months(day, -rules.sanction_months) + timedelta(days=1)


def liable_step(market: Market, firm: str, day: date | None = None) -> Step | None:
    """How far the firm's record has taken it, today or on an earlier day. None for a clean one."""
    rules, day = market.rules, day or today(market)
    start = counted_from(rules, day)
    given = [s.what for s in entries_of(market.after.register, Sanction) if s.firm == firm and start <= s.day <= day]
    if fines := given.count("fine"):
        return "stop" if fines >= rules.fines_to_stop else "repeat_fine"
    if len(given) >= rules.warnings_before_fining:
        return "fine"
    noticed = (in_taipei(p.at).date() for p in market.after.penalties if (p.dealer, p.item) == (firm, "notice"))
    return "warning" if given or any(start <= each <= day for each in noticed) else None


def sanction_for(market: Market, command: RecordSanction) -> Sanction:
    """Some breaches are fined at once (Art. 41), so a fine needs no warning before it. Only its amount is checked."""
    rules, latest, fine = market.rules, today(market), command.fine
    day, earliest = command.day or latest, counted_from(rules, latest)
    if not earliest <= day <= latest:
        raise refusal("bad_day", day=str(day), earliest=str(earliest), latest=str(latest))
    if fine is not None and not rules.min_sanction_fine <= fine <= rules.max_sanction_fine:
        # The fine that an earlier day's repeated may be too old to be on record.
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

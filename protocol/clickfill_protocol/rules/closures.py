"""Checks on declaring a typhoon closure, which follows Taipei City's decision to shut its offices."""

from datetime import time

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import check_day
from clickfill_protocol.rules.listings import today
from clickfill_protocol.terms.bases import find_entry
from clickfill_protocol.terms.closures import DeclareTyphoon, Typhoon
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import MINUTE, market_time

# From this long before the pre-open, a day's closure can no longer be changed.
_FINAL_BEFORE = 60 * MINUTE


def typhoon_for(market: Market, command: DeclareTyphoon) -> Typhoon:
    """Return the register entry that a declaration makes, or raise `Refusal`."""
    day = command.day or today(market)
    check_day(market, day, today(market))
    known = find_entry(market.after.register, Typhoon, day)
    passed_over = known and known.cancels_day and market.at >= market_time(day, market.rules.pre_open) - _FINAL_BEFORE
    if market.phase == "closed" and (day == market.date or passed_over):
        raise refusal("market_closed.typhoon")
    if command.shut == "none" and not known:
        raise refusal("not_registered")
    closes = min(market.rules.typhoon_close, market.rules.close) if command.shut == "afternoon" else time()
    return Typhoon(market.at, day, command.shut, market_time(day, closes))

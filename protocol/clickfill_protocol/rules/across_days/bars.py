"""What makes a bar lawful."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.listings import today
from clickfill_protocol.rules.across_days.periods import check_day
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.across_days.bars import Bar, BarFirm


def bar_for(market: Market, command: BarFirm) -> Bar:
    """It replaces any that the firm has on the same instruments."""
    symbols = tuple(sorted({find_book(market, symbol).symbol for symbol in command.symbols}))
    check_day(market, command.last_day, today(market))
    return Bar(market.at, command.firm, command.reason, command.last_day, "in_force", symbols, command.unsettled)

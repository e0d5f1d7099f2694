"""What time alone does to the register."""

from clickfill_protocol.terms.across_days.entries import find_entry
from clickfill_protocol.terms.across_days.typhoons import Typhoon
from clickfill_protocol.terms.records import Phase
from clickfill_server.engine.across_days.dealerships import breach_unapplied
from clickfill_server.engine.across_days.listings import tell_of_long_suspensions
from clickfill_server.engine.across_days.outages import end_incident, miss_stages
from clickfill_server.engine.ledger import Ledger


def before_phase(ledger: Ledger, phase: Phase, *, cut_short: bool) -> None:
    if phase == "pre_open":
        breach_unapplied(ledger, today_too=False)
        tell_of_long_suspensions(ledger)
    elif phase == "closed":
        # After an early close, a firm can still apply until the next day begins.
        breach_unapplied(ledger, today_too=not cut_short)
        end_incident(ledger)


def pass_deadline(ledger: Ledger) -> bool:
    """Says whether a typhoon now closes the market.

    Its deadline is the last instant of trading, so that nothing is taken at noon itself.
    """
    market = ledger.market
    miss_stages(ledger)
    typhoon = find_entry(market.after.register, Typhoon, market.date)
    if not typhoon or market.at < typhoon.closes_at - 1:
        return False
    market.at = max(market.at, typhoon.closes_at)
    return True

"""Following Taipei City's decision: no trading, or a close at noon."""

from datetime import timedelta

from clickfill_protocol.rules.across_days.typhoons import typhoon_for
from clickfill_protocol.terms.across_days.entries import TYPHOON, find_entry
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.across_days.typhoons import DeclareTyphoon, Typhoon
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.deadlines import follow_calendar
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.timetable import begin


@handles(DeclareTyphoon, "operator")
def declare(ledger: Ledger, _operator: Actor, command: DeclareTyphoon) -> None:
    market = ledger.market
    typhoon = typhoon_for(market, command)
    day, known = typhoon.day, find_entry(market.after.register, Typhoon, typhoon.day)
    if not known and day != market.date and ledger.past.business_day_after(day - timedelta(days=1)) != day:
        raise refusal("bad_day.closed", day=str(day))
    ledger.write(Registered(typhoon))
    if not typhoon.over and day == market.date and typhoon.closes_at <= market.at:
        begin(ledger, "closed", TYPHOON)
    follow_calendar(ledger)

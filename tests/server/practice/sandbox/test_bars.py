"""An instructor can bar simulated firms, and the day goes on."""

from datetime import timedelta

from clickfill_protocol import BarFirm, LiftBar
from clickfill_protocol.terms.times import MINUTE
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from tests.support.markets import ACTORS, DAY


def test_barred_rivals_and_brokers_stay_out_and_come_back():
    day = SandboxDay(set_up_market(1, DAY), 1, desk_only=True)
    market = day.market
    firms = {market.fills[-1].broker, next(trade.dealer for trade in market.fills if trade.dealer)}

    def trading_for(minutes):
        count = len(market.fills)
        day.run_until(market.at + minutes * MINUTE)
        return {firm for trade in market.fills[count:] for firm in (trade.dealer, trade.broker)}

    for firm in sorted(firms):
        day.decide(ACTORS["OP"], BarFirm(firm, "failed", DAY, unsettled=DAY + timedelta(days=2)))
    assert not firms & {firm for trade in market.effective_fills() for firm in (trade.dealer, trade.broker)}
    assert (others := trading_for(15))
    assert not others & firms
    for firm in sorted(firms):
        day.decide(ACTORS["OP"], LiftBar(firm, "paid"))
    assert firms <= trading_for(20)
    assert not firms & {breach.dealer for breach in market.breaches}

import pytest

from clickfill_protocol import ClockSet, OrderResting, Traded
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from tests.support.markets import DAY


@pytest.fixture(scope="module")
def waits():
    """In the stocks of a player who does nothing: how long each click and each pair was in coming."""
    casting, updates = set_up_market(11, DAY), []
    simulation = SandboxDay(casting, 11)
    simulation.publish = updates.append
    simulation.run_until(simulation.market.at + 900 * SECOND)
    since, found = {}, {"click": [], "pair": []}
    for update in updates:
        # A click's earlier trades are the orders that it swept.
        trades = [e.trade for e in update.events if isinstance(e, Traded) and e.trade.how in found]
        if trades and (last := trades[-1]).symbol in casting.desk:
            began = since.get(last.order if last.how == "click" else last.symbol)
            found[last.how] += [(update.at - began) / SECOND] if began else []
        for event in update.events:
            match event:
                case OrderResting(order):
                    since.setdefault(order.id, order.at)
                case ClockSet(clock) if clock.kind == "duty" and not clock.missed:
                    since[clock.symbol] = update.at
    return found


@pytest.mark.parametrize(("how", "seconds"), [("click", 18), ("pair", 45)])
def test_rivals_wait_so_that_the_player_gets_there_first(waits, how, seconds):
    assert min(waits[how]) >= seconds

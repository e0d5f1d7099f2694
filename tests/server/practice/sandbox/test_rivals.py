from statistics import mean

import pytest

from clickfill_protocol import OrderResting, Traded
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.backtest.run import desk_only
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from tests.support.markets import DAY


def played(seconds, **options):
    day, updates = SandboxDay(desk_only(set_up_market(11, DAY)), 11, **options), []
    day.publish = updates.append
    day.run_until(day.market.at + seconds * SECOND)
    return day, [(update.at, event) for update in updates for event in update.events]


@pytest.fixture(scope="module")
def hour():
    return played(3600, staged=False)


def test_rivals_do_not_wait_for_the_player_and_some_click_faster_than_a_strategy(hour):
    rested = {event.order.id: at for at, event in reversed(hour[1]) if isinstance(event, OrderResting)}
    clicks = [event.trade for _, event in hour[1] if isinstance(event, Traded) and event.trade.how == "click"]
    waits = sorted((trade.at - rested[trade.order]) / SECOND for trade in clicks if trade.order in rested)
    assert waits[0] < 0.05
    assert 2 < waits[len(waits) // 2] < 15


def test_rivals_gain_on_the_whole_but_misjudge_some_orders(hour):
    day, events = hour
    clicks = [event.trade for _, event in events if isinstance(event, Traded) and event.trade.how == "click"]
    gains = [(day.values[t.symbol].at(t.at) / t.price - 1) * (1 if t.side == "sell" else -1) for t in clicks]
    assert mean(gains) > 0.002
    assert 0.02 < mean(gain < 0 for gain in gains) < 0.4


def test_rivals_leave_a_staged_pair_for_the_player_to_fill_or_miss():
    day, _ = played(100)
    assert ("ALDER", "spread_duty") in [(breach.dealer, breach.kind) for breach in day.market.breaches]

import random

import pytest

from clickfill_protocol import CloseAlert, HaltTrading
from clickfill_protocol.terms.alerts import PATTERNS
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_server.journal.entries import DayOpened
from clickfill_server.practice.drills.file import read_drill
from clickfill_server.practice.drills.run import DrillRun
from clickfill_server.practice.sandbox.planted import Planter
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession
from clickfill_server.surveillance.monitor import Monitor
from tests.support.markets import DAY


def watched(day):
    monitor = Monitor(DayOpened(day.market.snapshot(), practice=True))
    day.watchers.append(monitor.see)
    return monitor


def test_each_planted_pattern_is_found_and_a_day_trader_among_ordinary_accounts_is_not():
    day = SandboxDay(set_up_market(3, DAY), 3, hand_over=False, desk_only=True, staged=False)
    monitor, untraded = watched(day), (symbol for symbol in day.stocks if symbol not in day.setup.desk)
    cases = [Planter(day, next(untraded), random.Random(kind)).plant(kind) for kind in PATTERNS]
    Planter(day, day.setup.desk[0], random.Random(3)).plant("day_trader")
    day.run_until(day.market.at + 45 * MINUTE)
    assert {(x.kind, x.symbol) for x in monitor.alerts} >= {(case.kind, case.symbol) for case in cases}
    assert not [alert for alert in monitor.alerts if alert.symbol in day.setup.desk]
    assert all(trade.account for trade in day.market.fills)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("halts", ["without news", "always", "never"])
async def test_the_drill_is_passed_only_by_telling_news_from_a_planted_case(halts, seed):
    run = DrillRun(read_drill("alerts"), DAY, seed)
    monitor, session, handled = watched(run), PracticeSession(run, None, alone=True), set()
    while run.market.phase != "closed":
        if run.tasks.current() and (symbol := run.market.notices[-1].symbol) not in handled:
            handled.add(symbol)
            alert = next(alert for alert in monitor.alerts if alert.symbol == symbol)
            has_news = any(each.symbol == symbol and "Practice news" in each.text for each in run.market.notices)
            halting = halts == "always" or (halts == "without news" and not has_news)
            run.decide(run.trainee, HaltTrading("examine", symbol) if halting else CloseAlert(alert.id, "news"))
        run.run_until(run.market.at + 2 * SECOND)
    verdicts = (await session.debrief(run.trainee.firm)).verdicts
    assert all(verdict.passed for verdict in verdicts) == (halts == "without news")

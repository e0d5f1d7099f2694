import random
import threading
from collections import Counter
from contextlib import closing
from statistics import mean, stdev

import pytest

from clickfill_protocol import FillPair, Inject, KillSwitch, SetSpeed, Withdraw
from clickfill_protocol.strategy.auto_quote import BaselineStrategy
from clickfill_protocol.strategy.files import create
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_server.journal.sqlite import create_database
from clickfill_server.journal.users import User
from clickfill_server.practice.classes.folder import Options, actor_of, make_plan
from clickfill_server.practice.drills.file import read_drill
from clickfill_server.practice.drills.run import DrillRun
from clickfill_server.practice.hosting import practice_venue
from clickfill_server.practice.session import PracticeSession
from clickfill_server.practice.strategy_player import StrategyPlayer
from tests.support.classes import class_in, do, run_for
from tests.support.markets import DAY
from tests.support.venues import run_server


def plan(trainees, stocks, seed, *, staged=False):
    return make_plan(Options(trainees, stocks, "en", None, None, None, staged=staged), seed, DAY)


def duties(venue):
    return {score.dealer: (score.duties_met, score.duties_missed) for score in venue.practice.standings()}


@pytest.mark.parametrize("staged", [False, True])
def test_a_class_has_staged_events_only_if_asked(staged):
    day = plan(2, 2, 1, staged=staged).benchmark_day()
    day.run_until(day.market.at + 3 * MINUTE)
    assert any("takeover" in notice.text for notice in day.market.notices) == staged


async def test_trainees_cannot_trade_while_the_class_is_paused(tmp_path):
    with class_in(tmp_path) as venue:
        withdraw = Withdraw(venue.timeline.setup.desk[0])
        assert [do(venue, "T01", command) for command in (withdraw, KillSwitch(on=True))] == ["halted", "halted"]
        do(venue, "instructor", SetSpeed(1))
        assert do(venue, "T01", withdraw) == "accepted"


@pytest.mark.parametrize("seed", [1, 2, 3])
async def test_an_injected_duty_fits_every_stock_and_idle_seats_miss_it_with_no_fill(tmp_path, seed):
    with class_in(tmp_path, trainees=3, stocks=6, seed=seed) as venue:
        assert [do(venue, "instructor", Inject("duty", x)) for x in venue.timeline.setup.desk] == ["accepted"] * 6
        run_for(venue, 90)
        [(met, missed)] = set(duties(venue).values())
        assert met == 0 < missed
        assert not [trade for trade in venue.market.fills if trade.how == "pair" and trade.dealer in duties(venue)]


async def test_a_duty_that_is_filled_late_is_missed_and_not_met(tmp_path):
    with class_in(tmp_path) as venue:
        symbol = venue.timeline.setup.desk[0]
        do(venue, "instructor", Inject("duty", symbol))
        do(venue, "instructor", SetSpeed(1))
        run_for(venue, 61)
        player = StrategyPlayer(venue.timeline, create(BaselineStrategy, "T01", {}))
        if do(venue, "T01", FillPair(symbol)) != "accepted":
            run_for(venue, 1)
        assert any(trade.how == "pair" and trade.dealer == "T01" for trade in venue.market.fills), player.refused
        assert duties(venue) == {"T01": (0, 1), "T02": (0, 1)}


async def test_no_seat_is_always_told_first(tmp_path):
    told = []

    class Seat:
        def __init__(self, name):
            self.user = User(name, actor_of(name), b"")

        def tell(self, data, answers):
            told.append(self.user.name)

    with class_in(tmp_path, trainees=3) as venue:
        for name in venue.practice.cards:
            venue.audience.join(Seat(name))
        first = Counter()
        for _ in range(300):
            told.clear()
            venue.timeline.run_until(venue.market.at + 3 * SECOND)
            venue.flush()
            first.update(told[:1])
    assert min(first[name] for name in venue.practice.cards) > first.total() // 8


def seat_scores(seed, trainees, minutes, *, idle):
    day = plan(trainees, 2, seed).benchmark_day()
    session = PracticeSession(day, None, alone=False)
    # A class's server tells its seats in a random order.
    for seat in () if idle else random.Random(seed).sample(day.players, trainees):
        StrategyPlayer(day, create(BaselineStrategy, seat, {}))
    day.run_until(day.market.at + minutes * MINUTE)
    return [card.score(final=True).skill for card in session.cards.values()]


@pytest.mark.long
@pytest.mark.parametrize("idle", [True, False])
def test_the_first_seat_scores_no_differently_from_the_last(idle):
    gaps = [(scores := seat_scores(seed, 4, 5, idle=idle))[0] - scores[-1] for seed in range(30)]
    assert abs(mean(gaps)) < 3 * stdev(gaps) / len(gaps) ** 0.5


async def test_a_trainees_own_figures_do_not_wait_for_the_benchmark():
    drill, go = read_drill("sweep"), threading.Event()
    session = PracticeSession(DrillRun(drill, DAY, 1), lambda: go.wait(20) and DrillRun(drill, DAY, 1), alone=True)
    session.simulation.run_until(session.simulation.market.at + 30 * SECOND)
    own = await session.debrief("ALDER", "own")
    assert (own.benchmark_pending, own.seconds, await session.debrief("ALDER", "benchmark")) == (True, 30, own)
    go.set()
    whole = await session.debrief("ALDER")
    assert (whole.score, whole.benchmark_pending) == (own.score, False)
    session.simulation.run_until(session.simulation.market.at + 10 * SECOND)
    assert await session.debrief("ALDER", "benchmark") == whole
    assert whole.benchmark.quoted_ppm


@pytest.mark.parametrize(("name", "slowed"), [("exam", "not_permitted"), ("sweep", "accepted")])
async def test_only_an_exam_cannot_be_paused_or_slowed(name, slowed):
    with closing(create_database(None)) as db:
        session = PracticeSession(DrillRun(read_drill(name), DAY, 1), None, alone=True)
        venue = practice_venue(session, db, speed=1, has_history=False)
        assert [do(venue, "ALDER", SetSpeed(speed)) for speed in (0, 0.5, 2)] == [slowed, slowed, "accepted"]
        venue.flush()


def test_an_exam_cannot_start_slowed():
    run = run_server("drill", "exam", "--speed=0.5")
    assert (run.returncode, "an exam cannot run slower" in run.stderr) == (1, True)

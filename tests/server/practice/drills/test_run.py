import asyncio

import pytest

from clickfill_protocol import Correct, Inject, Negotiate
from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.drills.file import built_in, read_drill
from clickfill_server.practice.drills.run import DrillRun
from clickfill_server.practice.sandbox.made_up_board import PLAYER
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession, keep_score
from tests.support.markets import DAY
from tests.support.players import careless, good, idle

ME = "ALDER"


def play(simulation, player, seconds=10_000, every=3):
    """One action every few seconds, as a person might manage."""
    for _ in range(seconds // every):
        simulation.run_until(simulation.market.at + every * SECOND)
        if simulation.market.phase == "closed":
            break
        if command := player(simulation.market, ME):
            simulation.scheduler.send(Actor(ME, "dealer"), command)


def verdicts(name, seed, player):
    run = DrillRun(read_drill(name), DAY, seed)
    card = keep_score(run, ME)
    play(run, player)
    return run.verdicts(card)


@pytest.mark.parametrize("name", [name for name in built_in() if read_drill(name).role == "dealer"])
def test_a_good_player_passes_and_an_idle_or_careless_one_fails(name):
    for seed in range(12):
        assert [v for v in verdicts(name, seed, good) if not v.passed] == [], f"seed {seed}"
        for player in (idle, careless):
            assert not all(v.passed for v in verdicts(name, seed, player)), f"{player.__name__}, seed {seed}"


def test_there_are_ten_or_more_each_in_both_languages_and_the_exam_has_no_hints():
    drills = {name: read_drill(name) for name in built_in()}
    assert len(drills) >= 10
    assert [name for name, drill in drills.items() if not drill.hints] == ["exam"]
    assert all(t.zh for d in drills.values() for t in (d.title, d.goal, *d.hints, *(c.text for c in d.checks)))


def test_a_player_that_keeps_every_rule_but_clicks_blindly_fails_the_exam():
    def blind(market, me):
        return good(market, me) or careless(market, me)

    for seed in range(12):
        failed = [v.text for v in verdicts("exam", seed, blind) if not v.passed]
        assert "Orders that lose filled, in %: at most 25" in failed, f"seed {seed}"


def test_prices_vary_with_the_seed():
    runs = [DrillRun(read_drill("sweep"), DAY, seed) for seed in range(5)]
    assert len({book.instrument.prev_avg for run in runs for book in run.market.books.values()}) == 5


def test_ending_a_drill_early_does_not_pass_it():
    run = DrillRun(read_drill("halt"), DAY, 1)
    card = keep_score(run, ME)
    play(run, idle, seconds=3)
    run.staged_events.inject(Inject("close"))
    run.run_until(run.ends + SECOND)
    assert [v.text for v in run.verdicts(card) if not v.passed] == ["Played to the end"]


def test_a_trainee_in_a_class_cannot_score_by_negotiating_or_undo_a_trade():
    simulation = SandboxDay(set_up_market(1, DAY, players=[PLAYER, Dealer("T02", "T02")]), 1, desk_only=True)
    card, market, me = PracticeSession(simulation, None, alone=False).cards[ME], simulation.market, Actor(ME, "dealer")
    book = market.books_of(ME)[0]
    cheap = book.rules.round_up(book.quotes[ME].bid.price * 92 // 100)
    assert simulation.scheduler.send(me, Negotiate(book.symbol, "error_account", "K", "sell", cheap, 10**6))
    assert card.score().spread_earned == 0
    play(simulation, good, seconds=30)
    assert simulation.scheduler.send(me, Correct(card.fills[0].id, "cancel"))
    play(simulation, idle, seconds=6)
    assert [correction.status for correction in market.after.corrections] == ["asked", "refused"]


async def test_the_same_seed_and_actions_give_the_same_debrief():
    async def debrief(seed, **options):
        day = set_up_market(seed, DAY)
        session = PracticeSession(
            SandboxDay(day, seed, **options), lambda: SandboxDay(day, seed, desk_only=True), alone=True
        )
        play(session.simulation, good, seconds=240)
        return await session.debrief(ME)

    first = await debrief(4)
    assert first == await debrief(4) == await debrief(4, desk_only=True) != await debrief(5)
    assert first.benchmark.breaches == 0 < first.benchmark.quoted_ppm
    assert [moment.cost for moment in first.moments] == sorted((m.cost for m in first.moments), reverse=True)


def test_a_drill_can_be_ended_before_its_open():
    run = DrillRun(read_drill("opening"), DAY, 1)
    assert run.market.phase == "pre_open"
    run.staged_events.inject(Inject("close"))
    assert run.market.phase == "closed"


async def test_a_debrief_is_of_the_moment_that_it_was_asked_for():
    run = DrillRun(read_drill("sweep"), DAY, 1)
    session = PracticeSession(run, lambda: DrillRun(read_drill("sweep"), DAY, 1), alone=True)
    before, asking = session.cards[ME].score(), asyncio.create_task(session.debrief(ME))
    await asyncio.sleep(0)
    play(run, good, seconds=60)
    assert (await asking).score == before != session.cards[ME].score()

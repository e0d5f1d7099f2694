import random

import pytest

from clickfill_protocol.rules.attention.criteria import disposition_trigger, met_tests
from clickfill_protocol.rules.attention.thresholds import Threshold, amplitude_thresholds, day_thresholds
from clickfill_protocol.terms.attention import PriceHistory
from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.engine.attention import PastDay, replay_attention
from tests.support.attention import BRINK, business_days, wild_averages

RULES, DAYS = Rulebook(), business_days(70)


def trails(count):
    for seed in range(count):
        rng = random.Random(seed)
        averages = wild_averages(rng, rng.choice((3, 31, 45, 70)), rng.choice((8_00, 30_00, 150_00)))
        past = {day: PastDay(average, rng.random() < 0.03) for day, average in zip(DAYS, averages, strict=False)}
        yield rng, replay_attention("7001", past, past, RULES).trail


def promised(thresholds, average):
    return tuple(sorted({each.test for each in thresholds if not each.gap(average)}))


def test_an_average_at_each_threshold_meets_its_test_and_one_cent_short_does_not():
    kinds = set()
    for _rng, trail in trails(600):
        for each in day_thresholds(trail, RULES):
            short = each.average - 1 if each.rising else each.average + 1
            assert each.test in (met := met_tests(trail, each.average, RULES)), (trail, each)
            assert each.test not in met_tests(trail, short, RULES), (trail, each)
            assert bool(each.disposition) <= bool(disposition_trigger(trail, met, RULES))
            kinds.add((each.test, each.rising, each.disposition is not None))
    assert len(kinds) == 10


def test_the_thresholds_say_exactly_what_any_average_would_meet_and_bring():
    for rng, trail in trails(300):
        thresholds = day_thresholds(trail, RULES)
        edges = [edge + step for each in thresholds for edge in (each.low, each.high) for step in (-1, 0, 1)]
        near = [round(sum(trail.averages[-1:]) * rng.uniform(0.3, 2.5)) for _ in range(40)]
        for average in (each for each in (*edges, *near) if 0 < each <= MAX_PRICE):
            assert promised(thresholds, average) == (met := met_tests(trail, average, RULES)), (trail, average)
            disposes = any(each.disposition for each in thresholds if not each.gap(average))
            assert disposes == bool(disposition_trigger(trail, met, RULES))


@pytest.mark.parametrize("known", [True, False])
def test_the_same_holds_for_the_amplitude(known):
    rng = random.Random(1)
    for _ in range(2000):
        previous = rng.randint(9_00, 500_00)
        low = round(previous * rng.uniform(0.8, 1.2))
        high, trail = low + round(previous * rng.uniform(0, 0.22)), PriceHistory((previous,) * known)
        thresholds = amplitude_thresholds(trail, (low, high), RULES)
        for average in (each.average + step for each in thresholds for step in (-1, 0, 1)):
            met = met_tests(trail, average, RULES, (min(low, average), max(high, average)))
            assert (1 in met) == bool(promised(thresholds, average)), (previous, low, high, average)
        assert thresholds


def test_a_worked_case():
    assert day_thresholds(BRINK, RULES) == (
        Threshold(2, True, 28_58, MAX_PRICE, "run"),
        Threshold(3, True, 200_00, MAX_PRICE, "run"),
    )


def test_after_a_steep_fall_test_4_has_two_stretches():
    trail = PriceHistory((*[20_00] * 20, *[100_00] * 8, 60_00), rapid=(5,))
    fourth = [(each.low, each.high) for each in day_thresholds(trail, RULES) if each.test == 4]
    assert fourth == [(60_00, 65_99), (102_01, MAX_PRICE)]
    assert [4 in met_tests(trail, price, RULES) for price in (59_99, 60_00, 65_99, 66_00)] == [False, True, True, False]


def test_a_first_day_and_an_ex_rights_day_have_none():
    assert day_thresholds(PriceHistory(), RULES) == day_thresholds(PriceHistory((50_00,), exempt=(0,)), RULES) == ()

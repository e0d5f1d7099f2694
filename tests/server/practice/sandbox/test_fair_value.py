import math
import random
from statistics import pstdev

from clickfill_protocol.terms.times import MINUTE
from clickfill_server.practice.sandbox.fair_value import TRADING_DAY, FairValue, RandomValue


def value(seed):
    return RandomValue(100_00, 0, 43_000, 30_000, random.Random(seed))


def test_a_days_move_has_the_stocks_volatility():
    assert 0.039 < pstdev(math.log(value(seed).at(TRADING_DAY) / 100_00) for seed in range(300)) < 0.047


def test_looking_ahead_changes_nothing_and_a_jump_changes_only_the_future():
    plain, jumped = value(1), value(1)
    jumped.at(TRADING_DAY)
    jumped.jump(10 * MINUTE, 1_000_000)
    assert [jumped.at(n * MINUTE) for n in (9, 10, 50)] == [
        plain.at(9 * MINUTE),
        2 * plain.at(10 * MINUTE),
        2 * plain.at(50 * MINUTE),
    ]
    stored = FairValue(jumped.record())
    assert all(stored.at(n * MINUTE) == jumped.at(n * MINUTE) for n in range(363))

import csv
import random
from collections import defaultdict
from datetime import date
from fractions import Fraction

import pytest
from msgspec.structs import replace

from clickfill_protocol.rules.attention.criteria import (
    disposition_trigger,
    five_day,
    met_tests,
    next_days_history,
    thirty_day,
)
from clickfill_protocol.terms.attention import PriceHistory, format_figure
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.engine.attention import PastDay, replay_attention
from clickfill_server.venue.calendar import Calendar
from tests.support.attention import business_days, cents, naive, wild_averages
from tests.support.markets import real_data

RULES = Rulebook()
# Up 3.00 a day from 50.00, and then flat for a week: 29 days ago it was half of 100.00.
DOUBLING = PriceHistory((*range(50_00, 98_01, 3_00), *[100_00] * 12))


@pytest.mark.parametrize(
    ("averages", "figure", "tests"),
    [
        ("86.00 94.89 98.03 121.07 164.63 172.32", "77.77", (2,)),
        ("178.51 191.71 200.81 232.17 243.66 246.86", "33.99", (3,)),
        # Each move is cut first, and a fall towards zero.
        ("30.00 30.01 30.02 30.03 30.04 30.05", "0.15", ()),
        ("30.00 29.99 29.98 29.97 29.96 29.95", "-0.15", ()),
        ("100.00 150.00", "50.00", ()),
        ("100.00 150.01", "50.01", (2,)),
        ("300.00 450.02", "50.00", (3,)),
        ("100.00 50.00", "-50.00", ()),
        ("100.00 49.99", "-50.01", (2,)),
        ("200.00 260.00", "30.00", ()),
        ("200.00 260.02", "30.01", (3,)),
        ("150.00 199.99", "33.32", ()),
        ("150.00 200.00", "33.33", (3,)),
        ("300.00 200.00", "-33.33", (3,)),
        ("6.00 9.99", "66.50", ()),
        ("6.00 10.00", "66.66", (2,)),
        # Unchanged is not against the figure, and one cent is.
        ("20.00 32.00 32.00", "60.00", (2,)),
        ("20.00 32.00 31.99", "59.97", ()),
        ("40.00 16.00 16.00", "-60.00", (2,)),
        ("40.00 16.00 16.01", "-59.94", ()),
        ("20.00 32.00 32.00 32.00 32.00 32.00", "60.00", (2,)),
        ("20.00 32.00 32.00 32.00 32.00 32.00 32.00", "0.00", ()),
    ],
)
def test_the_five_day_tests_at_their_edges(averages, figure, tests):
    *past, today = cents(averages)
    trail = PriceHistory(tuple(past))
    assert (format_figure(five_day(trail, today, RULES)), met_tests(trail, today, RULES)) == (figure, tests)


def test_thirty_days_reach_back_29_and_must_be_over_double():
    assert [met_tests(DOUBLING, average, RULES) for average in (100_00, 100_01)] == [(), (4,)]
    assert thirty_day(PriceHistory(DOUBLING.averages[1:]), 200_00, RULES) is None
    assert format_figure(thirty_day(PriceHistory((27_38,) * 29), 56_24, RULES)) == "105.40"
    assert met_tests(PriceHistory((40_00, *DOUBLING.averages[1:])), 99_99, RULES) == ()


@pytest.mark.parametrize(
    ("rapid", "average", "tests"), [(29, 130_00, ()), (29, 130_01, (4,)), (1, 100_01, ()), (30, 100_01, (4,))]
)
def test_a_recent_five_day_announcement_excuses_a_quiet_stock_from_test_4(rapid, average, tests):
    assert met_tests(replace(DOUBLING, rapid=(rapid,)), average, RULES) == tests


def test_a_move_that_is_not_from_trading_counts_for_nothing():
    assert met_tests(PriceHistory((100_00,), exempt=(0,)), 40_00, RULES, (40_00, 61_00)) == (1,)
    halved = PriceHistory((*[100_00] * 27, 50_00, 55_00), exempt=(2,))
    assert (five_day(halved, 55_00, RULES), thirty_day(halved, 55_00, RULES)) == (100_000, 100_000)


@pytest.mark.parametrize(
    ("past", "seen", "average", "tests"),
    [
        ((100_00,), (110_00, 130_00), 120_00, ()),
        ((100_00,), (110_00, 130_01), 120_00, (1,)),
        # The previous average is no part of the range.
        ((100_00,), (130_00, 131_00), 131_00, ()),
        ((), (50_00, 60_00), 60_00, ()),
        ((), (50_00, 60_01), 60_00, (1,)),
        ((10_00,), (8_00, 11_00), 9_99, ()),
    ],
)
def test_the_amplitude_at_its_edges(past, seen, average, tests):
    assert met_tests(PriceHistory(past), average, RULES, seen) == tests


@pytest.mark.parametrize(
    ("days", "outcomes"),
    [
        ("2 3 2", "- - run"),
        ("2 2 4", "- - -"),
        ("2 2 4 2", "- - - window"),
        ("1 1 1 1", "- - - -"),
        ("4 . 4 . 4 4", "- - - - - window"),
        ("4 . 4 . 4 . 4", "- - - - - - -"),
        ("4 2 2 2", "- - - run"),
        # The days that brought one are spent, and those within its period are not.
        ("2 2 2 2 2 2", "- - run - - run"),
        ("4 4 4 4 4 4 4 4", "- - - window - - - window"),
    ],
)
def test_what_brings_a_disposition(days, outcomes):
    announced = [() if test == "." else (int(test),) for test in days.split()]
    assert [why or "-" for why in dispositions(announced)] == outcomes.split()


def dispositions(announced):
    trail = PriceHistory()
    for tests in announced:
        yield (why := disposition_trigger(trail, tests, RULES))
        trail = next_days_history(trail, None, RULES, tests, disposed=why is not None)


def test_seeded_years_agree_with_the_rules_worked_out_slowly():
    days, seen = business_days(250), set()
    for seed in range(30):
        rng = random.Random(seed)
        averages = [None] * rng.randrange(3) + wild_averages(rng, 247, rng.choice((8_00, 30_00, 150_00)))
        exempt = set(rng.sample(range(4, len(averages)), 4))
        past = {days[t]: PastDay(average, t in exempt) for t, average in enumerate(averages)}
        found = {
            days.index(each.date): (each.tests, _percent(each.five_day), _percent(each.thirty_day), each.disposition)
            for each in replay_attention("7001", days, past, RULES).announcements
        }
        assert found == naive(averages, exempt), f"seed {seed}"
        seen |= {what for tests, _five, _thirty, why in found.values() for what in (*tests, why)}
    assert seen == {2, 3, 4, "run", "window", None}


def _percent(ppm):
    return None if ppm is None else Fraction(ppm, 10_000)


@pytest.mark.parametrize(("misfiled", "right", "extra"), [((), 103, 6), (("5297", "6434", "6536", "6559"), 108, 0)])
def test_tpexs_own_announcements_give_its_dispositions(misfiled, right, extra):
    shut = "2023-08-03 2024-07-24 2024-07-25 2024-10-02 2024-10-03 2024-10-31 2026-07-10"
    calendar, days = Calendar(set(map(date.fromisoformat, shut.split()))), [date(2022, 10, 17)]
    while days[-1] < date(2026, 8, 21):
        days.append(calendar.next_trading_day(days[-1]))
    with real_data("esb-attention.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    real = {(row["date"], row["code"], row["disposition"]) for row in rows if row["disposition"]}
    announced = defaultdict(dict)
    for row in rows:
        if row["date"] != "2026-04-15" or row["code"] not in misfiled:
            announced[row["code"]][date.fromisoformat(row["date"])] = tuple(map(int, row["tests"].split()))
    assert {day for own in announced.values() for day in own} <= set(days)
    ours = set()
    for code, own in announced.items():
        span = [day for day in days if min(own) <= day <= max(own)]
        outcomes = dispositions([own.get(day, ()) for day in span])
        ours |= {(str(day), code, why) for day, why in zip(span, outcomes, strict=True) if why}
    assert (len(real), len(ours & real), len(ours - real)) == (108, right, extra)

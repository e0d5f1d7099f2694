from datetime import date

import pytest

from clickfill_protocol import Market
from clickfill_protocol.errors import InputError
from clickfill_protocol.rules.attention.outlook import outlook
from clickfill_protocol.terms.records import Instrument
from clickfill_server.practice.sandbox.past_days import STORY_PRICES, with_made_up_past
from clickfill_server.practice.sandbox.setup import DealerOptions, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from tests.support.attention import business_days, write_averages
from tests.support.markets import DAY, opening


@pytest.mark.parametrize(
    ("story", "announced", "disposed", "within", "disposes"),
    [
        ("brink", True, False, 10_000, True),
        ("disposed", False, True, 10**6, False),
        ("near", False, False, 50_000, False),
        ("doubled", True, False, 50_000, False),
        ("fallen", True, False, 10**6, False),
    ],
)
def test_each_story_comes_out_as_told_at_any_price(story, announced, disposed, within, disposes):
    for seed, price in enumerate(STORY_PRICES[::397]):
        first = opening(stocks=[Instrument("7001", "a stock", ("A",), price)])
        market = Market(with_made_up_past(first, {"7001": story}, seed))
        state, ahead = market.after.attention, outlook(market, market.books["7001"])
        assert state.trails["7001"].averages[-1] == price
        assert ("7001" in state.announcements, "7001" in state.dispositions) == (announced, disposed), seed
        assert ahead.to_attention <= within
        assert (ahead.to_disposition == ahead.to_attention) == disposes


def test_the_desk_has_such_stocks_from_its_first_minute_and_they_trade():
    for seed in range(4):
        day = set_up_market(seed, DAY)
        market = SandboxDay(day, seed, desk_only=True).market
        state = market.after.attention
        assert state.announcements.keys() & set(day.desk)
        [disposed] = state.dispositions.keys() & set(day.desk)
        assert market.books[disposed].stats.volume
        assert len(state.trails) == sum(book.instrument.kind == "stock" for book in market.books.values())


def table(tmp_path, dated):
    head = "Date,code,name,PreviousAveragePrice,Average,TransactionVolume,Highest,Lowest,LatestPrice"
    (path := tmp_path / "market.csv").write_text(f"{head}\n{dated},7001,one,25.00,28.00,9000,28.5,27.5,28\n", "utf-8")
    return path


def past(tmp_path, averages, days):
    return write_averages(tmp_path / "past.csv", days, {"7001": averages.split()})


@pytest.mark.parametrize("ends", ["28.00", "28.00 90.00"])
def test_real_averages_are_taken_up_to_the_tables_day(tmp_path, ends):
    averages = f"15.50 16.30 17.80 19.94 22.33 25.00 {ends}"
    history = past(tmp_path, averages, [*business_days(7), DAY][: len(averages.split())])
    day = set_up_market(1, DAY, table(tmp_path, "1150522"), rehearsal=DealerOptions(history=history))
    trail = day.opening.after.attention.trails["7001"]
    assert (trail.averages[-2:], trail.rapid) == ((25_00, 28_00), (1, 2))
    assert "past averages are real" in day.caveat


def test_a_history_that_stops_a_day_short_ends_on_the_tables_average(tmp_path):
    history = past(tmp_path, "15.50 16.30 17.80 19.94 22.33 25.00", business_days(7)[:-1])
    day = set_up_market(1, DAY, table(tmp_path, "1150522"), rehearsal=DealerOptions(history=history))
    assert day.opening.after.attention.trails["7001"].rapid == (1, 2)


def test_a_followed_day_has_only_the_past_that_it_really_had(tmp_path):
    market, history = table(tmp_path, "1150522"), past(tmp_path, "15.00 25.00 28.00", business_days(3))
    assert not set_up_market(1, DAY, market, rehearsal=DealerOptions(follow=True)).opening.after.attention.trails
    state = set_up_market(1, DAY, market, rehearsal=DealerOptions(follow=True, history=history)).opening.after.attention
    assert (state.trails["7001"].averages, state.announcements["7001"].date) == ((15_00, 25_00), date(2026, 5, 21))


def test_made_up_marks_on_real_companies_are_owned_up_to_and_a_wrong_history_is_refused(tmp_path):
    assert "attention mark is made up" in set_up_market(1, DAY, table(tmp_path, "1150522")).caveat
    with pytest.raises(InputError, match="no earlier average"):
        set_up_market(
            1, DAY, table(tmp_path, "1140522"), rehearsal=DealerOptions(history=past(tmp_path, "28", business_days(1)))
        )

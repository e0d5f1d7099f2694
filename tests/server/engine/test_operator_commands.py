import pytest

from clickfill_protocol import DeclareTyphoon, PhaseChanged, Withdraw
from tests.support.markets import Floor, at, order
from tests.support.register import day


def test_offices_shut_for_the_afternoon_close_the_market_at_noon():
    floor = Floor()
    floor.do("OP", DeclareTyphoon("afternoon"))
    floor.until("11:57")
    floor.do("A", Withdraw("7014"))
    floor.engine.advance(at("12:00") - 1)
    floor.enter("7001", "buy", "28.90", 1000)
    floor.until("12:00")
    assert floor.refusal("K", order("7001", "buy", "28.90", 1000)).code == "market_closed"
    assert (floor.updates[-1].at, floor.updates[-1].events) == (at("12:00"), (PhaseChanged("closed", "typhoon"),))
    assert floor.breaches() == []


@pytest.mark.parametrize(
    ("now", "shut"), [("08:45", "day"), ("08:45", "morning"), ("10:00", "day"), ("12:00", "afternoon")]
)
def test_a_decision_whose_hour_has_come_closes_the_market_at_once(now, shut):
    floor = Floor(now)
    floor.do("OP", DeclareTyphoon(shut))
    assert (floor.market.phase, floor.market.cancelled) == ("closed", now < "09:00")
    assert floor.refusal("OP", DeclareTyphoon("none")).code == "market_closed"


@pytest.mark.parametrize(
    "then", [[DeclareTyphoon("afternoon"), DeclareTyphoon("none")], [DeclareTyphoon("day", day("05-26"))]]
)
def test_a_decision_taken_back_or_for_another_day_leaves_today_whole(then):
    floor = Floor()
    for command in then:
        floor.do("OP", command)
    floor.until("14:59:59")
    assert floor.market.phase == "open"


@pytest.mark.parametrize(
    ("firm", "command", "code"),
    [
        ("K", DeclareTyphoon("day"), "not_permitted"),
        ("OP", DeclareTyphoon("none"), "not_registered"),
        ("OP", DeclareTyphoon("day", day("05-22")), "too_soon"),
        ("OP", DeclareTyphoon("day", day("05-30")), "bad_day"),
    ],
)
def test_what_is_refused(firm, command, code):
    assert Floor().refusal(firm, command).code == code

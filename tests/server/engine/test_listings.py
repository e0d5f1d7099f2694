"""Announcing a suspension, a resumption or a delisting, within one day."""

import pytest

from clickfill_protocol import Delist, Resume, Suspend, Unschedule
from clickfill_protocol.terms.listings import Scheduled
from tests.support.markets import Floor
from tests.support.register import day, entries


def announced(floor):
    return [
        (what, f"{on:%m-%d}") for what, on, over in entries(floor.market, Scheduled, "what", "day", "over") if not over
    ]


@pytest.mark.parametrize(
    ("firm", "command", "case"),
    [
        ("OP", Suspend("x", "7001", day("05-25")), "too_soon.day"),
        ("OP", Suspend("x", "7001", day("2062-05-26")), "bad_day"),
        ("OP", Suspend("x", "7001", day("9999-12-31")), "bad_day"),
        ("OP", Suspend("x", "7001", day("0001-01-01")), "too_soon.day"),
        ("OP", Suspend("x", "9999", day("05-26")), "unknown_symbol"),
        ("OP", Resume("x", "7001", day("05-26")), "not_halted.by_then"),
        ("OP", Resume("x", None, day("05-26")), "bad_day.market"),
        ("OP", Delist("x", "7001", day("06-08")), "too_soon.day"),
        ("OP", Unschedule("x", "7001", "delist"), "not_registered"),
        ("A", Suspend("x", "7001", day("05-26")), "not_permitted.role"),
        ("A", Delist("x", "7001"), "not_permitted.role"),
        ("K", Unschedule("x", "7001", "delist"), "not_permitted.role"),
    ],
)
def test_an_announcement_is_checked(firm, command, case):
    assert Floor().refusal(firm, command).case == case


def test_an_announcement_leaves_today_alone_and_a_closed_day_stands_for_the_next():
    floor = Floor()
    floor.do("OP", Suspend("accounts late", "7001", day("05-30")))
    floor.enter("7001", "buy", "28.90", 1000)
    assert (announced(floor), len(floor.market.fills)) == ([("suspend", "06-01")], 1)
    assert floor.refusal("OP", Resume("x", "7001", day("05-31"))).code == "not_halted"
    assert floor.refusal("OP", Resume("x", "7001", day("06-01"))).case == "bad_day.taken"


def test_withdrawing_a_suspension_takes_its_resumption_with_it():
    floor = Floor()
    floor.do("OP", Suspend("capital reduction", "7001", day("05-26")))
    floor.do("OP", Resume("new shares", "7001", day("06-02")))
    assert announced(floor) == [("suspend", "05-26"), ("resume", "06-02")]
    floor.do("OP", Unschedule("called off", "7001", "suspend"))
    assert announced(floor) == []


def test_acting_at_once_withdraws_what_that_makes_pointless():
    floor = Floor()
    floor.do("OP", Suspend("capital reduction", "7001", day("05-26")))
    floor.do("OP", Resume("new shares", "7001", day("06-02")))
    floor.do("OP", Suspend("sooner", "7001"))
    assert announced(floor) == [("resume", "06-02")]
    floor.do("OP", Resume("sooner", "7001"))
    assert announced(floor) == []


def test_a_delisting_runs_from_the_fifteenth_day_or_later():
    floor = Floor()
    floor.do("OP", Delist("moves to the main board", "7001"))
    assert announced(floor) == [("delist", "06-09")]
    floor.do("OP", Delist("put back", "7001", day("06-15")))
    assert announced(floor) == [("delist", "06-15")]

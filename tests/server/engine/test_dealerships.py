"""Applying to join or resign, and an operator's answer, within one day."""

import pytest

from clickfill_protocol import ApproveDealer, BarFirm, DeclineDealer, Join, Refusal, Resign, Resume, Suspend, Unschedule
from clickfill_protocol.terms.listings import Application, ApplicationOwed, Scheduled
from clickfill_protocol.terms.records import Instrument
from tests.support.deals import deal
from tests.support.markets import STOCKS, Floor
from tests.support.register import day, entries


def floor_with(kind="stock", dealers=("A", "B"), listed=None, **joined):
    """X is the instrument in question. An approval on this day takes effect on 05-26."""
    joined = tuple((firm, day(when)) for firm, when in joined.items())
    instrument = Instrument("X", "X", dealers, 28_00, kind=kind, listed=listed and day(listed), joined=joined)
    return Floor(stocks=(*STOCKS, instrument))


def needs_waiver(floor, dealer, command):
    floor.do(dealer, command)
    try:
        floor.do("OP", ApproveDealer("X", dealer))
    except Refusal as refusal:
        assert refusal.code == "too_soon"  # noqa: PT017 (whether it is refused is the answer)
        floor.do("OP", ApproveDealer("X", dealer, "by the board's leave"))
    [(status, answer)] = entries(floor.market, Application, "status", "answer")
    assert status == "approved"
    return answer is not None


@pytest.mark.parametrize(("kind", "least"), [("stock", 30_000), ("fund", 30_000), ("gold", 500)])
def test_a_joiner_holds_enough(kind, least):
    floor = floor_with(kind)
    assert floor.refusal("C", Join("X", least - 1)).code == "holding_too_small"
    floor.do("C", Join("X", least))
    assert entries(floor.market, Application, "qty", "status") == [(least, "asked")]


@pytest.mark.parametrize(
    ("kind", "listed", "early"),
    [
        *((kind, "04-26", False) for kind in ("stock", "fund")),
        *((kind, "04-27", True) for kind in ("stock", "fund")),
        ("gold", "2025-11-26", False),
        ("gold", "2025-11-27", True),
        ("gold", None, False),
    ],
)
def test_another_may_join_so_long_after_the_listing(kind, listed, early):
    assert needs_waiver(floor_with(kind, listed=listed), "C", Join("X", 30_000)) == early


@pytest.mark.parametrize(
    ("terms", "early"),
    [
        ({"listed": "2025-05-26"}, False),
        ({"listed": "2025-05-27"}, True),
        ({}, False),
        ({"kind": "fund", "listed": "05-01"}, False),
        ({"kind": "fund", "listed": "2025-05-27", "dealers": ("B",)}, True),
        *(({"kind": kind, "listed": "2025-10-01", "B": "2025-11-26"}, False) for kind in ("stock", "fund", "gold")),
        *(({"kind": kind, "listed": "2020-01-02", "B": "2025-11-27"}, True) for kind in ("stock", "fund", "gold")),
    ],
)
def test_a_first_dealer_stays_a_year_and_a_joiner_six_months(terms, early):
    assert needs_waiver(floor_with(**terms), "B", Resign("X")) == early


@pytest.mark.parametrize(
    ("firm", "command", "code"),
    [
        ("A", Join("7001", 30_000), "not_permitted"),
        ("C", Resign("7001"), "not_permitted"),
        ("C", Join("9999", 30_000), "unknown_symbol"),
        ("K", Join("7001", 30_000), "not_permitted"),
        ("OP", Resign("7001"), "not_permitted"),
        ("C", ApproveDealer("7014", "C"), "not_permitted"),
        ("A", DeclineDealer("7014", "C"), "not_permitted"),
        ("K", DeclineDealer("7014", "C"), "not_permitted"),
        ("OP", ApproveDealer("7001", "C"), "no_application"),
    ],
)
def test_who_may_do_what(firm, command, code):
    floor = Floor()
    floor.do("C", Join("7014", 30_000))
    assert floor.refusal(firm, command).code == code


def test_a_barred_firm_can_resign_and_make_the_application_that_it_owes():
    floor = Floor()
    floor.do("A", deal("joining_dealer", 30_000, 28_90, "buy", "C"))
    floor.do("OP", BarFirm("C", "points", day("06-24")))
    floor.do("C", Join("7001", 30_000))
    floor.do("C", Resign("7022"))
    assert entries(floor.market, ApplicationOwed, "status") == [("met",)]
    assert entries(floor.market, Application, "what") == [("join",), ("resign",)]


def test_a_sellers_reports_cannot_swell_the_register():
    floor = Floor(inventory=1_000_000)
    for _ in range(10):
        floor.do("A", deal("joining_dealer", 30_000, 28_90, "buy", "C"))
    assert len(floor.market.after.register) == 3


@pytest.mark.parametrize("suspended_first", [True, False])
def test_ending_a_suspension_today_does_not_leave_too_few_dealers_trading_tomorrow(suspended_first):
    floor = Floor()
    floor.do("B", Resign("7001"))
    steps = [Suspend("news pending", "7001"), ApproveDealer("7001", "B")]
    for command in (*(steps if suspended_first else reversed(steps)), Resume("news out", "7001")):
        floor.do("OP", command)
    assert entries(floor.market, Scheduled, "what", "day", "status") == [("suspend", day("05-26"), "announced")]


def test_a_dealer_takes_its_application_back_only_until_it_is_approved():
    floor = Floor()
    floor.do("C", Join("7001", 30_000))
    floor.do("C", DeclineDealer("7001", "C"))
    assert floor.refusal("OP", ApproveDealer("7001", "C")).code == "no_application"
    floor.do("C", Join("7001", 40_000))
    floor.do("OP", ApproveDealer("7001", "C"))
    for firm, again in [
        ("C", DeclineDealer("7001", "C")),
        ("C", Join("7001", 50_000)),
        ("OP", ApproveDealer("7001", "C")),
    ]:
        assert floor.refusal(firm, again).code == "already_approved"
    floor.do("OP", DeclineDealer("7001", "C", "papers forged"))
    assert entries(floor.market, Application, "qty", "cost", "status") == [(40_000, 40_000 * 28_00, "declined")]


@pytest.mark.parametrize(
    ("kind", "dealers", "suspended"),
    [("stock", "ABC", False), ("stock", "AB", True), ("fund", "AB", False), ("fund", "B", True), ("gold", "AB", False)],
)
def test_a_resignation_that_leaves_too_few_schedules_a_suspension(kind, dealers, suspended):
    floor = floor_with(kind, tuple(dealers))
    needs_waiver(floor, "B", Resign("X"))
    assert entries(floor.market, Scheduled, "what", "day") == [("suspend", day("05-26"))] * suspended


@pytest.mark.parametrize(
    "mending", [[("OP", DeclineDealer("7001", "B"))], [("C", Join("7001", 30_000)), ("OP", ApproveDealer("7001", "C"))]]
)
def test_that_suspension_is_withdrawn_once_there_are_enough_again(mending):
    floor = Floor()
    for firm, command in [("B", Resign("7001")), ("OP", ApproveDealer("7001", "B")), *mending]:
        floor.do(firm, command)
    assert entries(floor.market, Scheduled, "what", "status") == [("suspend", "withdrawn")]


def test_too_few_dealers_undo_an_announced_resumption():
    floor = Floor()
    floor.do("OP", Suspend("accounts late", "7001"))
    floor.do("OP", Resume("filed", "7001", day("05-28")))
    floor.do("B", Resign("7001"))
    floor.do("OP", ApproveDealer("7001", "B"))
    assert entries(floor.market, Scheduled, "what", "status", "answer") == [("resume", "withdrawn", "too few dealers")]


def test_the_first_dealer_of_gold_leaves_with_its_listing():
    floor = floor_with("gold", listed="05-04")
    assert not needs_waiver(floor, "A", Resign("X"))
    assert entries(floor.market, Scheduled, "what", "day") == [("delist", day("06-09"))]
    assert entries(floor.market, Application, "day") == [(day("06-09"),)]
    floor.do("OP", Unschedule("it stays on", "X", "delist"))
    assert entries(floor.market, Application, "status") == [("declined",)]

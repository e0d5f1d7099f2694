"""A bar, within one day."""

import pytest

from clickfill_protocol import BarFirm, Click, Consent, Correct, FillPair, LiftBar, ReportDefault
from tests.support.deals import deal
from tests.support.markets import Floor, at, order, quote, trades_in, with_duty
from tests.support.register import day


def bar(firm, *symbols, last="06-24", **more):
    return BarFirm(firm, "over 20 points", day(last), symbols, **more)


def test_a_dealers_quotes_go_and_it_owes_nothing_there():
    floor = with_duty()
    floor.do("OP", bar("A", "7014"))
    assert (floor.market.books["7014"].quotes["A"].bid, list(floor.clocks("7014"))) == (None, [("B", "duty")])
    floor.until("15:00")
    assert [(symbol, dealer) for _at, symbol, dealer, _kind in floor.breaches() if dealer == "A"] == []


def test_its_trading_commands_are_refused_there_and_nowhere_else():
    floor = with_duty()
    floor.do("OP", bar("A", "7014"))
    resting = next(iter(floor.market.orders))
    negotiated = deal("brokered", price=97_00, symbol="7014")
    for command in (quote("7014", "95", "99"), Click(resting), FillPair("7014"), negotiated):
        assert floor.refusal("A", command).code == "barred"
    assert trades_in(floor.do("K", order("7001", "buy", "28.90", 1000)))[0][0] == "A"


def test_a_brokers_orders_go_and_with_them_the_duty_that_they_made():
    floor = with_duty()
    kept = floor.enter("7001", "buy", "28.00", 1000, firm="L")
    floor.do("OP", bar("K"))
    assert (list(floor.market.orders), floor.clocks("7014")) == ([kept], {})
    assert floor.refusal("K", order("7022", "buy", "21.00", 1000)).code == "barred"
    refusal = floor.refusal("A", deal("brokered"))
    assert (refusal.code, "points" in refusal.message) == ("barred", False)


def test_corrections_and_reports_are_still_taken():
    floor = Floor()
    floor.enter("7001", "buy", "28.90", 1000)
    floor.enter("7001", "buy", "28.90", 1000)
    floor.do("OP", bar("A"))
    floor.do("OP", bar("K"))
    for firm, command in [("K", Correct(1, "cancel")), ("A", Consent(1)), ("K", ReportDefault(2, 1000, 4))]:
        floor.do(firm, command)
    assert (len(floor.market.effective_fills()), len(floor.market.after.defaults)) == (1, 1)


def test_a_dealer_barred_before_the_open_owes_no_opening_quote():
    floor = Floor("08:45")
    floor.do("OP", bar("B"))
    floor.until("09:30")
    assert floor.breaches() == []


def test_lifting_it_starts_a_requote_clock_unless_another_bar_stands():
    floor = Floor()
    floor.do("OP", bar("A"))
    floor.do("OP", bar("A", "7014", last="07-24"))
    floor.until("10:00")
    floor.do("OP", LiftBar("A", "on appeal", ()))
    assert (floor.clocks("7001"), floor.clocks("7014")) == ({("A", "requote"): at("10:03")}, {})
    assert "2026-07-24" in floor.refusal("A", quote("7014", "95", "99")).message


@pytest.mark.parametrize(
    ("firm", "command", "code"),
    [
        ("A", bar("B"), "not_permitted"),
        ("A", LiftBar("A", "x"), "not_permitted"),
        ("OP", LiftBar("A", "x"), "not_registered"),
        ("OP", bar("A", last="05-24"), "too_soon"),
        ("OP", bar("A", "7001", "7O14"), "unknown_symbol"),
        ("OP", bar("A", unsettled=day("05-28")), "unknown_trade"),
        ("OP", bar("A", unsettled=day("0001-01-01")), "unknown_trade"),
    ],
)
def test_what_is_refused(firm, command, code):
    assert Floor().refusal(firm, command).code == code

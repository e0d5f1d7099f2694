from clickfill_protocol import (
    Consent,
    Correct,
    Decline,
)
from tests.support.deals import ERROR_ACCOUNT, deal
from tests.support.markets import Floor


def test_a_cancelled_trade_leaves_the_figures_as_if_it_had_never_been():
    with_it, without = Floor(), Floor()
    with_it.enter("7001", "buy", "28.90", 1000)
    for floor in (with_it, without):
        floor.enter("7001", "sell", "27.50", 500)
    with_it.do("A", Correct(1, "cancel"))
    with_it.do("K", Decline(1))
    assert with_it.refusal("K", Consent(1)).code == "no_correction"
    with_it.do("A", Correct(1, "cancel"))
    assert with_it.refusal("K", Correct(1, "change", qty=1)).code == "correction_pending"
    with_it.do("K", Consent(1))
    one, other = (floor.market.books["7001"] for floor in (with_it, without))
    assert (one.stats, one.positions, len(with_it.market.fills)) == (other.stats, other.positions, 2)
    assert with_it.refusal("A", Correct(1, "cancel")).code == "unknown_trade"


def test_an_error_account_is_shown_until_it_is_traded_out():
    floor = Floor()
    floor.enter("7001", "buy", "28.90", 1500, account="client")
    assert floor.refusal("K", Correct(1, "error_account", account="123")).code == "bad_account"
    floor.do("K", Correct(1, "error_account", account=ERROR_ACCOUNT))
    floor.enter("7001", "sell", "27.50", 1000, account=ERROR_ACCOUNT)
    assert [held.shares for held in floor.market.after.holdings] == [500]
    floor.do("B", deal("error_account", 500))
    assert [held.shares for held in floor.market.after.holdings] == [0]


def test_a_correction_does_not_bring_a_negotiated_trade_into_the_days_figures():
    floor = Floor()
    floor.enter("7001", "sell", "27.50", 1000)
    floor.do("A", deal("brokered"))
    floor.do("A", Correct(1, "change", qty=500))
    floor.do("K", Consent(1))
    stats = floor.market.books["7001"].stats
    assert (stats.volume, stats.avg) == (500, 27_50)


def test_a_change_asked_in_time_cannot_be_consented_to_late():
    floor = Floor()
    floor.enter("7001", "sell", "27.50", 1000)
    floor.do("A", Correct(1, "change", price=27_00))
    floor.until("15:30:01")
    assert floor.refusal("K", Consent(1)).code == "too_late"

import pytest

from clickfill_protocol import Consent, Correct, Defer, ReportDefault
from tests.support.clients import FOREIGN, allocate, filled
from tests.support.deals import ERROR_ACCOUNT, deal
from tests.support.markets import Floor


def test_an_error_account_cannot_default_by_any_road():
    floor = Floor()
    for _ in range(2):
        floor.enter("7001", "buy", "28.90", 1000, account="client")
    floor.do("K", Correct(1, "error_account", account=ERROR_ACCOUNT))
    floor.enter("7001", "sell", "27.50", 500, account=ERROR_ACCOUNT)
    floor.do("A", deal("error_account", 500))
    floor.do("K", ReportDefault(2, 1000, 1))
    refused = [floor.refusal("K", ReportDefault(trade, 1, 1)) for trade in (1, 3, 4)]
    refused += [floor.refusal("A", ReportDefault(4, 1, 7))]
    refused += [floor.refusal("K", Correct(2, move, account=ERROR_ACCOUNT)) for move in ("error_account", "account")]
    assert {each.case for each in refused} == {"not_permitted.error_default"}


def test_a_default_follows_its_trade_and_never_outgrows_it():
    floor = Floor()
    floor.enter("7001", "buy", "28.90", 3000, account="client")
    floor.do("K", Correct(1, "change", price=28_50, qty=1000))
    floor.do("K", ReportDefault(1, 3000, 1, offset_qty=2000))
    floor.do("A", Consent(1))
    floor.do("K", Correct(1, "account", account="another"))
    default = floor.market.after.defaults[-1]
    assert (default.qty, default.offset_qty, default.trade.price, default.trade.account) == (
        1000,
        1000,
        28_50,
        "another",
    )
    assert floor.refusal("K", ReportDefault(1, 1001, 1)).code == "bad_quantity"


def allocated(*rows):
    floor = Floor()
    filled(floor, "buy", 3000, account=FOREIGN)
    floor.until("16:00:00")
    floor.do("K", allocate(FOREIGN, *((1, *row) for row in rows)))
    return floor


def test_a_default_names_a_client_of_the_trade_and_is_of_no_more_than_its_shares():
    floor = allocated(("9200-1", 1000), ("92001", 500), ("92002", 1000))
    assert floor.refusal("K", ReportDefault(1, 1, 1, account="92003")).case == "bad_account.default"
    for account, most in (("9200 1", 1500), (FOREIGN, 500)):
        assert floor.refusal("K", ReportDefault(1, most + 1, 1, account=account)).code == "bad_quantity"
        floor.do("K", ReportDefault(1, most, 1, account=account))
    floor.do("K", ReportDefault(1, 3000, 1))
    assert [default.account for default in floor.market.after.defaults] == ["9200-1", FOREIGN, None]


def test_a_trades_only_client_needs_no_naming_and_keeps_its_shares_until_the_trade_is_cancelled():
    floor = allocated(("x", 3000))
    floor.do("K", ReportDefault(1, 2000, 1))
    assert floor.market.after.defaults[-1].account == "x"
    for rows in ([], [(1, "x", 1999), (1, "y", 1001)]):
        assert floor.refusal("K", allocate(FOREIGN, *rows)).case == "bad_allocation.defaulted"
    floor.do("K", allocate(FOREIGN, (1, "x", 2000), (1, "y", 1000)))
    floor.do("K", Correct(1, "cancel"))
    floor.do("A", Consent(1))
    assert floor.market.after.clients.allocations == ()


def test_any_other_trade_has_only_its_own_account_which_a_dealer_cannot_name():
    floor = Floor()
    floor.do("A", deal("brokered"))
    floor.do("K", Correct(1, "account", account="9200-1"))
    assert floor.refusal("K", ReportDefault(1, 1, 1, account="92002")).code == "bad_account"
    assert {floor.refusal("A", ReportDefault(1, 1, 1, account=each)).code for each in ("92001", "2")} == {
        "not_permitted"
    }
    floor.do("K", ReportDefault(1, 1, 1, account="92001"))


@pytest.mark.parametrize(
    ("side", "when", "late"),
    [
        ("buy", "2026-05-28T18:01:00", False),
        ("buy", "2026-05-28T18:30:00", False),
        ("buy", "2026-05-28T18:30:00.000001", True),
        # The dealer never consents to the sale.
        ("sell", "2026-05-27T10:30:00", False),
        ("sell", "2026-05-27T10:30:00.000001", True),
    ],
)
def test_a_defaults_deadline_follows_an_agreed_deferral(side, when, late):
    floor = Floor()
    floor.do("K", Defer(trade := filled(floor, side, foreign=True), "a holiday"))
    floor.until(when)
    floor.do("K", ReportDefault(trade, 1000, 1))
    assert floor.market.after.defaults[-1].late == late

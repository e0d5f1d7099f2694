from clickfill_protocol import Consent, Correct, ReportDefault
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

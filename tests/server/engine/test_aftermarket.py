"""Negotiated trades, corrections, error accounts and defaults, within one day."""

import msgpack
import pytest
from msgspec.structs import replace

from clickfill_protocol import (
    Consent,
    Correct,
    Decline,
    HaltTrading,
    Market,
    Negotiate,
    ReportDefault,
    SetNav,
    Withdraw,
)
from clickfill_protocol.codec import encode
from clickfill_protocol.records import Instrument
from clickfill_server.visibility import View
from tests.support.markets import ACTORS, STOCKS, Floor, opening, quote

ERROR_ACCOUNT = "92000000001"
OTHERS = (*STOCKS, Instrument("AU", "gold", ("A",), kind="gold"), Instrument("F1", "fund", ("A",), kind="fund"))


def deal(kind, qty=100_000, price=28_00, side="sell", firm="K", symbol="7001", **more):
    return Negotiate(symbol, kind, firm, side, price, qty, **more)


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (deal("approved"), "needs_approval"),
        (deal("approved", approval="115-1", price=24_70), "price_off_quote"),
        (deal("approved", 52_600, 95_00, symbol="7014", approval="115-1"), "below_block_size"),
        (deal("dealer", firm="B", side="buy"), "needs_reason"),
        (deal("dealer", firm="B", reason="x"), "not_permitted"),
        (deal("dealer", firm="C", side="buy", reason="x"), "not_permitted"),
        (deal("brokered", firm="B"), "not_permitted"),
        (deal("joining_dealer"), "not_permitted"),
        (deal("error_account", symbol="AU"), "not_permitted"),
        (deal("error_account", symbol="F1"), "one_sided_quote"),
    ],
)
def test_a_negotiated_trade_is_checked(command, code):
    assert Floor(stocks=OTHERS).refusal("A", command).code == code


def test_a_block_may_be_big_by_amount_and_a_lone_brokered_leg_is_a_breach():
    floor = Floor()
    floor.do("A", deal("approved", 52_632, 95_00, symbol="7014", approval="115-1"))
    floor.do("A", deal("brokered"))
    floor.do("B", deal("brokered"))
    floor.do("B", deal("brokered", side="buy"))
    floor.until("15:00:00")
    assert [breach[1:] for breach in floor.breaches()] == [("7001", "A", "unmatched_brokered")]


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


def test_refusals_use_the_instruments_own_unit_and_only_a_fund_has_a_value():
    floor = Floor(stocks=OTHERS)
    assert "9 taels is under the minimum" in floor.refusal("A", quote("AU", "15900", "15950", 9)).message
    assert floor.refusal("A", quote("F1", "10", None)).code == "one_sided_quote"
    assert floor.refusal("OP", SetNav("7001", 10_00)).code == "not_permitted"


@pytest.mark.parametrize("firm", ACTORS)
def test_each_firms_replica_follows_and_is_told_only_its_own(firm):
    floor = Floor()
    floor.enter("7001", "buy", "28.90", 1500, account="SECRET")
    for sender, command in [
        ("K", Correct(1, "change", qty=1000)),
        ("A", Consent(1)),
        ("K", ReportDefault(1, 1000, 4)),
        ("K", Correct(1, "error_account", account=ERROR_ACCOUNT)),
        ("A", deal("dealer", 777, 28_90, "buy", "B", reason="x")),
        ("OP", Correct(1, "cancel")),
        ("C", Withdraw("7022")),
    ]:
        floor.do(sender, command)
    view = View(floor.market, ACTORS[firm])
    replica, seen = (
        Market(View(Market(opening()), ACTORS[firm]).snapshot(), firm),
        list(filter(None, map(view.update, floor.updates))),
    )
    for update in seen:
        replica.apply(update)
    expected = view.snapshot()
    assert replace(replica.snapshot(), seq=expected.seq, at=expected.at) == expected
    sent = b"".join(map(encode, [*seen, expected]))
    assert (b"SECRET" in sent) == (ERROR_ACCOUNT.encode() in sent) == (firm in ("K", "OP"))
    assert (msgpack.packb("negotiated") in sent) == (firm in ("A", "B", "OP"))


def test_no_trade_is_negotiated_in_a_halt_or_before_the_open():
    floor = Floor(start="08:50:00")
    assert floor.refusal("A", deal("brokered")).code == "market_closed"
    floor.until("09:01:00")
    floor.do("OP", HaltTrading("a fault", "7001"))
    assert floor.refusal("A", deal("brokered")).code == "halted"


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

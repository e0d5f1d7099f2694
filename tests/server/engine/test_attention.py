from datetime import date

import pytest

from clickfill_protocol import (
    Amend,
    AmplitudeMet,
    Announced,
    Cancel,
    CloseDay,
    Consent,
    Correct,
    ImposeDisposition,
    LiftDisposition,
    Market,
    Negotiate,
)
from clickfill_protocol.terms.attention import Announcement, Disposition, PriceHistory
from clickfill_protocol.terms.records import Instrument
from clickfill_server.engine import Engine
from tests.support.attention import BRINK, FloorWith, opening_with
from tests.support.deals import ERROR_ACCOUNT
from tests.support.markets import DAY, STOCKS, Floor, opening, order, quote


def events(floor, kind):
    return [event for update in floor.updates for event in update.events if isinstance(event, kind)]


def trade(floor, price, qty, symbol="7001"):
    for dealer in "AB":
        floor.do(dealer, quote(symbol, f"{float(price) * 0.97:.1f}", price, max(qty, 5000)))
    floor.enter(symbol, "buy", price, qty)


def test_the_close_announces_and_the_third_day_disposes_for_five_business_days():
    floor = FloorWith(opening_with({"7001": BRINK}))
    trade(floor, "28.60", 1000)
    assert not floor.market.after.attention.announcements
    floor.until("15:00:00")
    state = floor.market.after.attention
    assert state.announcements == {"7001": Announcement(DAY, "7001", (2,), 28_60, 500_900, None, 0, "run")}
    assert state.dispositions == {"7001": (Disposition("7001", "run", DAY, date(2026, 5, 26), date(2026, 6, 1), 5),)}


def test_an_early_close_decides_too_and_a_later_correction_undoes_nothing():
    floor = FloorWith(opening_with({"7001": BRINK}))
    trade(floor, "28.60", 1000)
    floor.do("OP", CloseDay("a typhoon"))
    decided, [fill] = floor.market.after.attention, floor.market.fills
    floor.do("K", Correct(fill.id, "cancel"))
    floor.do(fill.dealer, Consent(fill.id))
    assert (floor.market.books["7001"].stats.volume, floor.market.after.attention) == (0, decided)
    assert decided.dispositions


def test_no_trades_negotiated_trades_funds_and_gold_meet_no_test():
    fund = Instrument("T101", "a fund", ("A", "B"), 10_00, kind="fund")
    soaring = PriceHistory((10_00, 28_00))
    floor = FloorWith(opening_with({"7001": soaring}, stocks=(*STOCKS, fund)))
    floor.do("A", Negotiate("7001", "dealer", "B", "buy", 28_90, 1000, reason="restocking"))
    trade(floor, "20.00", 1000, "T101")
    trade(floor, "40.00", 5000, "T101")
    floor.until("15:00:00")
    assert events(floor, Announced | AmplitudeMet) == []


@pytest.mark.parametrize(("second", "shown"), [("39.20", []), ("39.25", [201_000])])
def test_the_amplitude_is_shown_once_as_soon_as_it_is_met(second, shown):
    floor = Floor()
    trade(floor, "28.00", 1000)
    trade(floor, second, 1000)
    assert [event.amplitude for event in events(floor, AmplitudeMet)] == shown
    trade(floor, "28.00", 5000)
    floor.until("15:00:00")
    assert len(events(floor, AmplitudeMet)) == len(shown)
    assert [(each.announcement.tests, each.announcement.amplitude) for each in events(floor, Announced)] == [
        ((1,), amplitude) for amplitude in shown
    ]


def test_a_stock_under_the_floor_is_shown_only_once_its_average_is_back_at_it():
    floor = Floor(stocks=(*STOCKS, Instrument("7100", "cheap", ("A", "B"), 10_00)))
    for price, qty in (("11.00", 1000), ("6.00", 1000), ("12.00", 1000)):
        trade(floor, price, qty, "7100")
    assert (floor.market.books["7100"].avg_range, events(floor, AmplitudeMet)) == ((8_50, 11_00), [])
    trade(floor, "11.00", 1000, "7100")
    assert events(floor, AmplitudeMet) == [AmplitudeMet("7100", 250_000)]


def test_the_range_is_sampled_after_a_commands_last_fill_alike_live_recalled_and_on_a_replica():
    floor = Floor()
    floor.do("A", quote("7001", "27.50", "28.00"))
    floor.enter("7001", "buy", "28.90", 6000)
    trade(floor, "30.00", 3000)
    floor.do("K", Correct(slip := floor.market.fills[1].id, "cancel"))
    floor.do("B", Consent(slip))
    replica, recalled = Market(opening()), Engine(opening(), None)
    for update in floor.updates:
        replica.apply(update)
        recalled.recall(update)
    markets = (floor.market, replica, recalled.market, Market(floor.market.snapshot()))
    assert {market.books["7001"].avg_range for market in markets} == {(28_45, 29_00)}


def disposed():
    floor = Floor()
    floor.do("OP", ImposeDisposition("7001", "unusual trading"))
    return floor


def buy(qty, account="1", side="buy", price="28.00", **more):
    return order("7001", side, price, qty, account=account, **more)


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_one_order_needs_collecting_from_10000_shares(side):
    floor = disposed()
    floor.do("K", buy(9999, None, side))
    refused = floor.refusal("K", buy(10_000, None, side))
    assert (refused.code, refused.values["qty"], refused.values["amount"]) == ("needs_collection", 10_000, "280,000")
    floor.do("K", buy(10_000, None, side, collected=True))
    floor.enter("7014", side, "97.00", 50_000)


def test_a_days_orders_need_it_from_30000_counting_filled_and_open_shares():
    floor = disposed()
    floor.do("K", buy(6000, price="28.90"))
    first, second = (floor.do("K", buy(9000)).accepted_order() for _ in range(2))
    refused = floor.refusal("K", buy(6000, price="27.00"))
    assert (refused.values["qty"], refused.values["amount"]) == (30_000, "839,400")
    floor.do("K", buy(5999))
    # Another account, broker or side has its own count, and an order with no account has none.
    for firm, command in (("K", buy(1, "2")), ("L", buy(1)), ("K", buy(1, side="sell", price="29.00"))):
        floor.do(firm, command)
    for _ in range(5):
        floor.do("K", buy(9000, None))
    assert floor.refusal("K", buy(1)).code == "needs_collection"
    floor.do("K", Amend(first, reduce_by=1))
    floor.do("K", buy(1))
    floor.do("K", Cancel(second))
    floor.do("K", buy(9000))


def test_fills_count_as_corrected_and_from_before_the_disposition():
    floor = Floor()
    for dealer in "AB":
        floor.do(dealer, quote("7001", "27.50", "28.00", 50_000))
    floor.do("K", buy(25_000))
    floor.do("OP", ImposeDisposition("7001", "unusual trading"))
    assert floor.refusal("K", buy(5000)).values["qty"] == 30_000
    floor.do("K", Correct(floor.market.fills[0].id, "account", account="2"))
    floor.do("K", buy(5000))
    assert floor.refusal("K", buy(5000, "2")).values["qty"] == 30_000


def test_an_investor_is_one_however_its_account_is_spelt():
    floor = disposed()
    floor.do("K", buy(5000, "9200-0012345", price="28.90"))
    for account in ("92000012345", "9200-001234-5"):
        floor.do("K", buy(9000, account))
    assert floor.refusal("K", buy(7000, "92000012345 ")).values["qty"] == 30_000


def test_error_and_omnibus_accounts_are_exempt():
    floor = disposed()
    floor.do("K", buy(1000, price="28.90"))
    floor.do("K", Correct(floor.market.fills[0].id, "error_account", account=ERROR_ACCOUNT))
    for account in (ERROR_ACCOUNT, "9200-000000-1", "8855551", "9955550"):
        floor.do("K", buy(50_000, account))
    assert floor.refusal("L", buy(50_000, ERROR_ACCOUNT)).code == "needs_collection"


def test_a_negotiated_trade_for_a_client_needs_it_and_one_between_dealers_does_not():
    floor = disposed()
    for kind in ("brokered", "approved"):
        terms = ("7001", kind, "K", "buy", 28_50, 100_000, False, "ref")
        assert floor.refusal("A", Negotiate(*terms)).values["amount"] == "2,850,000"
        floor.do("A", Negotiate(*terms, collected=True))
    floor.do("A", Negotiate("7001", "dealer", "B", "buy", 28_50, 50_000, reason="restocking"))


def test_an_operator_imposes_at_once_or_after_the_close_from_the_next_day_and_lifts():
    floor = Floor(stocks=(*STOCKS, Instrument("T101", "a fund", ("A",), 10_00, kind="fund")))
    for firm in "AKV":
        for command in (ImposeDisposition("7001", "why"), LiftDisposition("7001", "why")):
            assert floor.refusal(firm, command).code == "not_permitted"
    commands = (ImposeDisposition("T101", "why"), ImposeDisposition("9", "why"), LiftDisposition("7001", "why"))
    codes = [floor.refusal("OP", command).code for command in commands]
    assert codes == ["not_permitted", "unknown_symbol", "no_disposition"]
    floor.do("OP", ImposeDisposition("7001", "rumours", 2))
    [running] = floor.market.after.attention.dispositions["7001"]
    assert running == Disposition("7001", "operator", DAY, DAY, date(2026, 5, 26), 2, "rumours")
    floor.do("OP", LiftDisposition("7001", "denied"))
    floor.do("K", buy(50_000))
    floor.until("15:00:00")
    floor.do("OP", ImposeDisposition("7001", "rumours"))
    [running] = floor.market.after.attention.dispositions["7001"]
    assert (running.first, running.last) == (date(2026, 5, 26), date(2026, 6, 1))


def test_a_second_imposition_that_day_replaces_the_first():
    floor = disposed()
    floor.do("OP", ImposeDisposition("7001", "shorter", 1))
    assert [(each.last, each.reason) for each in floor.market.after.attention.dispositions["7001"]] == [
        (DAY, "shorter")
    ]

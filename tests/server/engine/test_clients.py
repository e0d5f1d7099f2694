import pytest

from clickfill_protocol import (
    Allocate,
    AllocationRow,
    Click,
    Consent,
    Correct,
    Decline,
    Defer,
    ReportDefault,
    ReportSettled,
)
from clickfill_protocol.terms.clients import MAX_ACCOUNT, MAX_ROWS, omnibus_kind
from clickfill_protocol.terms.prices import MAX_QTY
from clickfill_protocol.terms.times import IDS_PER_DAY
from clickfill_protocol.wire.codec import MAX_CLIENT_FRAME_BYTES, encode
from tests.support.clients import DOMESTIC, FOREIGN, allocate, filled, standings
from tests.support.deals import ERROR_ACCOUNT, OTHERS, deal
from tests.support.markets import DAY, Floor, at, quote

WHOLE = [(1, "x", 1500), (1, "y", 500), (2, "y", 1000)]


def bought(account=DOMESTIC, until="16:00:00"):
    """2,000 at 28.90 and 1,000 at 28.00: NT$85,800."""
    floor = Floor()
    filled(floor, "buy", 2000, account=account)
    floor.do("A", Click(floor.enter("7001", "buy", "28.00", 1000, account=account)))
    floor.until(until)
    return floor


def parts(floor):
    [pool] = floor.market.after.clients.allocations
    return [(part.trade % IDS_PER_DAY, part.account, part.qty, part.amount) for part in (*pool.rows, *pool.remainder())]


@pytest.mark.parametrize(
    ("account", "kind"),
    [
        *((account, "domestic") for account in ("8855551", "92008855551", "920T-885555-1")),
        ("9A00 9955553", "foreign"),
        *((account, None) for account in ("885555", "88555512", "885555X", "", None)),
    ],
)
def test_an_account_is_known_by_the_six_digits_before_its_check_digit(account, kind):
    assert omnibus_kind(account) == kind


def test_rows_replace_earlier_ones_and_an_amount_left_out_is_at_the_trades_price():
    floor = bought()
    floor.do("K", allocate(DOMESTIC, *WHOLE))
    assert parts(floor) == [(1, "x", 1500, 43_350_00), (1, "y", 500, 14_450_00), (2, "y", 1000, 28_000_00)]
    floor.do("K", allocate(DOMESTIC, (1, "z", 2000, 57_200_00), (2, "y", 1000, 28_600_00)))
    assert parts(floor) == [(1, "z", 2000, 57_200_00), (2, "y", 1000, 28_600_00)]
    floor.do("K", allocate(DOMESTIC))
    assert parts(floor) == [(1, DOMESTIC, 2000, 57_800_00), (2, DOMESTIC, 1000, 28_000_00)]


@pytest.mark.parametrize(
    ("rows", "case"),
    [
        ([(1, "x", 1999), (2, "y", 1000)], "shares"),
        ([(1, "x", 2001), (2, "y", 999)], "shares"),
        ([(1, "x", 2000)], "shares"),
        ([(1, "x", 2000, 57_800_01), (2, "y", 1000)], "amount"),
        ([(1, "x", 2000, 57_799_99), (2, "y", 1000)], "amount"),
        ([(1, "x", 2001), (1, "y", -1), (2, "y", 1000)], "empty"),
        ([(1, "x", 2000, 85_800_00), (2, "y", 1000, 0)], "empty"),
        ([*WHOLE, (3, "y", 1)], "trade"),
        *(([(1, account, 2000), (2, "y", 1000)], "client") for account in (FOREIGN, "", " ", "x" * 25, "x\x1b[2J")),
        ([(1, "x", 1)] * (MAX_ROWS + 1), "rows"),
    ],
)
def test_rows_that_do_not_add_up_exactly_change_nothing(rows, case):
    floor = bought()
    floor.do("K", allocate(DOMESTIC, *WHOLE))
    assert floor.refusal("K", allocate(DOMESTIC, *rows)).case == f"bad_allocation.{case}"


def test_only_its_broker_allocates_and_only_what_an_omnibus_account_traded():
    floor = bought()
    assert {floor.refusal(firm, allocate(DOMESTIC, *WHOLE)).code for firm in ("A", "OP", "V")} == {"not_permitted"}
    assert floor.refusal("L", allocate(DOMESTIC, *WHOLE)).case == "bad_allocation.nothing"
    assert floor.refusal("K", allocate(DOMESTIC, *WHOLE, side="sell")).case == "bad_allocation.nothing"
    assert floor.refusal("K", allocate("123", *WHOLE)).case == "bad_allocation.account"


def test_funds_are_allocated_and_gold_is_not():
    floor = Floor(stocks=OTHERS)
    for symbol in ("AU", "F1"):
        floor.do("A", quote(symbol, "100", "101"))
        floor.enter(symbol, "buy", "101", 1000, account=DOMESTIC)
    floor.until("16:00:00")
    assert [each.pool.symbol for each in floor.market.after.clients.allocations] == ["F1"]


@pytest.mark.parametrize(
    ("account", "begun", "when", "code"),
    [
        (DOMESTIC, False, "14:00:00", "too_soon"),
        (DOMESTIC, False, "15:59:59.999999", "too_soon"),
        (DOMESTIC, False, "18:00:00", None),
        (DOMESTIC, False, "18:00:00.000001", "too_late"),
        (DOMESTIC, False, "2026-05-26T09:00:00", "too_late"),
        *(
            (*pool, *hour)
            for pool in ((DOMESTIC, True), (FOREIGN, False))
            for hour in (
                ("18:00:00.000001", "too_soon"),
                ("2026-05-26T08:59:59.999999", "too_soon"),
                ("2026-05-26T09:00:00", None),
                ("2026-05-26T18:00:00", None),
                ("2026-05-26T18:00:00.000001", "too_late"),
            )
        ),
    ],
)
def test_the_hours(account, begun, when, code):
    floor = bought(account, "16:00:00" if begun else when)
    if begun:
        floor.do("K", allocate(account, (1, "w", 2000), (2, "w", 1000)))
        floor.until(when)
    if code:
        assert floor.refusal("K", allocate(account, *WHOLE)).code == code
    else:
        floor.do("K", allocate(account, *WHOLE))
        assert [part[:3] for part in parts(floor)] == WHOLE


def test_the_foreign_account_keeps_a_remainder_on_the_trade_day_only():
    floor = bought(FOREIGN)
    assert floor.refusal("K", allocate(FOREIGN, (1, "x", 1000, 85_800_00))).case == "bad_allocation.remainder"
    floor.do("K", some := allocate(FOREIGN, (1, "x", 1000, 28_600_00)))
    assert parts(floor) == [(1, "x", 1000, 28_600_00), (1, FOREIGN, 1000, 29_052_37), (2, FOREIGN, 1000, 28_147_63)]
    floor.until("2026-05-26T09:00:00")
    assert floor.refusal("K", some).case == "bad_allocation.shares"


def test_rows_add_up_to_the_trades_as_corrected_after_the_close():
    floor = bought(until="14:00:00")
    floor.do("A", quote("7001", "27.50", "28.90"))
    moved = filled(floor, "buy", 300, account="123")
    floor.until("15:10:00")
    floor.do("K", Correct(1, "change", price=28_50, qty=1000))
    floor.do("A", Consent(1))
    floor.do("K", Correct(2, "account", account="123"))
    floor.do("K", Correct(moved, "account", account=DOMESTIC))
    floor.until("16:00:00")
    assert floor.refusal("K", allocate(DOMESTIC, *WHOLE)).code == "bad_allocation"
    floor.do("K", allocate(DOMESTIC, (1, "x", 1000), (moved, "y", 300)))
    assert parts(floor) == [(1, "x", 1000, 28_500_00), (3, "y", 300, 8_670_00)]


def test_an_allocated_trade_is_corrected_only_once_the_allocation_is_withdrawn():
    floor = bought()
    floor.do("K", allocate(DOMESTIC, *WHOLE))
    assert floor.refusal("K", Correct(1, "cancel")).case == "not_permitted.allocated"
    # Refusing the dealer would tell it of the allocation.
    floor.do("A", Correct(1, "cancel"))
    assert floor.refusal("K", Consent(1)).case == "not_permitted.allocated"
    floor.do("K", allocate(DOMESTIC))
    floor.do("K", Consent(1))
    assert parts(floor) == [(2, DOMESTIC, 1000, 28_000_00)]


def test_a_trade_that_the_broker_has_asked_to_cancel_is_not_allocated():
    floor = bought()
    floor.do("K", Correct(1, "cancel"))
    assert floor.refusal("K", allocate(DOMESTIC, *WHOLE)).case == "bad_allocation.asked"
    floor.do("K", Decline(1))
    floor.do("K", allocate(DOMESTIC, *WHOLE))


def test_an_operator_cancels_a_defaulted_trade_and_the_other_rows_go_back_to_their_own_price():
    floor = bought()
    floor.do("K", allocate(DOMESTIC, (1, "x", 2000, 57_200_00), (2, "y", 1000, 28_600_00)))
    floor.do("K", ReportDefault(1, 2000, 1))
    floor.do("OP", Correct(1, "cancel"))
    assert parts(floor) == [(2, "y", 1000, 28_000_00)]


def test_the_largest_allocation_fits_a_frame():
    row = AllocationRow(1150525 * IDS_PER_DAY + 1, "x" * MAX_ACCOUNT, MAX_QTY, 10**15)
    assert len(encode(Allocate(DOMESTIC, "7001", "buy", (row,) * MAX_ROWS, DAY))) < MAX_CLIENT_FRAME_BYTES - 1000


def test_a_firm_has_only_so_many_rows_in_a_day(monkeypatch):
    monkeypatch.setattr("clickfill_protocol.rules.clients.omnibus.MAX_ROWS_A_DAY", 3)
    floor = bought()
    for _ in range(2):
        floor.do("K", allocate(DOMESTIC, *WHOLE))
    assert floor.refusal("K", allocate(DOMESTIC, *WHOLE[:2], (2, "y", 1), (2, "z", 999))).code == "firm_limit"


def test_every_trade_is_pooled_however_many_there_are():
    floor = Floor()
    floor.do("A", quote("7001", "27.50", "28.90", 30_000))
    floor.do("B", quote("7001", "27.60", "29.00"))
    for _ in range(20_001):
        filled(floor, "buy", 1, account=DOMESTIC)
    floor.until("16:00:00")
    assert [pool.unallocated() for pool in floor.market.after.clients.allocations] == [20_001]


def test_two_spellings_of_an_account_make_one_pool_which_a_moved_trade_joins():
    floor, spellings = Floor(), ["9200-8855551", DOMESTIC, "9200-885555-1"]
    for account in (*spellings[:2], "1"):
        filled(floor, "buy", account=account)
    floor.until("15:10:00")
    floor.do("K", Correct(3, "account", account=spellings[2]))
    assert [account for _, account, *_ in parts(floor)] == spellings
    floor.do("K", Correct(2, "account", account="1"))
    floor.until("16:00:00")
    assert floor.refusal("K", allocate(DOMESTIC, (1, "x", 1000), (3, "-", 1000))).case == "bad_allocation.client"
    floor.do("K", allocate(f"{DOMESTIC} ", (1, "x", 1000), (3, "y", 1000)))
    assert parts(floor) == [(1, "x", 1000, 28_900_00), (3, "y", 1000, 28_900_00)]
    assert floor.refusal("K", Correct(3, "cancel")).case == "not_permitted.allocated"


CAUSE = "a holiday at the custodian"


def asked(side="sell"):
    floor = Floor()
    floor.do("K", Defer(trade := filled(floor, side, foreign=True), CAUSE))
    return floor, trade


def test_a_purchase_is_deferred_at_once_and_a_sale_once_its_dealer_consents():
    assert standings(asked("buy")[0].market) == ["agreed"]
    floor, trade = asked()
    assert floor.refusal("K", Consent(trade)).case == "not_permitted.own_deferral"
    assert floor.refusal("B", Consent(trade)).code == "unknown_trade"
    assert floor.refusal("K", ReportSettled(trade)).code == "not_deferred"
    floor.do("A", Consent(trade))
    assert standings(floor.market) == ["agreed"]
    assert floor.refusal("K", Defer(trade, CAUSE)).case == "not_permitted.deferred"
    assert floor.refusal("A", Decline(trade)).code == "no_correction"


@pytest.mark.parametrize("firm", ["A", "K"])
def test_either_side_may_end_a_request_and_it_can_be_made_again(firm):
    floor, trade = asked()
    floor.do(firm, Decline(trade))
    assert standings(floor.market) == ["declined"]
    assert floor.refusal("A", Consent(trade)).code == "no_correction"
    floor.do("K", Defer(trade, CAUSE))
    assert standings(floor.market) == ["asked"]


def test_only_its_broker_defers_and_only_a_foreign_clients_trade():
    floor = Floor()
    trade = filled(floor, foreign=True)
    for command in (Defer(trade, CAUSE), ReportSettled(trade)):
        codes = [floor.refusal(firm, command).code for firm in ("A", "OP", "V", "L")]
        assert codes == ["not_permitted"] * 3 + ["unknown_trade"]
    assert floor.refusal("K", Defer(filled(floor), CAUSE)).case == "not_permitted.not_foreign"
    pooled = filled(floor, foreign=True, account=FOREIGN)
    assert floor.refusal("K", Defer(pooled, CAUSE)).case == "not_permitted.omnibus_late"


def test_the_report_and_the_consent_are_due_at_ten_on_the_settlement_day():
    floor = Floor()
    first, second, third = (filled(floor, foreign=True) for _ in range(3))
    floor.until("2026-05-27T10:00:00")
    floor.do("K", Defer(first, CAUSE))
    floor.do("A", Consent(first))
    floor.do("K", Defer(second, CAUSE))
    floor.until("2026-05-27T10:00:00.000001")
    assert floor.refusal("A", Consent(second)).code == floor.refusal("K", Defer(third, CAUSE)).code == "too_late"
    assert standings(floor.market) == ["agreed", "lapsed"]


def test_it_is_overdue_after_six_on_the_third_day_until_it_is_reported_settled():
    floor, trade = asked("buy")
    assert standings(floor.market, at("2026-05-28T18:00:00")) == ["agreed"]
    floor.until("2026-05-28T18:00:00.000001")
    assert standings(floor.market) == ["overdue"]
    floor.do("K", ReportSettled(trade))
    assert standings(floor.market) == ["settled"]
    assert floor.refusal("K", ReportSettled(trade)).code == "not_deferred"


def test_one_consent_never_has_two_requests_to_answer():
    floor, trade = asked()
    assert {floor.refusal(firm, Correct(trade, "cancel")).code for firm in "AK"} == {"correction_pending"}
    floor.do("K", Decline(trade))
    floor.do("K", Correct(trade, "cancel"))
    assert floor.refusal("K", Defer(trade, CAUSE)).code == "correction_pending"


def test_a_deferral_follows_a_change_and_ends_with_its_trade():
    floor, trade = asked("buy")
    floor.do("K", Correct(trade, "change", qty=500))
    floor.do("A", Consent(trade))
    assert floor.market.after.clients.deferral(trade).trade.qty == 500
    floor.do("K", Correct(trade, "error_account", account=ERROR_ACCOUNT))
    assert standings(floor.market) == ["void"]


def test_a_firm_has_only_so_many(monkeypatch):
    monkeypatch.setattr("clickfill_protocol.rules.clients.settlement.MAX_DEFERRALS", 1)
    floor, _ = asked()
    assert floor.refusal("K", Defer(filled(floor, foreign=True), CAUSE)).code == "firm_limit"
    floor.do("L", Defer(filled(floor, foreign=True, firm="L"), CAUSE))


def test_a_request_still_waits_at_its_last_instant_and_can_then_be_agreed():
    floor, trade = asked()
    floor.until("2026-05-27T10:00:00")
    assert standings(floor.market) == ["asked"]
    assert floor.refusal("K", Correct(trade, "cancel")).case == "correction_pending.deferred"
    floor.do("A", Consent(trade))
    assert standings(floor.market) == ["agreed"]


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

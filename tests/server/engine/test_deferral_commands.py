import pytest

from clickfill_protocol import Consent, Correct, Decline, Defer, ReportSettled
from tests.support.clients import FOREIGN, filled, standings
from tests.support.deals import ERROR_ACCOUNT
from tests.support.markets import Floor, at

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
    monkeypatch.setattr("clickfill_protocol.rules.across_days.late_settlement.MAX_DEFERRALS", 1)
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

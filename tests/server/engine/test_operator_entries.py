from clickfill_protocol import (
    SetNav,
)
from tests.support.deals import OTHERS
from tests.support.markets import Floor, quote


def test_refusals_use_the_instruments_own_unit_and_only_a_fund_has_a_value():
    floor = Floor(stocks=OTHERS)
    assert "9 taels is under the minimum" in floor.refusal("A", quote("AU", "15900", "15950", 9)).message
    assert floor.refusal("A", quote("F1", "10", None)).code == "one_sided_quote"
    assert floor.refusal("OP", SetNav("7001", 10_00)).code == "not_permitted"

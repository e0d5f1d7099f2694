import pytest
from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol.terms.rulebook import Rulebook
from tests.support.naive import on_tick


@given(st.one_of(st.integers(2, 2000_00), st.sampled_from([10_00, 50_00, 100_00, 500_00, 1000_00])))
def test_a_step_is_to_the_very_next_price_on_the_tick(price):
    above, below = (Rulebook().next_price(price, direction) for direction in (1, -1))
    assert [p for p in range(below, above + 1) if on_tick(p) and p != price] == [below, above]


@pytest.mark.parametrize(("kind", "tax"), [("stock", 3000_00), ("fund", 0), ("gold", 0)])
def test_only_a_stock_is_taxed(kind, tax):
    assert Rulebook().of_kind(kind).tax(1_000_000_00) == tax


@pytest.mark.parametrize(("kind", "commission"), [("stock", 5000_00), ("fund", 1425_00)])
def test_a_brokers_own_commission_is_capped_for_a_fund(kind, commission):
    assert Rulebook().of_kind(kind).commission(1_000_000_00, ppm=5000) == commission

from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol.rulebook import Rulebook
from tests.support.naive import on_tick


@given(st.one_of(st.integers(2, 2000_00), st.sampled_from([10_00, 50_00, 100_00, 500_00, 1000_00])))
def test_a_step_is_to_the_very_next_price_on_the_tick(price):
    above, below = (Rulebook().next_price(price, direction) for direction in (1, -1))
    assert [p for p in range(below, above + 1) if on_tick(p) and p != price] == [below, above]

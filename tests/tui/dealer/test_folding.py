from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_tui.dealer.folding import fold

RULES = Rulebook()
# Across four changes of tick.
TICKS = [9_00]
while TICKS[-1] < 520_00:
    TICKS.append(RULES.next_price(TICKS[-1], 1))


@given(st.lists(st.integers(0, len(TICKS) - 1), min_size=2, max_size=2).map(sorted))
def test_ticks_are_counted_as_they_are_stepped(places):
    low, high = places
    assert RULES.ticks_between(TICKS[low], TICKS[high]) == high - low


@given(st.sets(st.sampled_from(TICKS), min_size=1, max_size=8), st.integers(15, 50))
def test_the_rows_fill_the_room_and_account_for_every_tick_once(wanted, room):
    rows = fold(RULES, wanted, room)
    assert len(rows) == room
    assert {rows[price] for price in wanted} == {1}
    assert list(rows) == sorted(rows, reverse=True)
    assert sum(rows.values()) == RULES.ticks_between(min(rows), max(rows)) + 1


def test_where_rows_are_short_the_folds_give_way_to_the_prices():
    assert fold(RULES, {20_00, 21_00, 22_00}, 4) == {22_00: 1, 21_00: 1, 20_00: 1}

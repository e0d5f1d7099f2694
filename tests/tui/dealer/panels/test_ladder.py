import pytest
from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_tui.dealer.panels.ladder import fold
from tests.support.desks import seated
from tests.support.live import until
from tests.support.markets import quote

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


def test_where_rows_are_short_the_smallest_folds_give_way_to_the_prices():
    assert fold(RULES, {20_00, 21_00, 23_00}, 4) == {23_00: 1, 22_00: 39, 21_00: 1, 20_00: 1}
    assert fold(RULES, {20_00, 21_00, 23_00}, 2) == {23_00: 1, 21_00: 1, 20_00: 1}


async def test_the_ladder_holds_still_and_part_of_an_order_can_be_clicked(live):
    order = await live.enter("7001", "sell", "28.10", 5000)
    async with seated(live) as seat:
        await seat.press("2")
        await seat.sees("ladder", "28.10 5,000")
        await seat.press("down", "down")
        await seat.sees("preview", "BUY 5,000")
        rows = seat.app.desk.lit().in_view()
        await live.do("B", quote("7001", "27.50", "28.90", 7000))
        await seat.sees("quotes", "7,000")
        assert seat.app.desk.lit().in_view() == rows
        await seat.press("i", "up")
        await seat.sees("form", "BUY 2,000 shares", "leftover bid also buys 1,000")
        await seat.press("enter")
        await until(lambda: live.market.fills)
    assert [(trade.order, trade.qty) for trade in live.market.fills] == [(order, 2000), (order, 1000)]


@pytest.mark.parametrize("size", [(80, 24), (120, 36), (200, 55)])
async def test_both_quotes_and_every_order_are_in_view_across_forty_ticks(live, size):
    await live.do("A", quote("7014", "96.00", "100.00"))
    await live.enter("7014", "sell", "96.90", 1111)
    await live.enter("7014", "buy", "96.20", 2222)
    async with seated(live, size=size) as seat:
        await seat.press("2")
        await seat.sees("ladder", "7014", "96.00", "100.00", "96.90 1,111", "2,222 96.20")


async def test_a_folded_price_is_reached_tick_by_tick_and_paging_jumps_between_occupied_ones(live):
    await live.enter("7001", "sell", "28.10", 1000)
    async with seated(live, size=(80, 24)) as seat:
        await seat.press("2")
        await seat.sees("ladder", "me 27.50 / 28.90")
        for key, price in [("pagedown", "28.10"), *(("down", f"{p / 100:.2f}") for p in range(2805, 2750, -5))]:
            await seat.press(key)
            await seat.sees("ladder", f"> {price}")
        await seat.press("enter")
        await seat.sees("form", "27.55")


async def test_beside_the_orders_the_ladder_points_at_the_one_under_their_cursor(live):
    await live.enter("7001", "sell", "27.70", 1000)
    async with seated(live, size=(200, 55)) as seat:
        await seat.sees("ladder", "> 27.70 1,000")

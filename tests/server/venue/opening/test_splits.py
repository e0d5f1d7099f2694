"""A corporate action, while a joiner waits or on a stock with a foreign holding cap."""

import pytest

from clickfill_protocol import ApproveDealer, CloseDay, Join
from tests.support.books import cancel, held
from tests.support.clients import cap, open_on, room, traded
from tests.support.deals import deal


def split(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nactions = [{ date = 2026-05-26, ratio = "2" }]')


@pytest.mark.parametrize("approved", ["05-25", "05-26", "05-27"])
async def test_a_joiner_has_the_same_holding_whichever_side_of_the_split_it_is_approved(site, approved):
    split(site)
    async with site.served("2026-05-25T08:40") as live:
        await open_on(live)
        await live.do("A", deal("joining_dealer", 30_000, 28_90, "buy", "C"))
        await live.do("C", Join("7001", 40_000, 1_000_000_00))
    async with site.served(f"2026-{approved}T10:00") as live:
        await live.do("OP", ApproveDealer("7001", "C"))
        live.jump("2026-05-28T08:40")
        assert held(live.market, "C") == (80_000, 1_000_000_00)


@pytest.mark.parametrize("cancelled", [False, True])
async def test_the_room_is_multiplied_once_with_the_last_days_sales(site, cancelled):
    cap(site, 5000)
    split(site)
    async with site.served("2026-05-25T08:40") as live:
        await open_on(live)
        await traded(live, "sell", 1000, foreign=True)
        live.jump("2026-05-26T08:10")
        if cancelled:
            await live.do("OP", CloseDay("typhoon"))
        assert room(live.market) == 12_000
    async with site.served("2026-05-27T08:40") as live:
        assert room(live.market) == 12_000


async def test_a_cancelled_purchase_gives_back_its_room_in_todays_shares(site):
    cap(site, 5000)
    split(site)
    async with site.served("2026-05-25T08:40") as live:
        await open_on(live)
        bought = await traded(live, "buy", 1000, foreign=True)
        live.jump("2026-05-26T09:01")
        await cancel(live, bought)
        assert room(live.market) == 10_000

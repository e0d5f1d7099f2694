import pytest

from clickfill_protocol import Amend, Click, plan_click
from clickfill_tui.dealer.filling.orders import PreviewGuard
from tests.support.desks import seated
from tests.support.live import until
from tests.support.markets import Floor, order

CHANGES = {
    "is repriced": lambda aimed: Amend(aimed, price=28_05),
    "sweeps another order": lambda aimed: order("7001", "sell", "27.90", 1),
    "leaves a quote that fills another": lambda aimed: order("7001", "sell", "28.00", 1),
}


def aim_after(change):
    """An guard that was steady until its preview changed, at 100 seconds."""
    floor, guard = Floor(), PreviewGuard()
    aimed = floor.enter("7001", "sell", "28.00", 2000)
    guard.choose(plan_click(floor.market, "A", Click(aimed)))
    floor.do("K", change(aimed))
    for now in (100, 100.25):
        guard.follow(plan_click(floor.market, "A", Click(aimed)), now)
    return guard


@pytest.mark.parametrize("change", CHANGES)
def test_a_preview_that_comes_to_mean_more_takes_half_a_second_to_settle(change):
    guard = aim_after(CHANGES[change])
    assert [guard.settled(now) for now in (100.25, 100.49, 100.5)] == [False, False, True]


def test_a_preview_that_shrinks_needs_no_time():
    assert aim_after(lambda aimed: Amend(aimed, reduce_by=1000)).settled(100.25)


@pytest.mark.parametrize("change", ["an order joins the sweep", "the price is amended"])
async def test_a_key_on_its_way_fills_nothing_once_the_preview_has_grown(live, change, monkeypatch):
    # However slow the machine, the key comes within the time that a change needs to settle.
    monkeypatch.setattr("clickfill_tui.dealer.filling.orders.SETTLE_SECONDS", 60)
    aimed = await live.enter("7001", "sell", "28.00", 1000)
    async with seated(live) as seat:
        if change == "the price is amended":
            await live.do("K", Amend(aimed, price=28_80))
        else:
            await live.enter("7001", "sell", "27.90", 50_000)
        await until(lambda: seat.client.market.seq == live.market.seq)
        await seat.press("f")
        await seat.sees("messages", "it changed just as you pressed")
        assert not live.market.fills
        monkeypatch.undo()
        await seat.rests()
        await seat.press("f")
        await until(lambda: aimed not in live.market.orders)

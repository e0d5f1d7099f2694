from clickfill_tui.preferences import Saved
from tests.support.desks import seated


def test_two_open_desks_keep_each_others_changes():
    first = Saved()
    first.now.sizes |= {"7001": 5000, "7002": 6000}
    first.save()
    one, other = Saved(), Saved()
    one.now.sizes["7003"], one.now.bell = 7000, False
    del other.now.sizes["7001"]
    other.now.theme = "light"
    one.save()
    other.save()
    now = Saved().now
    assert (now.sizes, now.bell, now.theme) == ({"7002": 6000, "7003": 7000}, False, "light")


async def test_a_size_set_in_practice_is_not_one_for_a_live_market(live):
    async with seated(live) as seat:
        await seat.types("z9k")
        await seat.press("enter")
        await seat.sees("quotes", "9,000")
    assert (Saved().now.sizes, Saved().now.practice.sizes) == ({}, {"7001": 9000})

from clickfill_tui.settings.preferences import Saved
from tests.support.desks import mine, seated
from tests.support.live import until
from tests.support.markets import at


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


async def test_a_live_desk_quotes_its_own_sizes_and_not_those_from_practice(site, monkeypatch):
    monkeypatch.setattr("clickfill_server.venue.clock.SystemClock.now", lambda self: at("08:40:00"))
    saved = Saved()
    saved.now.sizes["7001"], saved.now.practice.sizes["7001"] = 4000, 900_000
    saved.save()
    async with site.served(None) as live, seated(live) as seat:
        await seat.press("r")
        await until(lambda: all(mine(live, "7001")))
    assert [qty for _price, qty in mine(live, "7001")] == [4000, 4000]

"""Quoting at speed, the ladder, positions, limits and the kill switch, by key against a real server."""

import pytest

from clickfill_protocol.terms.records import Safety
from tests.support.desks import command, mine, seated
from tests.support.live import until


async def test_past_a_limit_a_click_takes_a_deliberate_confirmation(live):
    await live.enter("7001", "sell", "27.90", 2000)
    async with seated(live) as seat:
        seat.bursts(*command("limits"), *"50,000", "tab", "tab", *"2.5", "enter")
        await until(
            lambda: live.market.dealers["A"].safety == Safety(max_click_amount=50_000_00, max_quote_move_ppm=25_000)
        )
        await seat.sees("preview", "over your limit")
        await seat.press("f")
        await seat.sees("form", "NT$55,800, over your limit of NT$50,000")
        seat.bursts("f", "f", "escape")
        await seat.rests()
        assert not live.market.fills
        await seat.press("f")
        await seat.confirms("Approve")
        await seat.sees("messages", "Filled")


async def test_the_kill_switch_shows_its_clocks_and_stops_the_auto_quoter(live):
    async with seated(live) as seat:
        await seat.press("a")
        await seat.sees("header", "1 auto")
        await seat.press("f12")
        await seat.sees("header", "KILLED", "2 requotes")
        await seat.press("r")
        await seat.sees("messages", "the kill switch is on")
        await seat.press("f12")
        await seat.confirms("Reset the kill switch?")
        await until(lambda: not live.market.dealers["A"].safety.killed)
        assert mine(live, "7001") == [None, None]
        assert not seat.app.desk.auto


@pytest.mark.parametrize("opened", ["e", "/", "?"])
async def test_the_kill_switch_works_whatever_is_open(live, opened):
    async with seated(live) as seat:
        await seat.press(opened, "f12")
        await seat.sees("header", "KILLED")
        assert (seat.panel("form"), len(seat.app.screen_stack)) == ([], 1)

"""What every desk shares: keys, finding things, preferences, the bell and the mouse."""

import pytest

from clickfill_protocol import Correct, HaltTrading, SendNotice, Withdraw
from clickfill_tui.app import Workstation
from tests.support.desks import command, seated
from tests.support.live import until


async def test_the_mouse_picks_a_row_a_view_and_an_action(live):
    await live.enter("7001", "sell", "27.60", 1000)
    second = await live.enter("7001", "buy", "28.30", 1000)
    async with seated(live) as seat:
        await seat.pilot.click("#orders", offset=(10, 3))
        await until(seat.app.desk.query_one("#footer").guard.is_settled)
        await seat.pilot.click("#footer", offset=(3, 0))
        await until(lambda: [trade.order for trade in live.market.fills] == [second])
        await seat.pilot.click("#tabs", offset=(12, 0))
        await seat.sees("ladder", "7001")


async def test_the_bell_rings_for_a_duty_a_clock_running_out_and_a_halt(live, monkeypatch):
    live.venue.clock.speed, rings = 0, []
    monkeypatch.setattr(Workstation, "bell", lambda self: rings.append(1))
    async with seated(live) as seat:
        await live.do("A", Withdraw("7001"))
        live.jump(165)
        await until(lambda: len(rings) == 1)
        await live.enter("7014", "sell", "96.00", 1000)
        await live.enter("7014", "buy", "99.50", 1000)
        await until(lambda: len(rings) == 2)
        await live.do("OP", HaltTrading("x", "7001"))
        await until(lambda: len(rings) == 3)
        await seat.press(*command("bell"))
        await live.do("OP", HaltTrading("x", "7014"))
        await seat.sees("header", "2 halted")
    assert len(rings) == 3


async def test_what_users_typed_stays_text(live):
    async with seated(live) as seat:
        await live.do("OP", SendNotice("[bold red]a[/] \x1b[2J\x07b\u202e :smile:"))
        await seat.sees("messages", "[bold red]a[/] [2J b :smile:")


@pytest.mark.parametrize("key", ["question_mark", "f1"])
async def test_help_opens_and_its_keys_do_not_trade(live, key):
    await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        await seat.press(key)
        await until(lambda: seat.app.screen.query("#sheet"))
        await seat.press("f", "escape")
        await until(lambda: len(seat.app.screen_stack) == 1)
    assert not live.market.fills


@pytest.mark.parametrize("firm", ["A", "K", "OP"])
async def test_painting_changes_no_selection_and_rings_no_bell(live, firm, monkeypatch):
    rings = []
    monkeypatch.setattr(Workstation, "bell", lambda self: rings.append(1))
    async with seated(live, firm) as seat:
        desk = seat.app.desk
        # From here on, nothing follows the market.
        monkeypatch.setattr(desk._repaints, "_paint", lambda: None)
        await live.enter("7001", "sell", "27.50", 3000)
        await live.do("K", Correct(1, "cancel"))
        await live.do("OP", HaltTrading("a fault", "7014"))
        live.jump(170)
        await until(lambda: seat.client.now >= live.market.at - 10**6 and desk.client.market.books["7014"].halts)
        for page in desk.pages:
            desk.open_page(page)
            await seat.pilot.pause()
            before = [table.cursor for table in desk._panels()], len(rings)
            desk._paint()
            assert ([table.cursor for table in desk._panels()], len(rings)) == before


@pytest.mark.parametrize("no_colour", [False, True])
async def test_with_no_color_set_the_panels_are_grey(live, monkeypatch, no_colour):
    monkeypatch.setenv("NO_COLOR", "1") if no_colour else monkeypatch.delenv("NO_COLOR", raising=False)
    async with seated(live) as seat:
        await seat.sees("stocks", "27.50*")
        strips = seat.app.desk.stocks.render_lines(seat.app.desk.stocks.size.region)
    inks = {segment.style.color.triplet for strip in strips for segment in strip}
    assert all(len(set(ink)) == 1 for ink in inks) == no_colour

"""No click trades on something that has only just appeared under the pointer."""

from types import SimpleNamespace

import pytest
from textual import events

from clickfill_tui.widgets import click_guard
from tests.support.desks import seated
from tests.support.live import until

# The footer's first key, and a form's Enter, are here.
FOOT = 35


@pytest.fixture
def clock(monkeypatch):
    """The guards' time, which passes only when the test says."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(click_guard, "time", clock)
    return clock


def sent_by(seat, monkeypatch):
    sent = []
    monkeypatch.setattr(seat.app.desk.sender, "send_all", lambda commands, done=None: sent.extend(commands))
    return sent


async def click(seat, x, y=FOOT, up=None):
    for kind, at in ((events.MouseDown, x), (events.MouseUp, up or x)):
        seat.app.post_message(kind(None, at, y, 0, 0, 1, False, False, False, at, y))
        await seat.pilot.pause()


@pytest.fixture
async def order(live):
    await live.enter("7001", "sell", "27.60", 1000)


@pytest.mark.parametrize(("gap", "slip"), [(0.1, 1), (0.55, 0)])
async def test_more_clicks_on_a_forms_enter_do_not_reach_the_footer(live, order, clock, monkeypatch, gap, slip):
    async with seated(live) as seat:
        sent = sent_by(seat, monkeypatch)
        await seat.press("e")
        clock.now += 5
        await click(seat, 3)
        assert [type(command).__name__ for command in sent] == ["SetQuote"]
        for number in range(1, 4):
            clock.now += gap
            await click(seat, 3 + slip * number)
        await seat.sees("messages", "That click came too soon")
        assert len(sent) == 1
        clock.now += 1.1
        await click(seat, 2)
        assert [type(command).__name__ for command in sent] == ["SetQuote", "Click"]


async def test_more_clicks_on_the_footer_do_not_send_the_ticket_that_it_opened(live, clock, monkeypatch):
    async with seated(live, "K") as seat:
        sent = sent_by(seat, monkeypatch)
        clock.now += 5
        for x in (3, 4, 3, 4):
            await click(seat, x)
            clock.now += 0.55
        await seat.sees("form", "BUY 7001", "Too soon")
        assert not sent
        clock.now += 1
        await click(seat, 3)
        assert len(sent) == 1


@pytest.mark.parametrize("keys", [["e", "escape"], ["?", "escape"], ["ctrl+l"]], ids=["form", "help", "language"])
async def test_a_footer_that_was_just_uncovered_or_moved_does_not_trade(live, order, clock, monkeypatch, keys):
    async with seated(live) as seat:
        sent = sent_by(seat, monkeypatch)
        for key in keys:
            clock.now += 5
            await seat.press(key)
        await click(seat, 3)
        assert not sent


async def test_the_footer_does_not_trade_under_a_list_or_on_a_drag_from_its_neighbour(live, order, clock, monkeypatch):
    async with seated(live) as seat:
        sent = sent_by(seat, monkeypatch)
        clock.now += 5
        await click(seat, 9, up=7)
        await seat.press(":")
        clock.now += 5
        await click(seat, 3)
        await seat.sees("messages", "press Esc")
        assert not sent


async def test_a_double_click_runs_only_the_command_that_both_clicks_were_on(live, order, clock, monkeypatch):
    async with seated(live) as seat:
        sent = sent_by(seat, monkeypatch)
        await seat.press(":", *"fill")
        await seat.pilot.double_click("#choices", offset=(5, 2))
        clock.now += 5
        await seat.pilot.double_click("#choices", offset=(5, 1))
        await seat.pilot.double_click("#choices", offset=(5, 20))
        assert not sent
        await seat.pilot.double_click("#choices", offset=(5, 2))
        await until(lambda: sent, seat.text)

from types import SimpleNamespace

import pytest

from clickfill_protocol import Withdraw
from tests.support.desks import SIZES, seated
from tests.support.live import until
from tests.support.markets import quote


@pytest.mark.parametrize("size", SIZES)
async def test_clocks_are_most_urgent_first_and_their_keys_clear_them(live, size):
    async with seated(live, size=size) as seat:
        await live.do("A", Withdraw("7001"))
        await live.enter("7014", "sell", "96.00", 1000)
        await live.enter("7014", "buy", "99.50", 1000)
        await seat.sees("clocks", "DUTY 7014 p buy 1,000", "REQUOTE 7001 r quote 27.50 / 28.90")
        assert "DUTY" in seat.panel("clocks")[1]
        await seat.sees("header", "1 duty", "1 requote")
        await seat.rests()
        await seat.press("p")
        await seat.sees("messages", "Pair filled: 7014 遠岫光電 bought 1,000 at 96.00, sold 1,000 at 99.50")
        await seat.press("r")
        await seat.sees("clocks", "No duty to fill and no quote to restore")
    assert [trade.how for trade in live.market.fills] == ["pair", "pair"]


async def test_a_missed_clock_is_a_breach_on_screen(live):
    async with seated(live) as seat:
        await live.do("A", Withdraw("7001"))
        live.jump(181)
        await seat.sees("clocks", "LATE REQUOTE 7001")
        await seat.sees("messages", "Breach in 7001")
        await seat.sees("header", "1 breach")


async def test_the_requote_key_takes_a_lapse_then_a_crossed_quote_then_the_selected_stock(live):
    await live.do("B", quote("7014", "100.50", "103.00"))
    await live.do("A", Withdraw("7001"))
    async with seated(live) as seat:
        await seat.sees("clocks", "REQUOTE 7001 r", "CROSSED 7014")
        await seat.press("r")
        await seat.sees("clocks", "CROSSED 7014 r quote 100.50 / 103.00")
        assert seat.app.desk.stocks.cursor == "7001"
        await seat.rests()
        await seat.press("r")
        await seat.sees("messages", "Quoted 7014 100.50 / 103.00")
        await seat.sees("clocks", "No duty to fill")


async def test_the_panel_is_one_line_while_empty_grows_at_once_and_shrinks_after_20_seconds(live, monkeypatch):
    now = 100
    monkeypatch.setattr("clickfill_tui.dealer.filling.clocks.time", SimpleNamespace(monotonic=lambda: now))
    async with seated(live) as seat:
        await seat.sees("clocks", "No duty to fill")
        assert len(seat.panel("clocks")) == 1
        await live.do("A", Withdraw("7001"))
        await seat.sees("clocks", "REQUOTE 7001")
        now = 119
        await live.do("A", quote("7001", "27.50", "28.90"))
        await seat.sees("clocks", "No duty to fill")
        assert seat.app.desk.clocks.most_lines == 3
        now = 139
        await until(lambda: len(seat.panel("clocks")) == 1)

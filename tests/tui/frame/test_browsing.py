from clickfill_tui.settings.preferences import Saved
from tests.support.desks import seated


async def test_the_palette_runs_an_action_and_find_takes_a_code_or_a_name(live):
    async with seated(live, "K") as seat:
        for typed, found in (("澄川", "7022 澄川精密"), ("７０１４", "7014 遠岫光電")):
            seat.bursts("/", *typed, "enter")
            await seat.sees("quotes", found)
        seat.bursts(":", *"sell", "enter")
        await seat.sees("form", "SELL 7014")


async def test_the_watchlist_sorting_view_theme_and_language_persist(live, home):
    await live.enter("7022", "buy", "21.00", 1)
    async with seated(live, "K") as seat:
        await seat.press("w", "end", "w", ",", ".", "3", "ctrl+t", "ctrl+r", "ctrl+l")
        await seat.sees("stocks", "行情（3） 自選股, 依漲跌幅")
    async with seated(live, "K") as seat:
        await seat.sees("stocks", "7022 澄川精密")
        assert [line[1:5] for line in seat.panel("stocks")[2:5]] == ["7022", "7001", ""]
        assert (seat.app.desk.page, seat.app.theme, Saved().now.lang) == ("chart", "light-green", "zh-TW")

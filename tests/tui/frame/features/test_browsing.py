from clickfill_tui.settings.preferences import PreferencesFile
from tests.support.desks import command, seated
from tests.support.live import until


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
        await seat.press("w", "end", "w", ",", ".", "3", *command("theme"), *command("colours"), "ctrl+l")
        await seat.sees("stocks", "行情（3） 自選股，依漲跌幅")
    async with seated(live, "K") as seat:
        await seat.sees("stocks", "7022 澄川精密")
        assert [line[1:5] for line in seat.panel("stocks")[2:5]] == ["7022", "7001", ""]
        assert (seat.app.desk.page, seat.app.theme, PreferencesFile().now.lang) == ("chart", "light-green", "zh-TW")


async def test_a_message_that_has_scrolled_off_can_be_read_again(live):
    async with seated(live) as seat:
        for qty in (101, 102, 103):
            await live.enter("7001", "sell", "27.50", qty)
        await seat.sees("messages", "bought 103")
        assert "bought 101" not in seat.text()
        await seat.press("m")
        await until(lambda: "bought 101" in seat.text(), seat.text)


async def test_help_opens_on_the_keys_that_do_the_job_and_names_the_actions_that_have_none(live):
    async with seated(live, size=(80, 24)) as seat:
        await seat.press("?")
        await until(lambda: "Start with these" in seat.text(), seat.text)
        assert [key for key in ("f, F9", "p, F8", "r, F4", "K, F12", "Shift+F5") if key in seat.text()] == [
            *("f, F9", "p, F8", "r, F4", "K, F12")
        ]
        await seat.press("end")
        await until(lambda: "With no key" in seat.text() and "Negotiate" in seat.text(), seat.text)


async def test_the_palette_cuts_no_name_and_gives_the_cursors_row_in_full(live):
    async with seated(live, "A", (80, 24)) as seat:
        await seat.press(":", *"firm_def")
        await seat.sees("choices", ">Counterparty default Report", "in a negotiated trade has failed to settle")


async def test_the_palette_leaves_the_lists_where_they_were(live):
    for price in range(8):
        await live.enter("7001", "sell", f"27.{60 + 5 * price}", 1000)
    async with seated(live, "A", (80, 24)) as seat:
        await seat.press("down", "down")
        orders = seat.app.desk.orders
        before = list(orders.in_view())
        await seat.press(":", "x")
        await seat.sees("choices", "Commands")
        await seat.press("escape")
        await seat.pilot.pause()
        seat.app.desk.redraw()
        assert list(orders.in_view()) == before

from clickfill_protocol import QuoteStyle, SetSafety
from clickfill_tui.settings.preferences import QuoteSettings
from tests.support.desks import command, mine, seated
from tests.support.live import until
from tests.support.markets import quote


async def test_the_auto_quoter_is_set_up_by_form_warns_near_a_limit_and_yields_to_the_hand(live):
    await live.do("A", SetSafety(max_position=105_000))
    async with seated(live) as seat:
        seat.bursts(*command("auto_setup"), "down", "tab", "2", "enter")
        await seat.sees("header", "2 auto")
        await seat.sees("messages", "near your position limit")
        await until(lambda: mine(live, "7001") == [(27_10, 3000), (28_50, 3000)])
        await seat.press("]")
        await seat.sees("header", "1 auto")


async def test_it_joins_the_best_quote_by_default_and_the_forms_change_how(live):
    await live.do("B", quote("7001", "28.00", "28.30"))
    async with seated(live, size=(80, 24)) as seat:
        await seat.press("a")
        await until(lambda: mine(live, "7001") == [(28_00, 3000), (28_30, 3000)])
        seat.bursts(*command("auto_setup"), "tab", "tab", "x")
        await seat.sees("form", "type a whole number from 0 to 20")
        seat.bursts("backspace", "1", "enter")
        await until(lambda: mine(live, "7001") == [(27_95, 3000), (28_35, 3000)])
        seat.bursts(*command("auto_tune"), "2", "enter")
        await until(lambda: mine(live, "7001") == [(27_80, 3000), (28_40, 3000)])


def test_a_saved_width_is_still_a_fixed_one_until_that_stock_is_set_to_follow():
    saved = QuoteSettings(widths_ppm={"*": 20_000, "7014": 10_000})
    assert saved.quote_style("7001") == QuoteStyle(20_000)
    saved.set_prices("7001", None, 2)
    assert (saved.quote_style("7001").behind_ticks, saved.quote_style("7014")) == (2, QuoteStyle(10_000))
    saved.set_prices("*", None, 0)
    assert saved.quote_style("7014") == saved.quote_style("7001") == QuoteSettings().quote_style("7001")

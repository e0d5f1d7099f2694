"""The tabs and the footer."""

import pytest

from clickfill_protocol import Correct, ImposeDisposition, Withdraw, translation
from tests.support.attention import BRINK, opening_with
from tests.support.desks import command, seated
from tests.support.live import live_venue, until
from tests.support.markets import quote

QUIET = "1 Trade 2 Ladder 3 Chart 4 Positions 5 Blotter 8 My quotes"


async def make_every_view_apply(live):
    await live.enter("7001", "sell", "27.50", 3000)
    await live.do("K", Correct(1, "cancel"))
    await live.do("OP", ImposeDisposition("7001", "rumours"))
    await live.do("A", Withdraw("7014"))
    live.jump(181)


async def test_a_rare_view_has_no_tab_until_it_applies_and_no_digit_moves(live):
    async with seated(live) as seat:
        await live.do("OP", ImposeDisposition("7022", "another firm's stock"))
        await until(lambda: seat.client.market.after.attention.dispositions)
        await seat.press("5", "v")
        assert (seat.panel("tabs"), seat.app.desk.page) == ([QUIET], "quotes")
        await seat.press("9")
        await seat.sees("tabs", "8 My quotes 9 Attention")
        await seat.press(*command("Breaches"))
        await seat.sees("breaches", "No breaches today.")
        await seat.press("1")
        await until(lambda: seat.panel("tabs") == [QUIET])
        await make_every_view_apply(live)
        await seat.sees("tabs", "5 Blotter 6 Breaches 7 Corrections 8 My quotes 9 Attention")


async def test_attention_has_a_tab_before_anything_is_announced(live):
    async with live_venue(first=opening_with({"7001": BRINK})) as brink, seated(brink) as seat:
        await seat.sees("tabs", "9 Attention")
    async with seated(live) as seat:
        for dealer in "AB":
            await live.do(dealer, quote("7014", "130.00", "135.00"))
        await live.enter("7014", "buy", "135.00", 1000)
        await seat.sees("tabs", "9 Attention")


async def test_a_small_terminal_names_the_open_view_and_keeps_the_first_ones_rows(live):
    await make_every_view_apply(live)
    async with seated(live, size=(80, 24)) as seat:
        assert not seat.panel("tabs")
        await seat.press("9")
        await seat.sees("tabs", "1 2 3 4 5 Blotter", "9 Attention")
        await seat.press("2")
        await seat.sees("tabs", "1 2 Ladder 3 4 5", "9 Attention")


@pytest.mark.parametrize("lang", ["en", "zh-TW"])
@pytest.mark.parametrize(("firm", "keys"), [("A", "fprev?q"), ("K", "bsacv:?q"), ("OP", "hrnv:?q")])
async def test_a_narrow_footer_keeps_the_way_to_the_other_views(live, firm, keys, lang):
    translation.set_language(lang)
    async with seated(live, firm, (80, 24)) as seat:
        assert set(keys) <= set(seat.panel("footer")[0].split())

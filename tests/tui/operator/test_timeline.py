import pytest

from clickfill_protocol import Withdraw
from clickfill_protocol.translation import set_language
from clickfill_tui.practice.review import from_folder
from tests.support.desks import seated, sitting
from tests.support.live import until
from tests.support.markets import at, quote
from tests.support.three_halts import record
from tests.support.venues import quote_all


@pytest.fixture
def playback(tmp_path):
    playback = from_folder(record(tmp_path / "day"), None)
    playback.seek(at("15:00:00"))
    return playback


async def test_three_halts_of_different_causes_are_each_explained_in_review(playback):
    async with sitting(playback) as seat:
        await seat.sees("halted", "7022", "7014", "7001")
        await seat.sees("preview", "7022: one account, L 8800123, made 100% of the move")
        await seat.press("down")
        await seat.sees("preview", "7014: wide buying by", "at 5 brokers; the largest made 6%")
        await seat.press("enter")
        await seat.sees("timeline", "10:30:00 Notice 7014", "trades before the move", "Cedar raised its ask")
        rows = seat.panel("timeline")
        assert [row[:4] for row in rows if "bought" in row or "raised" in row] == ["10:3"] * 4
        await seat.press("left")
        await seat.sees("preview", "7001: Alder lowered its bid 50.0% with no trade; only 1 share traded")
        await seat.sees("dealer-quotes", "Dealers' bids in 7001", "Birch 40.00", "Alder 20.00")
        await seat.sees(
            "timeline",
            "09:35:00 09:49:10 Alder lowered its bid from 40.00 to 20.00 in 10 steps, with no trade",
            "Birch showed no bid after 40.00",
            "K 1002003 1 -50.0% sold at 20.00, with Alder",
        )
        await seat.press("enter")
        await seat.sees("header", "09:35:00")
        await seat.sees("timeline", "from 40.00 to 38.00 in 1 step")


async def test_a_small_terminal_has_the_whole_explanation_in_chinese(playback):
    set_language("zh-TW")
    async with sitting(playback, (80, 24)) as seat:
        await seat.sees("preview", "單一帳戶 L 8800123")
        await seat.press("end", "enter")
        await seat.sees("timeline", "分 10 次調低買價，由 40.00 至 20.00，其間無成交")


async def walk_7001_down(live):
    await quote_all(live)
    for bid in range(26, 13, -2):
        live.jump(60)
        await live.do("A", quote("7001", f"{bid}", f"{bid}.50", 5000))
    live.jump(30)
    await live.do("B", Withdraw("7001"))
    await live.enter("7001", "sell", "14.00", 1, account="9001")


async def test_an_operator_who_signs_in_after_a_restart_reviews_the_moment_and_returns(site):
    async with site.served("09:01:00") as live:
        await walk_7001_down(live)
    async with site.served("09:10:00") as live, seated(live, "OP") as seat:
        await seat.sees("preview", "lowered its bid 49.1% with no trade; only 1 share traded")
        await seat.press("enter")
        await seat.sees("timeline", "from 27.50 to 14.00 in 7 steps")
        await seat.press("enter")
        await until(lambda: "REVIEW" in seat.text() and "from 27.50 to 26.00" in seat.text(), seat.text)
        await live.do("B", quote("7022", "30.00", "31.00"))
        await live.do("C", quote("7022", "30.00", "31.00"))
        await live.enter("7022", "buy", "31.00", 1000)
        await until(lambda: "On the live desk, 7022 has just halted" in seat.text(), seat.text)
        await seat.press("q")
        await until(lambda: "REVIEW" not in seat.text() and "2 halted" in seat.text(), seat.text)


async def test_the_notice_form_opens_with_a_draft_that_names_no_trader(site):
    async with site.served("09:01:00") as live, seated(live, "OP", (80, 24)) as seat:
        await walk_7001_down(live)
        await seat.sees("halted", ">7001")
        await seat.press("n")
        await seat.sees("form", "7001 青禾生技 均價 14.00", "from 28.00.")
        await seat.press("enter")
        await seat.confirms()
        [notice] = await until(lambda: live.market.notices)
    assert (notice.symbol, notice.text) == (
        "7001",
        "7001 青禾生技 均價 14.00，較前日均價 28.00 變動 -50.0%，自 09:08 起暫停交易，次一營業日恢復。"
        " 7001 青禾生技 is halted from 09:08 until the next business day: average 14.00, -50.0% from 28.00.",
    )

from datetime import date

from clickfill_protocol import HaltTrading, Resume, Suspend
from clickfill_server.reports.formats import Format
from tests.support.markets import quote
from tests.support.reports import columns, report, written
from tests.support.venues import quote_all


async def halt_7001_on_a_move(live):
    await quote_all(live)
    for dealer in "AB":
        await live.do(dealer, quote("7001", "42.00", "43.00"))
    await live.enter("7001", "buy", "43.00", 1000)


async def test_each_halt_has_its_figures_at_that_moment_and_its_ending(site):
    async with site.served("09:01:00") as live:
        await halt_7001_on_a_move(live)
        await live.enter("7014", "buy", "100.00", 10)
        await live.do("OP", HaltTrading("news", "7014"))
        await live.do("OP", Resume("published", "7014"))
        await live.enter("7014", "sell", "95.00", 500)
        await live.do("OP", Suspend("late accounts", "7022"))
        await live.do("OP", Suspend("merger", "7014", date(2026, 5, 26)))
        await live.do("OP", HaltTrading("a fault"))
        assert columns(report(site, "halts"), "ended") == [(None,), ("resumed",), (None,), (None,)]
        live.jump("2026-05-26T09:01")
        await live.do("OP", Resume("merged", "7014", date(2026, 5, 28)))
        live.jump("2026-05-27T09:01")
        await live.do("OP", Resume("accounts filed", "7022"))
        live.jump("2026-05-28T09:01")
    rows = report(site, "halts", "2026-05-25", "2026-05-28")
    assert columns(rows, "date symbol kind avg change_pct volume halted_by ended ended_by end_reason") == [
        ("2026-05-25", "7001", "move", "43.00", "53.57", 1000, None, "close", None, None),
        ("2026-05-25", "7014", "operator", "100.00", "3.09", 10, "user-OP", "resumed", "user-OP", "published"),
        ("2026-05-25", "7022", "suspension", None, None, 0, "user-OP", "resumed", "user-OP", "accounts filed"),
        ("2026-05-25", None, "operator", None, None, None, "user-OP", "close", None, None),
        ("2026-05-26", "7014", "suspension", None, None, 0, None, "opening", None, None),
    ]
    assert report(site, "halts", "2026-05-25", firm="A") == []


async def test_the_chinese_daily_table_has_no_english_and_other_formats_keep_their_codes(site):
    async with site.served("09:01:00") as live:
        await halt_7001_on_a_move(live)
    assert not any(
        letter.isascii() and letter.isalpha() for letter in written(site, "daily", language="zh-TW").decode()
    )
    assert ",shares," in written(site, "daily", language="zh-TW", form=Format.csv).decode()
    assert columns(report(site, "daily"), "halt change change_pct")[:2] == [("move", "15.00", "53.57"), (None,) * 3]

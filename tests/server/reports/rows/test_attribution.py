from collections import Counter
from contextlib import suppress
from datetime import date

import pytest

from clickfill_protocol import Click, Consent, Correct, Negotiate, Refusal, parse_price
from clickfill_protocol.rules.books import day_profit
from clickfill_server.engine import Engine
from clickfill_server.practice.backtest.run import Job, RunOptions, Variant, desk_only, play
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.reports.days.archive import Archive
from clickfill_server.reports.rows.attribution import _Replay, attribution_rows
from clickfill_server.venue.stores.folder import Folder
from tests.support.live import until
from tests.support.markets import ACTORS, quote
from tests.support.random_day import random_commands, random_opening
from tests.support.reports import columns, report
from tests.support.venues import Site, quote_all

PROFIT = 13


async def test_a_days_parts_are_those_worked_out_by_hand_and_only_the_firms_own(tmp_path):
    site = Site(tmp_path / "venue")
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:00:00")
        await live.do("B", quote("7001", "27.40", "28.60"))
        # A buys 3,000 at 27.50 when they are worth 28.00, and clicks a sale of 1,000 at 28.50.
        await live.enter("7001", "sell", "27.50", 3000)
        await live.do("A", quote("7001", "27.00", "28.40"))
        await live.do("A", quote("7001", "27.40", "28.60"))
        await live.do("A", Click(await live.enter("7001", "buy", "28.50", 1000)))
        for now, bid, ask in (
            ("09:00:30", "27.30", "28.50"),
            ("09:04:00", "27.00", "28.00"),
            ("10:00:00", "26.50", "27.50"),
        ):
            live.jump(now)
            await live.do("B", quote("7001", bid, ask))
        live.jump("15:01:00")
        seen = (await live.client("A")).market
        await until(lambda: seen.phase == "closed")
        profit = day_profit(seen, "A")
    rows = report(site, "attribution", firm="A")
    assert columns(rows, "by group fills spread_earned markout_1m markout_5m markout_close tax fee other profit") == [
        ("total", None, 2, "2000.00", "-200.00", "-1000.00", "-2000.00", "85.00", "3.00", "0.00", "-88.00"),
        ("kind", "auto", 1, "1500.00", "-300.00", "-1500.00", "-3000.00", "0.00", "2.00", "0.00", "-1502.00"),
        ("kind", "click", 1, "500.00", "100.00", "500.00", "1000.00", "85.00", "1.00", "0.00", "1414.00"),
        ("trader", "user-A", 2, "2000.00", "-200.00", "-1000.00", "-2000.00", "85.00", "3.00", "0.00", "-88.00"),
        ("stock", "7001", 2, "2000.00", "-200.00", "-1000.00", "-2000.00", "85.00", "3.00", "0.00", "-88.00"),
        ("stock", "7014", 0, *["0.00"] * 8),
    ]
    assert profit == -88_00
    assert columns(rows[-2:], "share_pct worst_symbol") == [("100.00", "7001"), (None, "7014")]
    assert rows[-1]["best_pct"] == "100.00"
    assert report(site, "attribution", firm="K") == []
    assert {row["dealer"] for row in report(site, "attribution")} == set("ABC")


async def test_a_trade_between_dealers_does_not_name_the_other_firms_trader(tmp_path):
    site = Site(tmp_path / "venue")
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.do("A", Negotiate("7001", "dealer", "B", "buy", 28_00, 100_000, reason="stock"))
        profit = day_profit(live.market, "B")
    rows = report(site, "attribution", firm="B")
    assert "user-A" not in str(rows)
    assert columns(rows[1:2], "group fills other") == [("negotiated", 1, "0.00")]
    assert parse_price(rows[0]["profit"]) == profit != 0


async def test_a_trade_cancelled_the_next_morning_is_other_and_shows_no_rivals_private_quote(tmp_path):
    site = Site(tmp_path / "venue")
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.enter("7001", "sell", "27.50", 3000)
        await live.enter("7001", "buy", "28.90", 3000)
        trade = live.market.fills[0]
    async with site.served("2026-05-26T08:40:00") as live:
        await live.do("B", quote("7001", "30.00", "31.00"))
        await live.do("K", Correct(trade.id, "cancel"))
        await live.do("A", Consent(trade.id))
        profit = day_profit((await live.client("A")).market, "A")
    total, kind, *_ = report(site, "attribution", firm="A")
    assert (parse_price(total["profit"]), total["fills"], kind["group"]) == (profit, 0, "other")


@pytest.mark.parametrize("seed", range(4))
def test_on_a_random_day_each_grouping_adds_up_to_the_days_profit_with_nothing_unexplained(seed):
    replay = _Replay(random_opening(seed))
    engine = Engine(random_opening(seed), replay.apply)
    for now, firm, command in random_commands(seed, engine.market, 600):
        engine.advance(now)
        with suppress(Refusal):
            engine.execute(ACTORS[firm], command, now)
    replay.finish()
    for dealer in "ABC":
        sums = Counter()
        for row in replay.rows(dealer, replay.market.effective_fills()):
            sums[row[1]] += row[PROFIT] * 100
            assert row[PROFIT - 1] == 0
        assert sums == dict.fromkeys(("total", "kind", "trader", "stock"), day_profit(engine.market, dealer))


def test_a_recorded_sandbox_adds_up_too(tmp_path):
    setup = desk_only(set_up_market(1, date(2026, 5, 25)))
    result = play(Job(Variant(None), 1, setup, RunOptions(5), tmp_path / "day"))
    with Folder(tmp_path / "day").open() as db:
        archive, firm = Archive(db), setup.players[0]
        total = next(row for row in attribution_rows(archive, archive.days[0]) if row[0] == firm)
        assert total[PROFIT] * 100 == day_profit(archive.market(archive.days[0]), firm)
    assert (total[4], total[PROFIT - 1]) == (result.fills, 0)

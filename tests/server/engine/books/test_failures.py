"""Cancelling a failed firm's trades, a step at a time."""

import sqlite3
from contextlib import closing

import pytest

from clickfill_protocol import BarFirm, LiftBar
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.sanctions import Failure
from clickfill_server.venue.starting import start_venue
from tests.support.books import cancel, code_of, held
from tests.support.live import until
from tests.support.markets import ACTORS, at, order
from tests.support.register import day, entries, seen_by
from tests.support.venues import Site, quote_all


def failure(firm, due, *symbols):
    return BarFirm(firm, "failed to settle", day("06-24"), symbols, day(due))


async def fail(live, firm, due):
    await live.do("OP", failure(firm, due))


async def finished(live):
    await until(lambda: not entries_of(live.market.after.register, Failure))
    return entries(live.market, Failure, "status", "cancelled")


async def test_the_firms_trades_due_that_day_are_cancelled_and_no_others(site):
    async with site.served("2026-05-21T09:01") as live:
        for when in ("2026-05-21T09:01", "2026-05-22T09:01"):
            live.jump(when)
            await quote_all(live)
            await live.enter("7001", "buy", "28.90", 1000)
            await live.enter("7001", "buy", "28.90", 2000, firm="L")
            await live.enter("7022", "sell", "20.00", 1000)
    async with site.served("2026-05-25T11:00") as live:
        for _ in range(2):
            await fail(live, "K", "05-25")
            assert await finished(live) == [("done", 2)]
        assert (held(live.market)[0], held(live.market, "B", "7022")[0]) == (95_000, 101_000)
        assert [await seen_by(live, firm) for firm in "KLA"] == [["Bar", "Failure"], [], []]
        assert await code_of(fail(live, "K", "05-24")) == "unknown_trade"
    assert [row["status"] for row in site.report("trades", 0)] == ["cancelled", "stands", "cancelled"]
    assert [row["status"] for row in site.report("trades", 1)] == ["stands"] * 3
    assert [(row["firm"], row["due"], row["cancelled"]) for row in site.report("failures")] == [("K", "2026-05-25", 2)]


async def test_todays_trades_can_be_cancelled_and_the_day_is_restated(site):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.enter("7001", "buy", "28.90", 3000)
        await live.enter("7001", "buy", "28.90", 1000, firm="L")
        await fail(live, "A", "05-27")
        await finished(live)
        assert (held(live.market)[0], live.market.books["7001"].stats.volume) == (100_000, 1000)


@pytest.mark.parametrize("back", ["2026-05-25T09:05", "2026-05-26T02:00", "2026-05-28T09:05"])
async def test_others_trade_between_its_steps_and_it_outlasts_a_restart_and_its_bar(site, monkeypatch, back):
    monkeypatch.setattr("clickfill_server.engine.books.failures.CANCELLED_A_STEP", 2)
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        for _ in range(5):
            await live.enter("7001", "buy", "28.90", 100)
    # With no upkeep, so that each step is taken here.
    with start_venue(site.folder, at("2026-05-25T09:02")) as venue:
        venue.execute("test", ACTORS["OP"], failure("K", "05-27", "7022"))
        assert not venue.market.after.corrections
        while not venue.market.after.corrections:
            venue.timeline.engine.step_long_work()
        venue.execute("test", ACTORS["OP"], LiftBar("K", "it has paid the rest"))
        venue.execute("test", ACTORS["K"], order("7001", "buy", "28.90", 7))
        assert entries(venue.market, Failure, "status", "cancelled") == [("cancelling", 2)]
        venue.flush()
    async with site.served(back) as live:
        assert await finished(live) == [("done", 5)]
        assert (held(live.market)[0], len(live.market.after.corrections)) == (100_000 - 7, 5)


async def test_a_damaged_day_stops_it_and_not_the_server(site):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.enter("7001", "buy", "28.90", 1000)
        live.jump("2026-05-27T09:01")
        with closing(sqlite3.connect(site.folder.database)) as db, db:
            db.execute("UPDATE journal SET digest = x'00' WHERE trade IS NOT NULL")
        await fail(live, "K", "05-27")
        assert await finished(live) == [("stopped", 0)]
        await quote_all(live)


@pytest.mark.parametrize("when", ["2026-05-22T14:00", "2026-05-23T10:00", "2026-05-26T11:00"])
async def test_many_trades_cancelled_at_once_leave_the_books_as_one_at_a_time_would(tmp_path, when):
    async def books(name):
        async with Site(tmp_path / name).served("2026-05-22T09:01") as live:
            await quote_all(live)
            for firm, side, price in [("K", "sell", "27.50"), ("L", "buy", "28.90"), ("K", "buy", "28.90")] * 3:
                await live.enter("7001", side, price, 700, firm=firm)
            own = [trade for trade in live.market.fills if trade.broker == "K"]
            live.jump(when if name == "barred" else when.replace("T11", "T09"))
            if name == "barred":
                await fail(live, "K", "05-26")
                await finished(live)
            for trade in own if name == "agreed" else ():
                await cancel(live, trade.id, consenting=trade.dealer)
            return live.market.books["7001"].positions, live.market.books["7001"].stats

    positions, stats = await books("barred")
    assert (positions, stats) == await books("agreed")
    assert sum(position.shares for position in positions.values()) == 200_000 - 3 * 700

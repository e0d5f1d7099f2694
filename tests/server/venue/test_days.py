"""Restarts, outages, and the roll from one business day to the next."""

from datetime import date

import pytest
from msgspec.structs import replace

from clickfill_protocol import HaltTrading, KillSwitch, Refusal, Resynced, SetSafety, Suspend, Traded, Withdraw, connect
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import SECOND
from tests.support.live import until
from tests.support.markets import ACTORS, at, quote
from tests.support.random_day import random_commands
from tests.support.venues import Site, quote_all
from tests.support.wires import Proxy


@pytest.fixture
def system_time(monkeypatch):
    now = [at("08:40:00")]
    monkeypatch.setattr("clickfill_server.venue.clock.SystemClock.now", lambda self: now[0])
    return lambda text: now.__setitem__(0, at(text))


async def test_a_restart_gives_back_the_same_market(tmp_path):
    stocks = "".join(
        f'[stocks.{symbol}]\nname = "x"\ndealers = ["A", "B", "C"]\nprev_avg = "{avg}"\n'
        for symbol, avg in (("7001", "100"), ("7002", "13.45"), ("7003", "10"))
    )
    site = Site(tmp_path / "venue", settings=stocks)
    async with site.served("08:29:00") as live:
        live.venue.clock.speed = 0
        for step, (now, firm, command) in enumerate(random_commands(1, live.market, 500)):
            if step == 400:
                break
            live.venue.clock.set(now)
            live.venue.execute("test", ACTORS[firm], command)
        live.venue.execute("test", ACTORS["OP"], Suspend("an inquiry", "7003"))
        before = live.market.snapshot()
    assert before.fills
    assert any(book.clocks for book in before.books)
    assert any(book.halts for book in before.books)
    async with site.served(None) as live:
        after = live.market.snapshot()
    down = after.at - before.at
    for old, new in zip(before.books, after.books, strict=True):
        assert replace(new, clocks=()) == replace(old, clocks=())
        assert [(c.dealer, c.kind, c.missed) for c in new.clocks] == [(c.dealer, c.kind, c.missed) for c in old.clocks]
        assert all(0 <= n.due - o.due <= down for n, o in zip(new.clocks, old.clocks, strict=True))
    assert (after.fills, after.breaches) == (before.fills, before.breaches)


async def test_time_down_is_not_held_against_a_dealer(site, system_time):
    async with site.served(None) as live:
        await quote_all(live)
    system_time("09:10:00")
    async with site.served(None) as live:
        await live.do("A", Withdraw("7001"))
        system_time("09:10:08")
        live.venue.catch_up()
    system_time("11:00:00")
    async with site.served(None) as live:
        assert live.market.books["7001"].clocks["A", "requote"].due == at("11:02:52")
        system_time("12:00:00")  # The machine was suspended.
        live.venue.catch_up()
        assert live.market.books["7001"].clocks["A", "requote"].due == at("12:02:52")
        assert not live.market.breaches


@pytest.mark.parametrize(("back", "due"), [("08:59:00", "09:03:00"), ("09:30:00", "09:33:00"), ("08:50:00", None)])
async def test_a_dealer_who_missed_the_pre_open_in_an_outage_gets_a_clock(site, back, due):
    async with site.served("08:10:00"):
        pass
    async with site.served(back) as live:
        if back < "09":
            live.jump("09:00:00")
        clock = live.market.books["7001"].clocks["A", "requote"]
        assert clock.missed == bool(live.market.breaches) == (due is None)
        assert due is None or at(due) <= clock.due <= live.market.at + 180 * SECOND


async def test_a_week_with_a_holiday_and_a_halt_rolls(site):
    site.edit('prev_avg = "20.00"', 'prev_avg = "20.00"\nlisted = 2026-06-12')
    async with site.served("2026-06-16T08:40") as live:
        watcher = await live.client("A")
        await quote_all(live)
        await live.do("A", SetSafety(max_position=10**9))
        live.jump("2026-06-16T09:01")
        await live.enter("7001", "sell", "27.50", 1000)
        await live.enter("7001", "buy", "27.00", 1000)

        live.jump("2026-06-17T08:40")
        book = live.market.books["7001"]
        assert (book.instrument.prev_avg, book.positions["A"].opening, live.market.orders) == (27_50, 101_000, {})
        assert live.market.books["7014"].instrument.prev_avg == 97_00
        await live.do("A", quote("7001", "42.00", "43.00"))
        live.jump("2026-06-17T09:01")
        await live.enter("7001", "buy", "43.00", 3000)
        await live.do("OP", Suspend("an inquiry", "7014"))
        await live.do("OP", HaltTrading("a fault"))
        assert list(book.halts) == ["move"]

        live.jump("2026-06-18T08:40")
        market = live.market
        assert (market.books["7001"].instrument.prev_avg, market.books["7001"].halts, market.halt) == (43_00, {}, None)
        assert list(market.books["7014"].halts) == ["suspension"]
        assert market.books["7022"].instrument.listing_day == 5

        for closed in ("2026-06-19T10:00", "2026-06-21T10:00"):  # The Dragon Boat Festival, then a Sunday.
            live.jump(closed)
            assert (live.market.date, live.market.phase) == (date(2026, 6, 18), "closed")
        live.jump("2026-06-22T08:40")
        assert live.market.books["7022"].instrument.listing_day == 6
        assert live.market.dealers["A"].safety.max_position == 10**9
        await until(lambda: watcher.market.date == date(2026, 6, 22))
        assert watcher.market.books["7001"].positions["A"].shares == 98_000
    assert [site.report("daily", day)[0]["avg"] for day in range(4)] == ["27.50", "43.00", None, None]
    assert [row["status"] for row in site.report("orders", 0)] == ["filled", "expired"]


async def test_days_missed_while_down_are_rolled_over_and_their_fills_caught_up(site):
    async with site.served("08:40:00") as live:
        await quote_all(live)
        port = int(live.url.rpartition(":")[2])
    async with Proxy(live.url) as proxy:
        async with site.served("09:01:00", port) as live:
            session = connect(proxy.url, site.tokens["A"])
            dealer = await session.__aenter__()
            updates = dealer.updates()
            await live.enter("7001", "sell", "27.50", 1000)
            await until(lambda: dealer.market.fills)
            proxy.refusing = True
            proxy.cut()
            await live.enter("7001", "sell", "27.50", 2)
        async with site.served("2026-05-28T10:00", port) as live:
            proxy.refusing = False
            await until(lambda: dealer.market.date == date(2026, 5, 28))
            assert live.market.books["7001"].instrument.prev_avg == 27_50
            assert not live.market.breaches
        await anext(updates)
        [resynced, missed] = (await anext(updates)).events
        await session.__aexit__(None, None, None)
    assert isinstance(resynced, Resynced)
    assert isinstance(missed, Traded)
    assert missed.trade.qty == 2
    assert site.report("breaches", 0) == []


async def test_settings_edited_between_days_apply_and_history_stays(site):
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.enter("7001", "sell", "27.50", 4000)
        site.edit("A = 100000", "A = 7000")
        site.edit('prev_avg = "97.00"', 'prev_avg = "90.00"\nexempt_dates = [2026-05-27]')
        site.edit("[stocks.7022]", '[calendar]\nclosures = [2026-05-26]\n[dealers.A]\nratio = "0.02"\n[stocks.7033]')
        live.jump("2026-05-26T10:00")
        assert live.market.date == date(2026, 5, 25)
        live.jump("2026-05-27T08:40")
        market = live.market
        assert {firm: held.shares for firm, held in market.books["7001"].positions.items()} == {"A": 7000, "B": 101_000}
        assert (market.books["7014"].instrument.prev_avg, market.books["7014"].halt_base) == (90_00, None)
        assert (list(market.books), market.duty_ratio_ppm("A")) == (["7001", "7014", "7033"], 20_000)
        site.edit("[calendar]", "[calendar")
        live.jump("2026-05-28T08:40")
        assert (live.market.date, live.market.books["7014"].halt_base) == (date(2026, 5, 28), 90_00)
    assert len(site.report("trades", 0)) == 2


async def test_the_system_clock_stepping_back_reopens_nothing(site, system_time):
    system_time("15:30:00")
    async with site.served(None) as live:
        system_time("14:00:00")
        with pytest.raises(Refusal, match="closed"):
            await live.do("A", quote("7001", "27.50", "28.90"))
    system_time("2026-05-22T10:00")
    async with site.served(None) as live:
        assert (live.market.at, live.market.phase) == (at("15:30:00"), "closed")


async def test_a_venue_is_practice_or_live_for_good(site, tmp_path, system_time):
    async with site.served(None) as live:
        assert not (await live.client("A")).practice
    with pytest.raises(InputError, match="has run on real time"):
        async with site.served("09:00:00"):
            pass
    practice = Site(tmp_path / "practice")
    async with practice.served("10:00:00"):
        pass
    for clock in (None, "09:00:00"):
        async with practice.served(clock) as live:
            assert (await live.client("A")).practice
            assert live.market.at >= at("10:00:00")


async def test_a_stall_of_over_ten_seconds_puts_the_clocks_back_and_a_shorter_one_does_not(site, system_time):
    async with site.served(None) as live:
        await quote_all(live)
    system_time("09:10:00")
    async with site.served(None) as live:
        await live.do("A", Withdraw("7001"))
        for now, due in (("09:10:09", "09:13:00"), ("09:10:20", "09:13:11")):
            system_time(now)
            live.venue.catch_up()
            assert live.market.books["7001"].clocks["A", "requote"].due == at(due)


async def test_a_day_begins_half_an_hour_before_quotes_are_taken(site):
    async with site.served("15:30:00") as live:
        live.venue.clock.speed = 0
        for now, day in (("07:59:59", 25), ("08:00:00", 26)):
            live.jump(f"2026-05-26T{now}")
            assert live.market.date == date(2026, 5, day)


async def test_the_kill_switch_stays_on_over_a_restart_and_a_night(site):
    async with site.served("08:40:00") as live:
        await live.do("A", KillSwitch(on=True))
    async with site.served("2026-05-26T08:40") as live:
        with pytest.raises(Refusal, match="kill switch"):
            await live.do("A", quote("7001", "27.50", "28.90"))

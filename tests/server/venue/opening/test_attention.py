import json
import random
from datetime import date

import pytest
import tomli_w

from clickfill_protocol import CloseDay, ImposeDisposition, LiftDisposition, Resume, Suspend, format_price
from clickfill_protocol.rules.attention.outlook import outlook
from clickfill_server.reference.history import history_table
from tests.support.attention import business_days, wild_averages, write_averages
from tests.support.books import code_of, fill
from tests.support.markets import DAY, order, quote
from tests.support.venues import run_server

# 7001's averages, ending on its previous one. It is announced on the last two days, and 28.58 would make it three.
BRINK = "15.50 15.50 16.30 17.80 19.94 22.33 25.00 28.00"
# It is put under disposition on the last day but two.
DISPOSED = "15.00 16.00 17.60 19.70 22.30 25.00 27.30 29.20 28.50 28.00"


def load(site, averages, days=None, symbol="7001"):
    averages = averages.split()
    path = write_averages(site.path / "past.csv", days or business_days(len(averages)), {symbol: averages})
    table, _notes = history_table(path, [symbol], site.folder.config().history)
    text = site.folder.settings.read_text(encoding="utf-8").partition("[history]")[0]
    site.folder.settings.write_text(text + tomli_w.dumps({"history": table}), encoding="utf-8")


def periods(market, symbol="7001"):
    running = market.after.attention.dispositions.get(symbol, ())
    return [f"{each.first:%m-%d} {each.last:%m-%d} {each.why}" for each in running]


async def needs_collection(live):
    return await code_of(live.do("K", order("7001", "buy", "27.00", 10_000))) == "needs_collection"


async def test_a_new_venue_starts_with_its_history_and_a_disposition_runs_its_five_days_across_restarts(site):
    load(site, BRINK)
    async with site.served("10:00:00") as live:
        assert live.market.after.attention.announcements["7001"].date == date(2026, 5, 22)
        await fill(live, "buy", "28.60", 1000)
        assert not await needs_collection(live)
    # The server is down at the close.
    for day, marked, left in (("05-26", True, 5), ("05-26", True, 5), ("05-27", False, 4), ("06-01", False, 1)):
        async with site.served(f"2026-{day}T10:00") as live:
            state = (await live.client("V")).market.after.attention
            assert (periods(live.market), "7001" in state.announcements) == (["05-26 06-01 run"], marked)
            assert state.dispositions["7001"][0].days == left
            assert await needs_collection(live)
    async with site.served("2026-06-02T10:00") as live:
        assert (periods(live.market), await needs_collection(live)) == ([], False)
    [row] = site.report("attention", 0)
    assert (row["symbol"], row["tests"], row["five_day"], row["disposition"]) == ("7001", [2], "50.09", "run")
    statuses = [[(row["status"], row["last"]) for row in site.report("dispositions", day)] for day in (0, 1, -1)]
    assert statuses == [[("imposed", "2026-06-01")], [("in_force", "2026-06-01")], []]


async def test_the_range_and_an_accounts_count_outlast_a_restart(site):
    async with site.served("10:00:00") as live:
        await live.do("OP", ImposeDisposition("7001", "rumours"))
        await fill(live, "buy", "28.00", 9000, account="1")
        await fill(live, "buy", "39.00", 9000, account="1")
    async with site.served("10:05:00") as live:
        assert (live.market.books["7001"].avg_range, live.market.after.attention.swings) == ((28_00, 33_50), {})
        await fill(live, "buy", "39.00", 9000, account="1")
        assert (await live.client("K")).market.after.attention.swings == {"7001": 261_700}
        assert await code_of(live.do("K", order("7001", "buy", "38.00", 3000, account="1"))) == "needs_collection"


async def test_everyone_sees_the_marks_but_only_its_dealers_and_operators_a_stocks_past(site):
    load(site, DISPOSED)
    async with site.served("10:00:00") as live:
        seen = {firm: (await live.client(firm)).market for firm in ("A", "C", "K", "V", "OP")}
        assert all(periods(market) == ["05-21 05-27 run"] for market in seen.values())
        assert [firm for firm, market in seen.items() if "7001" in market.after.attention.trails] == ["A", "OP"]
        await fill(live, "buy", "28.50", 1000)
        assert outlook(seen["A"], seen["A"].books["7001"]) == outlook(live.market, live.market.books["7001"])


@pytest.mark.parametrize(
    ("suspended_at", "resumed_at", "last"),
    [("08:40", "2026-05-26T08:40", "05-28"), ("08:40", "14:00", "05-27"), ("09:30", "2026-05-26T08:40", "05-27")],
)
async def test_only_a_day_suspended_throughout_extends_it(site, suspended_at, resumed_at, last):
    load(site, DISPOSED)
    async with site.served(suspended_at) as live:
        await live.do("OP", Suspend("late accounts", "7001"))
        live.jump(resumed_at)
        await live.do("OP", Resume("filed", "7001"))
    async with site.served("2026-05-27T10:00") as live:
        assert periods(live.market) == [f"05-21 {last} run"]


async def test_a_cancelled_day_is_no_business_day(site):
    load(site, BRINK)
    load(site, " ".join(format_price(int(float(x) * 9700 / 28)) for x in DISPOSED.split()), symbol="7014")
    async with site.served("08:40:00") as live:
        before = live.market.after.attention.trails
        await live.do("OP", CloseDay("a typhoon"))
        live.jump("2026-05-26T10:00")
        state = live.market.after.attention
        assert (state.trails, list(state.announcements)) == (before, ["7001"])
        assert periods(live.market, "7014") == ["05-21 05-28 run"]


async def test_what_was_lifted_stays_lifted_when_more_history_is_loaded(site):
    load(site, DISPOSED)
    async with site.served("10:00:00") as live:
        await live.do("OP", LiftDisposition("7001", "on appeal"))
        await fill(live, "buy", "28.50", 1000)
    load(site, "14.00 14.50", business_days(12)[:2])
    async with site.served("2026-05-26T10:00") as live:
        trail = live.market.after.attention.trails["7001"]
        assert (periods(live.market), trail.averages[0], trail.averages[-2:]) == ([], 14_00, (28_00, 28_50))
    assert [row["status"] for row in site.report("dispositions", 0)] == ["in_force", "lifted"]


async def test_a_history_that_stops_a_day_short_ends_on_the_previous_average(site):
    load(site, BRINK.removesuffix(" 28.00"), business_days(8)[:-1])
    async with site.served("10:00:00") as live:
        assert outlook(live.market, live.market.books["7001"]).nearest(disposing=True).average == 28_58


async def test_a_move_over_days_that_nobody_saw_is_not_taken_for_one_days(site):
    load(site, "14.00 14.00", business_days(5)[:2])
    async with site.served("10:00:00") as live:
        await fill(live, "buy", "28.50", 1000)
        live.jump("15:00:00")
        assert live.market.after.attention.announcements == {}


@pytest.mark.parametrize("cause", ['actions = [{ date = 2026-05-26, ratio = "4" }]', "exempt_dates = [2026-05-26]"])
async def test_a_move_that_is_not_from_trading_meets_no_test_then_or_later(site, cause):
    site.edit('prev_avg = "97.00"', f'prev_avg = "97.00"\n{cause}')
    async with site.served("10:00:00") as live:
        for day in (26, 27):
            live.jump(f"2026-05-{day}T10:00")
            await fill(live, "buy", "24.00", 1000, "7014")
            live.jump(f"2026-05-{day}T15:00")
            assert live.market.after.attention.announcements == {}
        assert live.market.after.attention.trails["7014"].averages == (97_00, 97_00, 24_00)


@pytest.mark.long
async def test_a_live_venue_and_the_command_agree_on_a_seeded_quarter(site):
    """With a restart every week, and a history before it. Each morning's thresholds are the command's too."""
    rng, past, quarter = random.Random(6), business_days(35), [DAY, *business_days(62, after=DAY)]
    aims = {symbol: wild_averages(rng, 98, start) for symbol, start in (("7001", 28_00), ("7014", 97_00))}
    averages = {symbol: [aim and format_price(aim) for aim in own[:35]] for symbol, own in aims.items()}
    for symbol, old in (("7001", "28.00"), ("7014", "97.00")):
        site.edit(f'prev_avg = "{old}"', f'prev_avg = "{next(filter(None, reversed(averages[symbol])))}"')
        load(site, " ".join(average or "-" for average in averages[symbol]), symbol=symbol)
    for week in range(0, len(quarter), 5):
        async with site.served(f"{quarter[week]}T08:40") as live:
            for number, day in enumerate(quarter[week : week + 5], 35 + week):
                live.jump(f"{day}T10:00")
                for symbol, own in aims.items():
                    await _trade_around(live, symbol, own[number], rng)
                    average = live.market.books[symbol].stats.avg
                    averages[symbol].append(average and format_price(average))
                live.jump(f"{day}T15:00")
    table = write_averages(site.path / "all.csv", past + quarter, averages)
    found = [row for row in _command(table) if row["date"] >= str(DAY)]
    announced = [row for day in range(len(quarter)) for row in site.report("attention", day)]
    assert [{key: row[key] for key in found[0]} for row in announced] == found
    assert {what for row in found for what in (*row["tests"], row["disposition"])} == {2, 3, 4, "run", "window", None}
    async with site.served(f"{business_days(1, after=quarter[-1])[0]}T08:40") as live:
        shown = {
            (symbol, each.test, format_price(each.average), each.disposition)
            for symbol in aims
            for each in outlook(live.market, live.market.books[symbol]).thresholds
        }
    rows = _command(table, "--thresholds")
    assert shown == {(row["symbol"], row["test"], row["average"], row["disposition"]) for row in rows} != set()


async def _trade_around(live, symbol, aim, rng):
    if aim:
        bid, ask = map(format_price, live.market.rules.quote_around(aim, 20_000))
        await live.do("A", quote(symbol, bid, ask, 9000))
        for side, price in (("buy", ask), ("sell", bid)):
            await live.do("K", order(symbol, side, price, rng.randint(1, 3000)))


def _command(*arguments):
    return list(map(json.loads, run_server("attention", *arguments, "--format", "jsonl").stdout.splitlines()))


@pytest.mark.parametrize(
    ("traded", "edit"),
    [(None, '"30.00"'), ("30.50", '"30.00"'), ("30.00", '"30.00"\nactions = [{ date = 2026-05-26, ratio = "10" }]')],
)
async def test_a_late_split_mended_by_editing_the_previous_average_is_no_move_from_trading(site, traded, edit):
    site.edit('"97.00"', '"300.00"')
    async with site.served("10:00:00") as live:
        live.jump("2026-05-26T10:00")
        if traded:
            await fill(live, "buy", traded, 1000, "7014")
        site.edit('"300.00"', edit)
        for day in (27, 28, 29):
            live.jump(f"2026-05-{day}T10:00")
            await fill(live, "buy", "30.00", 1000, "7014")
            live.jump(f"2026-05-{day}T15:00")
            assert not [each for each in live.market.after.attention.announcements.values() if each.date.day == day]
        assert periods(live.market, "7014") == []


async def test_trading_on_the_day_of_an_edit_is_measured_from_the_new_average(site):
    async with site.served("10:00:00") as live:
        site.edit('"97.00"', '"30.00"')
        for day, price in ((26, "39.00"), (27, "48.75")):
            live.jump(f"2026-05-{day}T10:00")
            await fill(live, "buy", price, 1000, "7014")
        live.jump("2026-05-27T15:00")
        assert live.market.after.attention.announcements["7014"].five_day == 550_000


async def test_an_exempt_date_on_a_closed_day_exempts_the_next_that_trades(site):
    site.edit('"97.00"', '"97.00"\nexempt_dates = [2026-05-30]')
    async with site.served("2026-05-29T10:00") as live:
        live.jump("2026-06-01T10:00")
        await fill(live, "buy", "24.00", 1000, "7014")
        live.jump("2026-06-01T15:00")
        assert live.market.after.attention.announcements == {}


async def test_loading_the_published_averages_later_does_not_make_an_edit_a_move_from_trading(site):
    site.edit('"97.00"', '"300.00"')
    async with site.served("10:00:00") as live:
        site.edit('"300.00"', '"30.00"')
        live.jump("2026-05-26T10:00")
        load(site, "300.00 300.00 30.00", [date(2026, 5, day) for day in (22, 25, 26)], "7014")
        live.jump("2026-05-27T10:00")
        assert live.market.after.attention.announcements == {}

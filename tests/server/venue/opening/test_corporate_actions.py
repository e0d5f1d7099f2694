from datetime import date

import pytest

from clickfill_protocol import CloseDay, Correct, Resume, Suspend
from clickfill_server.venue.opening.books import missed_actions
from tests.support.books import fill, held, statement
from tests.support.deals import ERROR_ACCOUNT


def announce(site, terms, day="2026-05-26"):
    site.edit('prev_avg = "28.00"', f'prev_avg = "28.00"\nactions = [{{ date = {day}, {terms} }}]')


@pytest.mark.parametrize(
    ("terms", "average", "shares", "dividend"),
    [
        ('dividend = "1.505"', 26_50, 1001, 1506_50),
        ('ratio = "10"', 2_80, 10_010, 0),
        ('ratio = "1.05", dividend = "1"', 25_71, 1051, 1001_00),
        ('ratio = "1/3"', 84_00, 333, 0),
        ('ratio = "0.6", dividend = "4"', 40_00, 600, 4004_00),
    ],
)
async def test_an_action_is_applied_once_and_keeps_the_cost(site, terms, average, shares, dividend):
    site.edit("A = 100000", "A = 1001")
    announce(site, terms)
    for day, acting in (("25", False), ("26", True), ("26", True), ("27", False)):
        async with site.served(f"2026-05-{day}T10:00") as live:
            seen = (await live.client("V")).market
            assert (seen.after.bookkeeping.acts_on("7001"), seen.books["7001"].halt_base is None) == (acting, acting)
    assert (seen.books["7001"].instrument.prev_avg, held(live.market)) == (average, (shares, 1001 * 28_00))
    own = statement(site, "2026-05-26")
    assert (own.opening, own.shares, own.dividend, own.cash, own.realised) == (1001, shares, dividend, 0, 0)
    assert statement(site, "2026-05-27").dividend == 0


@pytest.mark.parametrize("lost", ["server off", "cancelled", "left out"])
async def test_one_whose_day_did_not_trade_has_the_next(site, lost):
    announce(site, 'ratio = "4"')
    async with site.served("10:00:00") as live:
        if lost == "left out":
            site.edit("[stocks.7001]", "[stocks.7002]")
            live.jump("2026-05-26T08:40")
            site.edit("[stocks.7002]", "[stocks.7001]")
        elif lost == "cancelled":
            live.jump("2026-05-26T08:40")
            await live.do("OP", CloseDay("a typhoon"))
    async with site.served("2026-05-27T10:00") as live:
        book = live.market.books["7001"]
        assert (book.instrument.prev_avg, book.halt_base, held(live.market)[0]) == (7_00, None, 400_000)
        assert live.market.after.bookkeeping.acts_on("7001")


async def test_shorts_error_accounts_and_a_holding_that_comes_to_nothing(site):
    site.edit("A = 100000, B = 100000", "A = 1, B = 1")
    announce(site, 'ratio = "0.5", dividend = "1"')
    async with site.served("10:00:00") as live:
        trade = await fill(live, "buy", "28.00", 1002)
        await live.do("K", Correct(trade, "error_account", account=ERROR_ACCOUNT))
        live.jump("2026-05-26T08:40")
        assert [holding.shares for holding in live.market.after.holdings] == [501]
    short, gone = (statement(site, "2026-05-26", firm) for firm in "AB")
    assert (short.shares, short.dividend) == (-500, -1001_00)
    assert (gone.shares, gone.cost, gone.realised) == (0, 0, -28_00)


async def test_one_written_down_too_late_is_not_applied_and_that_is_said(site, caplog):
    async with site.served("10:00:00") as live:
        announce(site, 'ratio = "2"', "2026-05-25")
        assert missed_actions(site.folder.config(), live.venue.timeline.opened) == [("7001", date(2026, 5, 25))]
        live.jump("2026-05-26T08:40")
        assert held(live.market)[0] == 100_000
        assert missed_actions(site.folder.config(), live.venue.timeline.opened) == []
    assert caplog.text.count("came too late") == 1


@pytest.mark.parametrize("lost", ["server off", "cancelled", "cancelled twice", "closure", "none"])
async def test_an_exempt_date_that_did_not_trade_has_the_next_day_and_no_other(site, lost):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nexempt_dates = [2026-05-26]')
    if lost == "closure":
        site.edit("[stocks.7001]", "[calendar]\nclosures = [2026-05-26]\n[stocks.7001]")
    async with site.served("10:00:00") as live:
        assert not live.market.books["7001"].instrument.halt_exempt
        for day in {"cancelled": [26], "cancelled twice": [26, 27], "none": [26]}.get(lost, []):
            live.jump(f"2026-05-{day}T08:40")
            assert live.market.books["7001"].instrument.halt_exempt
            if lost != "none":
                await live.do("OP", CloseDay("a typhoon"))
    exempt = []
    async with site.served("2026-05-28T08:40" if lost == "cancelled twice" else "2026-05-27T08:40") as live:
        exempt.append(live.market.books["7001"].instrument.halt_exempt)
        live.jump("2026-05-29T08:40")
        exempt.append(live.market.books["7001"].instrument.halt_exempt)
    assert exempt == [lost != "none", False]


async def test_one_postponed_in_the_settings_after_its_day_was_cancelled_is_applied_once(site):
    announce(site, 'ratio = "4", dividend = "1"')
    async with site.served("10:00:00") as live:
        live.jump("2026-05-26T08:40")
        await live.do("OP", CloseDay("a typhoon"))
        site.edit("date = 2026-05-26", "date = 2026-05-27")
        for day, exempt in ((27, True), (28, False)):
            live.jump(f"2026-05-{day}T08:40")
            stock = live.market.books["7001"].instrument
            assert (stock.prev_avg, stock.halt_exempt, held(live.market)[0]) == (6_75, exempt, 400_000)
    assert [statement(site, f"2026-05-{day}").dividend for day in (26, 27)] == [100_000_00, 0]


@pytest.mark.parametrize("cause", ['actions = [{ date = 2026-05-26, ratio = "0.8" }]', "exempt_dates = [2026-05-26]"])
@pytest.mark.parametrize("how", ["announced", "that morning", "the evening before", "edited", "on a cancelled day"])
async def test_an_exemption_that_falls_in_a_suspension_applies_on_the_day_that_trading_resumes(site, cause, how):
    site.edit('"28.00"', f'"28.00"\n{cause}\nsuspended = true')
    resumes = "2026-05-28" if how == "on a cancelled day" else "2026-05-29"
    async with site.served("10:00:00") as live:
        live.jump("2026-05-26T10:00")
        live.jump("2026-05-27T10:00")
        if how in ("announced", "on a cancelled day"):
            await live.do("OP", Resume("new shares", "7001", date.fromisoformat(resumes)))
        live.jump("2026-05-28T08:10")
        if how == "on a cancelled day":
            await live.do("OP", CloseDay("a typhoon"))
        live.jump("2026-05-28T16:00")
        if how == "the evening before":
            await live.do("OP", Resume("new shares", "7001"))
        elif how == "edited":
            site.edit("suspended = true", "")
    async with site.served("2026-05-29T09:01") as live:
        if how == "that morning":
            await live.do("OP", Resume("new shares", "7001"))
        await fill(live, "buy", "54.60", 1000)
        assert not live.market.books["7001"].halts
        live.jump("2026-06-01T10:00")
        assert live.market.after.attention.announcements == {}
        await fill(live, "buy", "85.20", 1000)
        assert list(live.market.books["7001"].halts) == ["move"]


async def test_a_suspension_that_follows_the_actions_day_of_trading_keeps_no_exemption(site):
    site.edit('"28.00"', '"28.00"\nactions = [{ date = 2026-05-26, ratio = "0.8" }]')
    async with site.served("10:00:00") as live:
        live.jump("2026-05-26T14:00")
        await live.do("OP", Suspend("late accounts", "7001"))
        live.jump("2026-05-27T10:00")
        assert not live.market.books["7001"].instrument.halt_exempt

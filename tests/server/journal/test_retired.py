"""Nothing that a day carries grows with the venue's age, and what it has left behind is still found."""

from datetime import date

import pytest

from clickfill_protocol import (
    BarFirm,
    Consent,
    Correct,
    DeclareTyphoon,
    Decline,
    Defer,
    Excuse,
    ImposeDisposition,
    Negotiate,
    OpenIncident,
    Penalise,
    RecordSanction,
    ReportDefault,
    ReportSettled,
    Resume,
    SendNotice,
    Transfer,
)
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.sanctions import Failure
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.questions import OneTrade
from clickfill_server.journal.reader import read_rows
from clickfill_server.reports.days.archive import Archive
from clickfill_server.venue.calendar import Calendar
from clickfill_server.venue.visibility import View
from tests.support.books import cancel, code_of, fill, held
from tests.support.clients import DOMESTIC, allocate, case_of
from tests.support.live import until
from tests.support.markets import ACTORS, OPENING_QUOTES, order
from tests.support.reports import columns, report

ERRORS = "92000000001"


def pass_days(live, *days):
    for day in days:
        live.jump(f"2026-{day}T10:00")


def grow_old(live):
    """Far enough for 05-25's entries to have left the market, and for their opening not to be the latest."""
    pass_days(live, "05-26", "06-01", "06-02")
    assert not live.market.after.defaults
    assert not live.market.after.corrected()


def use_everything(live, day):
    def do(firm, command):
        return live.venue.timeline.decide(ACTORS[firm], command)

    def send(firm, command):
        live.venue.timeline.publish(do(firm, command))

    def trade(side, **more):
        send("K", order("7001", side, "28.90" if side == "buy" else "27.50", 100, **more))
        return live.market.fills[-1].id

    live.jump(f"{day}T08:40")
    for dealer, command in OPENING_QUOTES[:-1]:
        send(dealer, command)
    live.jump(f"{day}T09:01")
    moved, cancelled, unanswered, declined, defaulted = (trade(side) for side in ("buy", "sell", "buy", "sell", "buy"))
    send("K", Correct(moved, "account", account="another"))
    for each in (cancelled, unanswered, declined):
        send("K", Correct(each, "cancel"))
    send(live.market.fill(cancelled).dealer, Consent(cancelled))
    send("K", Decline(declined))
    send("K", ReportDefault(defaulted, 100, 1))
    for side in ("buy", "sell"):
        send("K", Correct(trade(side), "error_account", account=ERRORS))
    send("K", Defer(late := trade("buy", foreign=True), "a holiday abroad"))
    send("K", ReportSettled(late))
    send("K", Defer(trade("sell", foreign=True), "never agreed"))
    pooled = trade("buy", account=DOMESTIC)
    send("A", Transfer("7001", "in", 1000, "from the investment book", 28_00))
    for command in (
        Excuse(live.market.breaches[0].id, "a power cut"),
        Penalise("A", "procedure", "late"),
        RecordSanction("K", "late"),
        BarFirm("L", "points", day),
        ImposeDisposition("7014", "unusual", 2),
        SendNotice("good morning"),
        OpenIncident("slow"),
        Resume("mended"),
        DeclareTyphoon("afternoon", Calendar().next_trading_day(day, 2)),
        DeclareTyphoon("none", Calendar().next_trading_day(day, 2)),
    ):
        send("OP", command)
    live.jump(f"{day}T16:00")
    send("K", allocate(DOMESTIC, (pooled, "a client", 100)))
    return [len(encode(View(live.market, ACTORS[firm]).snapshot())) for firm in ("A", "K", "OP")]


@pytest.mark.long
async def test_openings_summaries_and_snapshots_are_no_larger_a_year_later(site):
    """The assessment is kept for two quarters and sanctions for six months, so like dates are compared."""
    days = [date(year, month, 15) for year in (2026, 2027, 2028) for month in range(1, 13)]
    days = [Calendar().next_trading_day(day, count) for day in days for count in (1, 2)]
    async with site.served("2026-01-02T10:00") as live:
        snapshots = [use_everything(live, day) for day in days]
    with site.folder.open() as db:
        archive = Archive(db)
        sizes = [
            [len(next(read_rows(db, day.first, day.first))[6]), len(encode(archive.summary(day))), *seen]
            for day, seen in zip(map(archive.on, days), snapshots, strict=True)
        ]
    second, third = (map(max, zip(*year, strict=True)) for year in (sizes[24:48], sizes[48:]))
    assert [later <= earlier * 1.02 for earlier, later in zip(second, third, strict=True)] == [True] * 5
    span = ("2026-01-02", days[-1])
    assert len(report(site, "corrections", *span)) == 8 * len(days)
    assert len(report(site, "defaults", *span)) == len(days)
    assert columns(report(site, "trades", days[0]), "status").count(("cancelled",)) == 1


@pytest.mark.parametrize("restart", [False, True])
async def test_an_old_trade_is_as_it_was_corrected_and_a_default_still_lets_it_be_cancelled(site, restart):
    async def act(live):
        before = held(live.market)[0]
        [now] = (await (await live.client("K")).ask(OneTrade(defaulted))).trades
        assert (now.qty, now.account) == (2000, "moved")
        assert await code_of(live.do("K", Correct(plain, "cancel"))) == "too_late"
        assert await code_of(live.do("K", ReportDefault(cancelled, 1000, 1))) == "unknown_trade"
        await live.do("OP", Correct(defaulted, "cancel"))
        assert held(live.market)[0] == before + 2000
        pass_days(live, "06-03", "06-10")
        assert not live.market.after.corrections
        assert await code_of(live.do("OP", Correct(defaulted, "cancel"))) == "unknown_trade"

    async with site.served("10:00:00") as live:
        plain, cancelled, defaulted = [await fill(live, "buy", "28.00", 3000) for _ in range(3)]
        await cancel(live, cancelled)
        await live.do("K", Correct(defaulted, "change", qty=2000))
        await live.do("A", Consent(defaulted))
        await live.do("K", Correct(defaulted, "account", account="moved"))
        await live.do("K", ReportDefault(defaulted, 2000, 1))
        grow_old(live)
        if not restart:
            await act(live)
    if restart:
        async with site.served(None) as live:
            await act(live)
    assert columns(report(site, "trades", "2026-05-25"), "status") == [("stands",), ("cancelled",), ("cancelled",)]
    assert columns(report(site, "corrections", "2026-06-02"), "action qty") == [("cancel", 2000)]
    assert columns(report(site, "assessment", firm="A"), "trades") == [(1,)]


@pytest.mark.parametrize("asked_late", [False, True])
async def test_a_request_stays_while_it_can_be_agreed_and_no_longer(site, asked_late):
    async with site.served("10:00:00") as live:
        lapsing, defaulted = [await fill(live, "buy", "28.00", 1000) for _ in range(2)]
        await live.do("K", Correct(lapsing, "cancel"))
        await live.do("K", ReportDefault(defaulted, 1000, 1))
        if asked_late:
            grow_old(live)
        await live.do("K", Correct(defaulted, "cancel"))
        pass_days(live, "06-03", "06-10", "06-17")
        assert list(live.market.after.waiting()) == [defaulted]
        assert await code_of(live.do("A", Consent(lapsing))) == "no_correction"
        await live.do("A", Consent(defaulted))
        assert held(live.market)[0] == 99_000


async def test_a_failure_declared_late_does_not_cancel_a_trade_twice(site):
    async with site.served("10:00:00") as live:
        first, _ = [await fill(live, "buy", "28.00", 1000) for _ in range(2)]
        await cancel(live, first)
        grow_old(live)
        await live.do("OP", BarFirm("K", "failed", date(2026, 6, 30), unsettled=date(2026, 5, 27)))
        await until(lambda: not entries_of(live.market.after.register, Failure))
        assert held(live.market)[0] == 100_000


async def test_an_error_account_is_remembered_by_one_holding_however_many_stocks_it_has_traded_out(site):
    async with site.served("10:00:00") as live:
        for symbol, price in (("7001", "28.00"), ("7014", "97.00")):
            for side in ("buy", "sell"):
                trade = await fill(live, side, price, 1000, symbol)
                await live.do("K", Correct(trade, "error_account", account=ERRORS))
        grow_old(live)
        assert [(each.account, each.symbol) for each in live.market.after.holdings] == [(ERRORS, "7014")]
        await fill(live, "buy", "28.00", 1000)
        await live.do("A", Negotiate("7001", "error_account", "K", "buy", 28_00, 1000))
        assert live.market.fills[-1].account == ERRORS
        error = await fill(live, "buy", "28.00", 1000, account=ERRORS)
        assert await case_of(live.do("K", ReportDefault(error, 1000, 1))) == "not_permitted.error_default"

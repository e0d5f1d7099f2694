import pytest

from clickfill_protocol import Consent, Correct, Defer, ReportDefault, ReportSettled, SetBrokerLimits
from clickfill_protocol.terms.clients import Pool
from clickfill_protocol.wire.codec import encode
from tests.support.clients import DOMESTIC, FOREIGN, allocate, cap, open_on, traded
from tests.support.reports import columns, report

MONDAY, WEDNESDAY, THURSDAY = "2026-05-25", "2026-05-27", "2026-05-28"


async def test_only_an_agreed_sale_settles_a_day_late_and_for_both_firms(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        terms = (("sell", 100), ("sell", 200), ("buy", 400))
        sale, unanswered, purchase = [await traded(live, *each, foreign=True, account="9") for each in terms]
    async with site.served("2026-05-27T09:00") as live:
        for trade in (sale, unanswered, purchase):
            await live.do("K", Defer(trade, "=a holiday"))
        await live.do("A", Consent(sale))
        live.jump("2026-05-28T12:00")
        await live.do("K", ReportSettled(sale))
        live.jump("2026-05-29T12:00")
        await live.do("K", ReportSettled(purchase))
    owed = {day: [row for row in report(site, "due", day) if row["qty"]] for day in (WEDNESDAY, THURSDAY)}
    assert columns(owed[WEDNESDAY], "firm qty") == [("A", -200), ("K", -200), ("K", 400)]
    assert columns(owed[THURSDAY], "firm qty") == [("A", 100), ("K", -100)]
    assert sorted(columns(report(site, "deferrals", MONDAY, "2026-05-29"), "date qty status late")) == [
        (WEDNESDAY, 100, "agreed", False),
        (WEDNESDAY, 200, "lapsed", False),
        (WEDNESDAY, 400, "agreed", False),
        (THURSDAY, 100, "settled", False),
        (THURSDAY, 400, "overdue", False),
        ("2026-05-29", 400, "settled", True),
    ]
    assert columns(report(site, "deferrals", THURSDAY, firm="A"), "qty account") == [(100, None)]
    assert report(site, "deferrals", THURSDAY, firm="L") == []


async def test_settlement_commission_and_tax_follow_the_last_rows_and_the_rest_stays_in_the_account(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        first, second = [await traded(live, "sell", 3000, account=account) for account in (DOMESTIC, FOREIGN)]
        live.jump("16:00:00")
        await live.do("K", allocate(DOMESTIC, (first, "w", 3000), side="sell"))
        await live.do("K", allocate(FOREIGN, (second, "z", 1000), side="sell"))
    async with site.served("2026-05-26T09:00") as live:
        await live.do("K", allocate(DOMESTIC, (first, "x", 2900, 79_700_00), (first, "y", 100, 2_800_00), side="sell"))
    assert columns(report(site, "settlement", MONDAY, firm="K"), "account qty cash tax commission") == [
        ("x", -2900, "79700.00", "239.00", "113.00"),
        ("y", -100, "2800.00", "8.00", "20.00"),
        ("z", -1000, "27500.00", "82.00", "39.00"),
        (FOREIGN, -2000, "55000.00", "165.00", "78.00"),
    ]
    assert columns(report(site, "settlement", MONDAY, firm="A"), "account qty cash") == [(None, 3000, "-82500.00")]
    rows = [("x", 2900, True), ("y", 100, True), ("z", 1000, True), (None, 2000, False)]
    assert columns(report(site, "allocations", MONDAY, firm="K"), "account qty allocated") == rows
    assert report(site, "allocations", MONDAY, firm="L") == []
    async with site.served("2026-06-08T09:00") as live:
        await live.do("K", ReportDefault(first, 100, 1))
        await live.do("OP", Correct(first, "cancel"))
    assert columns(report(site, "allocations", MONDAY), "account qty allocated") == rows[2:]


async def test_the_room_day_by_day_and_who_approved_going_past_a_limit(site):
    cap(site)
    async with site.served("08:40:00") as live:
        await open_on(live)
        await traded(live, "sell", 300, foreign=True)
        await live.enter("7001", "buy", "28.00", 2000, foreign=True)
        await live.do("K", SetBrokerLimits(1))
        await traded(live, "buy", 1000, foreign=True, approved=True)
        live.jump("2026-05-26T09:00")
    rooms = report(site, "foreign_room", MONDAY, "2026-05-26", firm="L")
    assert columns(rooms, "opening bought left sold") == [(5000, 1000, 4000, 300), (4300, 0, 4300, 0)]
    assert columns(report(site, "commands", MONDAY, firm="K"), "user approved")[-1] == ("user-K", "order_amount")


@pytest.mark.parametrize("day", [WEDNESDAY, "2026-06-08"])
async def test_each_client_of_an_allocated_trade_defaults_by_name_which_the_dealer_never_learns(site, day):
    async with site.served("08:40:00") as live:
        await open_on(live)
        trade = await traded(live, "buy", 3000, account=DOMESTIC)
        live.jump("16:00:00")
        await live.do("K", allocate(DOMESTIC, (trade, "replaced", 3000)))
        live.jump("2026-05-26T09:00")
        await live.do("K", allocate(DOMESTIC, (trade, "SECRET-1", 2000), (trade, "SECRET-2", 1000)))
        for opened in (WEDNESDAY, day):
            live.jump(f"{opened}T09:00")
        await live.do("K", ReportDefault(trade, 3000, 1))
        for account, qty in (("SECRET1", 500), ("SECRET2", 1000), ("SECRET 1", 2000)):
            await live.do("K", ReportDefault(trade, qty, 1, account=account))
        assert b"SECRET" not in encode((await live.client("A")).market.snapshot())
    rows = [("SECRET-1", 2000, "57800.00"), ("SECRET-2", 1000, "28900.00")]
    assert columns(report(site, "defaults", day, firm="K"), "account qty amount") == rows
    assert columns(report(site, "defaults", day, firm="A"), "account") == [(None,), (None,)]


async def test_spellings_share_a_pool_and_a_minimum_commission_and_are_reported_as_typed(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        first, second = [await traded(live, "buy", 200, account=each) for each in ("9200-8855551", DOMESTIC)]
        live.jump("16:00:00")
        await live.do("K", allocate(DOMESTIC, (first, "9200-1", 100), (first, "92001", 100), (second, "92002", 200)))
    rows = [("9200-8855551", "9200-1"), ("9200-8855551", "92001"), (DOMESTIC, "92002")]
    assert columns(report(site, "allocations", MONDAY), "omnibus account") == rows
    charged = [("9200-1", "4.00"), ("92001", "16.00"), ("92002", "20.00")]
    assert columns(report(site, "settlement", MONDAY, firm="K"), "account commission") == charged


async def test_a_journal_with_a_pool_for_each_spelling_is_still_allocated_and_reported_whole(site, monkeypatch):
    spellings = ("9200-8855551", DOMESTIC)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Pool, "canonical", lambda pool: pool)
        async with site.served("08:40:00") as live:
            await open_on(live)
            trades = [await traded(live, "buy", account=each) for each in spellings]
            live.jump("16:00:00")
    async with site.served("16:01:00") as live:
        assert len(live.market.after.clients.allocations) == 2
        for account, trade, client in zip(spellings, trades, "xy", strict=True):
            await live.do("K", allocate(account, (trade, client, 1000)))
        live.jump("2026-05-27T09:00")
        await live.do("K", ReportDefault(trades[1], 1000, 1))
    assert columns(report(site, "settlement", MONDAY, firm="K"), "account qty") == [("x", 1000), ("y", 1000)]
    assert columns(report(site, "defaults", WEDNESDAY), "account") == [("y",)]


async def test_an_error_account_is_one_holding_and_settles_as_one_however_it_is_spelt(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        await live.do("K", Correct(await traded(live, "buy", 3000), "error_account", account="9200-0000001"))
        await traded(live, "sell", 1000, account="9200-000000-1")
    assert columns(report(site, "error_accounts", MONDAY), "account bought sold") == [("92000000001", 3000, 1000)]
    assert columns(report(site, "settlement", MONDAY, firm="K"), "basis account qty") == [("net", "92000000001", 2000)]
    assert columns(report(site, "trades", MONDAY), "account")[1:] == [("9200-0000001",), ("9200-000000-1",)]

from clickfill_protocol import Consent, Correct, Defer, ReportDefault, ReportSettled, SetBrokerLimits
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

from datetime import date

import pytest
from msgspec.structs import replace

from clickfill_protocol import DeclareTyphoon, Defer, SetBrokerLimits
from clickfill_protocol.terms.clients import BrokerLimits, Clients
from tests.support.clients import DOMESTIC, FOREIGN, allocate, open_on, standings, traded
from tests.support.desks import command, seated
from tests.support.live import until


async def test_a_capped_stocks_ticket_has_the_mark_and_stops_at_the_room(live):
    live.market.after.clients = Clients(foreign_room={"7001": 1500})
    async with seated(live, "K", (80, 24)) as seat:
        await seat.sees("preview", "foreign room 1,500")
        seat.bursts("b", "tab", "tab", "tab", "up", "enter")
        await seat.sees("preview", "foreign room 500")
        seat.bursts("b")
        await seat.sees("form", "Foreign yes", "may buy only 500 more shares of 7001")
    assert [trade.foreign for trade in live.market.fills] == [True]


async def test_elsewhere_the_mark_is_asked_for_or_comes_with_the_foreign_omnibus_account(live):
    async with seated(live, "K") as seat:
        seat.bursts("b")
        await seat.sees("form", "Account")
        assert "Foreign" not in seat.text()
        seat.bursts("tab", "tab", *FOREIGN, "enter")
        await seat.sees("messages", "Filled")
        seat.bursts(*command("foreign"), "s", "tab", "tab", "1", "enter")
        await until(lambda: len(live.market.fills) == 2, seat.text)
    assert [(trade.account, trade.foreign) for trade in live.market.fills] == [(FOREIGN, True), ("1", True)]


async def test_limits_are_set_and_an_order_past_one_is_confirmed(live):
    await live.do("K", SetBrokerLimits(max_day_sells=5_00))
    await traded(live, "buy")
    async with seated(live, "K", (80, 24)) as seat:
        seat.bursts(*command("limits"), *"20,000")
        await seat.sees("form", "buys NT$28,900")
        seat.bursts("enter")
        await seat.sees("messages", "The limits are set.")
        assert live.market.after.clients.limits == {"K": BrokerLimits(20_000_00, 0, 5_00)}
        seat.bursts("b", "enter")
        await seat.confirms("NT$28,900, over your limit of NT$20,000")
        await until(lambda: len(live.market.fills) == 2)


@pytest.mark.long
async def test_a_sale_is_deferred_and_reported_settled(live):
    await traded(live, foreign=True)
    async with seated(live, "K", (80, 24)) as broker:
        assert "Late" not in broker.text()
        broker.bursts(*command("late"), "1", "tab", "tab", *"假日", "enter")
        await broker.sees("header", "1 deferred")
    async with seated(live, "A", (80, 24)) as dealer:
        await dealer.sees("header", "1 to consent")
        dealer.bursts("0")
        await dealer.sees("deferrals", "bought", "needs consent", "假日")
        dealer.bursts("enter")
        await dealer.sees("form", "both firms settle on 05-28")
        await dealer.rests()
        dealer.bursts("enter")
        await until(lambda: standings(live.market) == ["agreed"], dealer.text)
    async with seated(live, "K") as broker:
        broker.bursts("6")
        await broker.sees("deferrals", "deferred 05-28 18:00")
        broker.bursts("enter")
        await broker.sees("form", "Mark settled")
        await broker.rests()
        broker.bursts("enter")
        await until(lambda: standings(live.market) == ["settled"], broker.text)


async def test_an_operator_sees_what_is_overdue_and_what_stayed_unallocated(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        await live.do("K", Defer(await traded(live, "buy", foreign=True), "a holiday"))
        await open_on(live, "2026-05-28")
        await traded(live, account=DOMESTIC)
        live.jump("2026-05-28T18:01")
        async with seated(live, "OP") as seat:
            await seat.sees("header", "1 overdue", "1 unallocated")
            seat.bursts(str(seat.app.desk.number_of("omnibus")))
            await seat.sees("pools", f"K {DOMESTIC} 7001 sold 1,000 27,500 1,000 stays in the account")


@pytest.mark.long
@pytest.mark.parametrize("chinese", [False, True])
async def test_a_file_is_allocated_whole_or_not_at_all(live, tmp_path, chinese):
    for side in ("buy", "sell"):
        await traded(live, side, 2000, account=DOMESTIC)
    live.jump("16:00:00")
    path, pools = tmp_path / "a.csv", lambda: live.market.after.clients.allocations
    faults = {"2,z,lots": ("row 4, column shares", "第 4 "), "2,z,1999": ("come to 1,999", "分配合計 1,999")}
    async with seated(live, "K") as seat:
        seat.bursts(*["ctrl+l"] * chinese)
        for row in (*faults, "2,z,2000"):
            path.write_text(f"trade,account,shares\n1,x,1500\n1,y,500\n{row}\n", encoding="utf-8")
            seat.bursts(*command("成交分配" if chinese else "allocate"), *str(path), "enter")
            if row in faults:
                await seat.sees("messages", faults[row][chinese])
        await seat.sees("form", "3 位客戶" if chinese else "Clients: 3.", "NT$112,800")
        assert not any(pool.rows for pool in pools())
        await seat.rests()
        seat.bursts("enter")
        await until(lambda: [len(pool.rows) for pool in pools()] == [2, 1], seat.text)


@pytest.mark.long
async def test_a_pool_goes_to_one_client_and_is_withdrawn(live):
    await traded(live, account=DOMESTIC)
    async with seated(live, "K", (80, 24)) as seat:
        assert "Omnibus" not in seat.text()
        live.jump("15:00:00")
        await seat.sees("messages", "see view 7")
        seat.bursts("7")
        await seat.sees("pools", "from 05-25 16:00")
        live.jump("16:00:00")
        await seat.sees("pools", "by 05-25 18:00")
        seat.bursts("enter", *"123", "tab", "down", "enter")
        await seat.confirms("Send this allocation?")
        await seat.sees("pool-rows", "1 123 1,000 27,500")
        seat.bursts("enter", "tab", "up", "enter")
        await seat.confirms("Withdraw this allocation?")
        await seat.sees("header", "1 unallocated")


async def test_a_dealer_marks_a_negotiated_trade_and_its_broker_can_defer_it(live):
    async with seated(live, "A", (80, 24)) as seat:
        seat.bursts(*command("negotiate"), "K", "shift+tab", "up", "enter", *"28", "tab", *"100k", "enter")
        [trade] = await until(lambda: live.market.fills, seat.text)
    await live.do("K", Defer(trade.id, "a holiday"))
    assert standings(live.market) == ["asked"]


async def test_an_operator_reads_a_pools_broker_in_full(live):
    await traded(live, account=DOMESTIC)
    live.jump("15:00:00")
    async with seated(live, "OP", (80, 24)) as seat:
        after = seat.client.market.after
        [own] = after.clients.allocations
        after.clients = Clients(allocations=(replace(own, pool=replace(own.pool, broker="HARBOUR")),))
        await seat.press(*command("Omnibus"))
        await seat.sees("pools", f"HARBOUR {DOMESTIC}")


async def test_a_default_on_a_trade_of_several_clients_must_name_one(live):
    await traded(live, "buy", 2000, account=DOMESTIC)
    live.jump("16:00:00")
    await live.do("K", allocate(DOMESTIC, (1, "9200-0012345", 1000), (1, "9200-0067890", 1000)))
    async with seated(live, "K", (80, 24)) as seat:
        seat.bursts(*command("default"), "1", "tab", *"1k", "enter")
        await seat.sees("messages", "name the client")
        seat.bursts(*command("default"), "1", "tab", *"1k", "tab", "tab", "tab", *"92000067890")
        await seat.sees("form", "92000067890")
        seat.bursts("enter")
        await seat.confirms("9200-0067890")
        [default] = await until(lambda: live.market.after.defaults, seat.text)
    assert default.account == "9200-0067890"


async def test_a_typhoon_moves_the_deadlines_that_the_desk_shows(live):
    await live.do("K", Defer(await traded(live, "buy", foreign=True), "a holiday"))
    async with seated(live, "K") as seat:
        await live.do("OP", DeclareTyphoon("day", date(2026, 5, 28)))
        await seat.sees("messages", "Late settlement deadlines have moved")
        seat.bursts("6")
        await seat.sees("deferrals", "deferred 05-29 18:00")
        seat.bursts(*command("default"), "1", "tab", *"1k", "enter")
        await seat.confirms("05-29 18:30")


async def test_a_pools_unallocated_trades_are_shown_so_under_any_spelling(live):
    for qty, account in ((1000, DOMESTIC), (2000, "9200-885555-1")):
        await traded(live, "buy", qty, account=account)
    live.jump("16:00:00")
    async with seated(live, "K") as seat:
        await seat.press(*command("Omnibus"))
        await seat.sees("pool-rows", "1 Unallocated 1,000", "2 Unallocated 2,000")


@pytest.mark.parametrize("typed", ["05-25", "民國115年5月25日"])
@pytest.mark.parametrize(
    ("user", "action", "before_the_day", "expected"),
    [("K", "late", ["1", "tab"], "7001 sold 1,000"), ("OP", "typhoon", ["tab"], "The market closes now")],
)
async def test_brokers_and_operators_forms_read_the_same_dates(live, typed, user, action, before_the_day, expected):
    await traded(live, foreign=True)
    async with seated(live, user) as seat:
        seat.bursts(*command(action), *before_the_day, "ctrl+u", *"13-45")
        await seat.sees("form", "type a date")
        seat.bursts("ctrl+u", *typed)
        await seat.sees("form", expected)


async def test_a_file_that_is_read_late_does_not_replace_a_ticket_opened_meanwhile(live, tmp_path):
    await traded(live, "buy", 2000, account=DOMESTIC)
    live.jump("16:00:00")
    (path := tmp_path / "a.csv").write_text("trade,account,shares\n1,x,2000\n", encoding="utf-8")
    async with seated(live, "K") as seat:
        seat.bursts(*command("allocate"), *str(path), "enter", "b")
        await seat.sees("messages", "Nothing allocated: another form was opened")
        await seat.sees("form", "BUY 7001")

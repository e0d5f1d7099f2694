from msgspec.structs import replace

from clickfill_protocol import Consent, Correct, HaltTrading, Suspend, Withdraw
from clickfill_protocol.terms.records import Dealer
from tests.support.desks import command, seated
from tests.support.live import live_venue, until
from tests.support.markets import STOCKS, opening, quote


async def test_a_halt_comes_first_with_its_dealers_and_drills_down_to_its_trades(live):
    async with seated(live, "OP") as seat:
        await live.enter("7001", "buy", "28.90", 1)
        await live.enter("7022", "buy", "21.00", 1)
        await seat.sees("nearing", "30 days >7022 澄川精密 +5.0% 45.0%", "7001 青禾生技 +3.2%")
        await live.do("B", Withdraw("7001"))
        await seat.sees("owing", "REQUOTE 7001 Birch")
        await live.do("A", quote("7001", "42.00", "43.00"))
        await live.enter("7001", "buy", "43.00", 1000, account="9001")
        await seat.sees(
            "halted", "7001 青禾生技 09:01", "42.99 28.00 +53.5% the average moved Alder 02-0000-0001, Birch"
        )
        await seat.sees("connected", "user-K K broker")
        await seat.press("enter")
        await seat.sees("history", "bought 43.00 1,000 42.99 +53.5% Alder K 9001", "bought 28.90 1 28.90 +3.2%")


async def test_duties_and_breaches_show_as_they_happen(live):
    async with seated(live, "OP") as seat:
        await live.enter("7014", "sell", "96.00", 1000)
        await live.enter("7014", "buy", "99.50", 1000)
        await seat.sees("owing", "duties (2)", "DUTY 7014 Alder")
        live.jump(61)
        await seat.sees("breaches", "7014 Birch duty not filled")


async def test_each_action_needs_a_reason_and_a_confirmation_and_is_journalled(site):
    async with site.served("09:01:00") as live, seated(live, "OP") as seat:
        market = live.market
        await seat.press("h", "enter")
        await seat.sees("form", "Reason: this is needed")
        await seat.press("escape")
        for keys, title, done in [
            (["h", *"odd", "tab", *"７０１４"], "Halt 7014 遠岫光電?", lambda: market.books["7014"].halts),
            (["r", *"fine", "tab", *"7014"], "Resume 7014", lambda: not market.books["7014"].halts),
            (["x", *"dividend"], "Exempt 7014", lambda: market.books["7014"].instrument.halt_exempt),
            (["n", *"hello"], "notice", lambda: market.notices),
            (["K", *"fault"], "Halt the whole market?", lambda: market.halt),
            (["G", *"mended"], "Resume the whole market?", lambda: not market.halt),
            ([*command("close_day"), *"typhoon"], "Close the market early?", lambda: market.phase == "closed"),
        ]:
            seat.bursts(*keys, "enter", "enter", "enter")
            await seat.sees("form", title)
            assert not done()
            await seat.confirms()
            await until(done)
            await seat.pilot.pause(0.3)
    journalled = site.report("commands")
    assert [row["user"] for row in journalled] == ["user-OP"] * 7
    assert "typhoon" in journalled[-1]["command"]


async def test_a_form_left_open_does_not_act_on_the_next_day(site):
    async with site.served("09:01:00") as live, seated(live, "OP") as seat:
        await seat.press(*command("close_day"))
        await seat.sees("form", "Close the market early")
        live.jump("2026-05-26T08:45")
        await seat.sees("header", "PRE-OPEN")
        await until(lambda: not seat.panel("form"))


async def test_a_new_halt_takes_the_cursor_from_an_old_suspension_and_brings_its_case(live):
    await live.do("OP", Suspend("late accounts", "7014"))
    async with seated(live, "OP") as seat:
        await seat.press("down", "up")
        await live.enter("7001", "sell", "27.50", 10, account="9002")
        live.jump(60)
        for dealer in "AB":
            await live.do(dealer, quote("7001", "42.00", "43.00"))
        await live.enter("7001", "buy", "43.00", 990, account="9001")
        await seat.sees("halted", ">7001")
        await seat.sees("path", "HALTED", "halt 42.00", "last 43.00")
        await seat.sees("traders", "K 9001 990 99%", "K 9002 10 1%")
        await seat.sees("preview", "Next: it reopens tomorrow")
        assert (seat.app.desk.page, seat.app.desk.lit().id) == ("watch", "halted")


async def test_a_stock_near_its_halt_is_shown_until_the_operator_chooses_another(live):
    async with seated(live, "OP", (80, 24)) as seat:
        await live.enter("7022", "buy", "21.00", 1)
        for dealer in "AB":
            await live.do(dealer, quote("7001", "38.00", "39.00"))
        await live.enter("7001", "buy", "39.00", 1000)
        await seat.sees("preview", "it halts at an average of 42.00")
        await seat.sees("traders", "Who traded 7001")
        await seat.press("down")
        await live.enter("7001", "buy", "39.00", 1000)
        await seat.sees("breaches", "No breaches")
        assert seat.app.desk.selected().symbol == "7022"


async def test_a_stocks_path_is_of_its_trades_as_corrected(live):
    await live.enter("7001", "sell", "27.50", 2000)
    async with seated(live, "OP") as seat:
        await seat.sees("path", "last 27.50")
        await live.do("K", Correct(1, "change", 27_80, 1000))
        await live.do("A", Consent(1))
        await seat.sees("path", "last 27.80", "vol 1,000")
        assert "27.50" not in " ".join(seat.panel("path"))
        await live.do("K", Correct(1, "cancel"))
        await live.do("A", Consent(1))
        await seat.sees("path", "last - volume 0", "No trades yet today.")


async def test_a_telephone_number_is_whole_or_left_out():
    dealers = tuple(Dealer(firm, f"Securities {firm}", "02-0000-0001") for firm in "ABCDEFGH")
    stock = replace(STOCKS[0], dealers=tuple("ABCDEFGH"))
    first = opening(stocks=(stock,), dealers=dealers)
    async with live_venue(quotes=(), first=first) as live, seated(live, "OP") as seat:
        await live.do("OP", HaltTrading("a fault", "7001"))
        await seat.sees("halted", "Securities A 02-0000-0001, +7")
        await seat.pilot.resize_terminal(80, 24)
        await seat.sees("preview", "Next:", "02-0000-0001, +3")


async def test_a_traders_account_is_whole_or_left_out(live):
    await live.do("B", Withdraw("7001"))
    await live.do("A", quote("7001", "39.00", "40.00"))
    await live.enter("7001", "buy", "40.00", 1000, account="92001234567")
    async with seated(live, "OP") as seat:
        await seat.sees("traders", "K 92001234567 1,000")
        await seat.pilot.resize_terminal(80, 24)
        await seat.sees("traders", "K 1,000")

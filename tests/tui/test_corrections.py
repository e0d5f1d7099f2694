"""The rest of the rulebook, from each role's screen."""

from clickfill_protocol import Withdraw
from clickfill_protocol.records import Instrument
from tests.support.desks import seated
from tests.support.live import live_venue, until
from tests.support.markets import OPENING_QUOTES, STOCKS, quote


async def test_a_dealer_asks_and_the_broker_consents_on_its_own_screen(live):
    await live.enter("7001", "sell", "27.50", 2000)
    async with seated(live) as dealer, seated(live, "K") as broker:
        await dealer.press("5", "down")
        dealer.bursts("X", "down", "tab", "tab", *"27.6x1k", "enter")
        await broker.sees("header", "1 to answer")
        await broker.press("5")
        await broker.sees("requests", "A asks to make it 1,000 at 27.60")
        await broker.press("enter", "enter")
        await dealer.sees("blotter", "27.50 x 2,000 now 1,000 at 27.60")
        broker.bursts("X", "up", "tab", "1", "tab", *"92000000001", "enter")
        await broker.sees("requests", "Error account 92000000001 holds -1,000 of 7001")
        broker.bursts("Y", "1", "tab", *"1k", "enter")
        await until(lambda: live.market.after.defaults)
    async with seated(live, "OP") as operator:
        operator.bursts("Z", "1", "enter")
        await operator.confirms()
        await until(lambda: live.market.books["7001"].positions["A"].shares == 100_000)


async def test_a_negotiated_trade_is_checked_as_it_is_typed(live):
    async with seated(live) as seat:
        seat.bursts("G", "K", "enter", *"28", "tab", *"99k")
        await seat.sees("form", "99,000 shares is too small")
        seat.bursts("ctrl+u", *"100k", "enter")
        await seat.sees("messages", "Negotiated: 7001 青禾生技 bought 100,000 at 28.00")
        await seat.sees("tape", "No trades yet")


async def test_a_dealer_sees_its_standing_as_the_operator_makes_entries(live):
    await live.do("A", Withdraw("7001"))
    live.jump(181)
    async with seated(live) as dealer, seated(live, "OP") as operator:
        await dealer.press("6")
        await dealer.sees("breaches", "1 counted in 0 trades; liable for 0 points")
        operator.bursts("tab", "tab", "tab", "down", "e", *"outage", "enter")
        await operator.confirms()
        await dealer.sees("breaches", "0 counted", "excused")
        await until(lambda: not operator.app.desk.sender.pending)
        operator.bursts("M", "A", "tab", "up", "tab", "x", "enter")
        await operator.confirms()
        await dealer.sees("breaches", "liable for 3 points")


async def test_gold_and_funds_show_their_own_units_and_a_funds_estimate_goes_old():
    stocks = (*STOCKS, Instrument("AU01", "黃金", ("A",), kind="gold"), Instrument("T101", "基金", ("A",), kind="fund"))
    quotes = [*OPENING_QUOTES, ("A", quote("AU01", "15900", "15950", 10)), ("A", quote("T101", "10", "10.1"))]
    async with live_venue(stocks=stocks, quotes=quotes) as live, seated(live) as dealer, seated(live, "OP") as operator:
        await live.enter("AU01", "sell", "15920.50", 3)
        await dealer.sees("preview", "BUY 3 taels of AU01", "= NT$477,615")
        await dealer.sees("orders", "15920.50 3 tael")
        await dealer.sees("stocks", "15900.00* 15950.00*")
        operator.bursts("V", *"10.06", "tab", *"10.02", "tab", *"t101", "enter")
        await operator.confirms()
        await dealer.press("right")
        await dealer.sees("quotes", "NAV 10.02 estimate 10.06", "Units")
        assert "OLD" not in dealer.text()
        live.jump(1801)
        await dealer.sees("quotes", "estimate 10.06 OLD")

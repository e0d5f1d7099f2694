from clickfill_protocol.terms.records import Instrument
from tests.support.desks import command, seated
from tests.support.live import live_venue
from tests.support.markets import OPENING_QUOTES, STOCKS, quote


async def test_gold_and_funds_show_their_own_units_and_a_funds_estimate_goes_old():
    stocks = (*STOCKS, Instrument("AU01", "黃金", ("A",), kind="gold"), Instrument("T101", "基金", ("A",), kind="fund"))
    quotes = [*OPENING_QUOTES, ("A", quote("AU01", "15900", "15950", 10)), ("A", quote("T101", "10", "10.1"))]
    async with live_venue(stocks=stocks, quotes=quotes) as live, seated(live) as dealer, seated(live, "OP") as operator:
        await live.enter("AU01", "sell", "15920.50", 3)
        await dealer.sees("preview", "BUY 3 taels of AU01", "= NT$477,615")
        await dealer.sees("orders", "15920.50 3 tael")
        await dealer.sees("stocks", "15900.00* 15950.00*")
        operator.bursts(*command("nav"), *"10.06", "tab", *"10.02", "tab", *"t101", "enter")
        await operator.confirms()
        await dealer.press("right")
        await dealer.sees("quotes", "NAV 10.02 estimate 10.06", "Units")
        assert "OLD" not in dealer.text()
        live.jump(1801)
        await dealer.sees("quotes", "estimate 10.06 OLD")

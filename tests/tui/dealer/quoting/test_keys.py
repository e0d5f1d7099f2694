from clickfill_protocol import Withdraw
from tests.support.desks import mine, seated
from tests.support.live import until
from tests.support.markets import quote


async def test_nudges_move_by_a_tick_across_a_change_of_tick(live):
    await live.do("A", quote("7014", "99.90", "100.00"))
    async with seated(live) as seat:
        await seat.press("right")
        for key, prices in [
            ("=", (100_00, 100_50)),
            ("[", (99_90, 100_50)),
            ("shift+f7", (99_90, 100_00)),
            ("shift+f8", (99_90, 100_50)),
        ]:
            await seat.press(key)
            await until(
                lambda p=prices: tuple(side[0] for side in mine(live, "7014")) == p and not seat.app.desk.sender.pending
            )


async def test_a_size_applies_now_and_to_later_requotes(live):
    async with seated(live) as seat:
        await seat.types("z８張")
        await seat.press("enter")
        await until(lambda: mine(live, "7001") == [(27_50, 8000), (28_90, 8000)])
        for symbol in ("7001", "7014"):
            await live.do("A", Withdraw(symbol))
        await seat.sees("header", "2 requotes")
        await seat.press("R")
        await seat.confirms("Requote 2 stocks?")
        await seat.sees("messages", "Requoted 2 stocks")
    assert (mine(live, "7001")[0], mine(live, "7014")[0]) == ((27_50, 8000), (95_00, 3000))


async def test_a_quote_far_from_the_market_is_confirmed_first(live):
    async with seated(live) as seat:
        seat.bursts("e", *"275", "tab", "tab", *"280", "enter", "enter")
        await seat.sees("form", "275.00 is +875.2% from the market's 28.20")
        assert mine(live, "7001")[0][0] == 27_50
        await seat.confirms()
        await until(lambda: mine(live, "7001")[0][0] == 275_00)


async def test_a_nudge_that_would_trade_opens_the_editor(live):
    await live.enter("7001", "sell", "27.55", 1000)
    async with seated(live) as seat:
        await seat.press("]")
        await seat.sees("form", "your bid buys 1,000")
    assert (len(live.market.fills), mine(live, "7001")[0]) == (0, (27_50, 3000))


async def test_requoting_all_leaves_out_a_quote_that_would_trade(live):
    for dealer, symbol in (("A", "7001"), ("A", "7014"), ("B", "7014")):
        await live.do(dealer, Withdraw(symbol))
    await live.enter("7014", "sell", "80.00", 1000)
    async with seated(live) as seat:
        seat.bursts(":", *"requote_all", "enter")
        await seat.sees("messages", "Requoted 1 stock", "a look first")
    assert (len(live.market.fills), all(mine(live, "7001")), mine(live, "7014")) == (0, True, [None, None])


async def test_withdrawing_a_quote_turns_its_auto_quoter_off(live):
    async with seated(live) as seat:
        await seat.press("a")
        await until(lambda: mine(live, "7001")[0] != (27_50, 3000))
        seat.bursts(":", *"withdraw", "enter")
        await seat.sees("messages", "Withdrew the quote in 7001")
        assert (len(seat.app.desk.auto), mine(live, "7001")) == (0, [None, None])


async def test_a_requote_that_would_trade_asks_first(live):
    await live.do("A", Withdraw("7014"))
    await live.do("B", Withdraw("7014"))
    await live.enter("7014", "sell", "80.00", 1000)
    async with seated(live) as seat:
        await seat.press("r")
        await seat.sees("form", "your bid buys 1,000")
        await seat.press("escape")
    assert not live.market.fills


async def test_the_editor_explains_a_bad_quote_and_sends_a_good_one(live):
    async with seated(live) as seat:
        await seat.press("right", "e")
        await seat.sees("form", "Quote 7014")
        await seat.types("94.9")
        await seat.sees("form", "spread is 5.10% of the ask, the limit is 5%: bid 95.00 or more")
        await seat.press("enter", "up", "up", "tab")
        await seat.types("5,000")
        await seat.press("enter")
        await seat.sees("quotes", "5,000 95.10*")
    assert live.market.books["7014"].quotes["A"].bid.qty == 5000

"""The other firm in a negotiated trade, and corrections of such trades."""

import pytest

from clickfill_protocol import Consent, Correct, ReportDefault, Resume
from clickfill_protocol.terms.records import Actor
from clickfill_server.venue.days import VenuePast
from tests.support.books import cancel, code_of, held, statement
from tests.support.deals import deal
from tests.support.markets import Floor, quote

QUOTE = quote("7001", "28.00", "29.00")


async def test_a_counterparty_has_a_user_or_is_in_the_settings(site):
    async with site.served("10:00:00") as live:
        await live.do("A", QUOTE)
        for firm in ("k", "OP", "V", "M"):
            assert await code_of(live.do("A", deal("brokered", 1, firm=firm))) == "unknown_firm"
        live.venue.users.add("new", Actor("M", "broker"))
        live.venue.users.add("newer", Actor("D", "dealer"))
        site.edit("[stocks.7001]", "[brokers.N]\n[stocks.7001]")
        live.jump(1)
        codes = [await code_of(live.do("A", deal("brokered", firm=firm))) for firm in "KMND"]
        assert codes == [None, None, None, "not_permitted"]


async def test_a_trade_already_made_with_no_firm_can_be_undone(site, monkeypatch):
    async with site.served("10:00:00") as live:
        await live.do("A", QUOTE)
        with monkeypatch.context() as earlier:
            earlier.setattr(VenuePast, "role_of", lambda *_: "broker")
            for firm in "kkKL":
                await live.do("A", deal("approved", firm=firm, approval="115-1"))
        first, second, real, revoked = (trade.id for trade in live.market.fills)
        live.venue.users.revoke("user-L")
        for trade in (first, real, revoked):
            await live.do("A", Correct(trade, "cancel"))
        assert list(live.market.after.waiting()) == [real, revoked]
    async with site.served("2026-06-15T10:00") as live:
        assert await code_of(live.do("A", Correct(second, "cancel"))) == "too_late"
        assert await code_of(live.do("OP", Correct(real, "cancel"))) == "not_permitted"
        await live.do("OP", Correct(second, "cancel"))
        assert held(live.market) == (300_000, 300_000 * 28_00)


async def test_a_dealer_buys_in_holds_the_shares_overnight_and_can_take_that_back(site):
    async with site.served("10:00:00") as live:
        joiner = await live.client("C")
        await live.do("A", QUOTE)
        assert await code_of(live.do("A", deal("joining_dealer", 30_000, 29_00, "buy", "B"))) == "not_permitted"
        for firm in "CCK":
            await live.do("A", deal("joining_dealer", 30_000, 29_00, "buy", firm))
        first, _, brokers = (trade.id for trade in live.market.fills)
        await joiner.wait_until(lambda: len(joiner.market.fills) == 2)
        assert held(joiner.market, "C") == (60_000, 60_000 * 29_00)
    async with site.served("2026-05-26T10:00") as live:
        await cancel(live, first, "C")
        await cancel(live, brokers)
        book = live.market.books["7001"]
        assert {firm: own.shares for firm, own in book.positions.items()} == {"A": 70_000, "B": 100_000, "C": 30_000}
        assert "C" not in book.quotes
    assert statement(site, "2026-05-25", "C").bought == 60_000


async def test_a_dealer_that_has_left_sells_what_it_holds_against_the_bid(site):
    async with site.served("10:00:00") as live:
        site.edit('["A", "B"]', '["A"]')
        site.edit(", B = 100000", "")
        live.jump("2026-05-26T10:00")
        # It was suspended for having too few dealers.
        await live.do("OP", Resume("one dealer will do", "7001"))
        await live.do("A", QUOTE)

        def sale(qty, price=25_20, firm="B"):
            return code_of(live.do("A", deal("dealer", qty, price, "sell", firm, reason="it has resigned")))

        assert [await sale(100_001), await sale(1, firm="C"), await sale(1, firm="K")] == ["not_permitted"] * 3
        assert [await sale(1, 25_15), await sale(60_000)] == ["price_off_quote", None]
        await live.do("B", Correct(1, "change", qty=100_001))
        assert await code_of(live.do("A", Consent(1))) == "not_permitted"
        assert await sale(40_000) is None
        assert held(live.market, "B") == (0, 0)
        last = live.market.fills[-1].id
        live.jump("2026-05-27T09:30")
        assert "B" not in live.market.books["7001"].positions
        await cancel(live, last, "B")
        assert held(live.market, "B") == (40_000, 40_000 * 28_00)


async def test_a_change_is_held_to_the_quote_as_it_was_even_after_a_restart(site):
    async with site.served("10:00:00") as live:
        await live.do("A", QUOTE)
        await live.do("A", deal("brokered"))
        await live.do("A", deal("joining_dealer", 30_000, 29_00, "buy", "C"))
        await live.do("A", quote("7001", "30.00", "31.00"))
    async with site.served("15:10:00") as live:
        changes = [
            (Correct(1, "change", qty=1000), "below_block_size"),
            (Correct(1, "change", price=30_50), "price_off_quote"),
            (Correct(1, "change", price=29_00, qty=150_000), None),
            (Correct(2, "change", qty=29_999), "below_block_size"),
            (Correct(2, "change", price=31_95), "price_off_quote"),
            (Correct(2, "change", price=31_90), None),
        ]
        assert [(change, await code_of(live.do("A", change))) for change, _ in changes] == changes


@pytest.mark.parametrize("when", ["14:00:00", "15:10:00", "2026-05-26T07:00", "2026-05-26T10:00"])
async def test_a_correction_that_unmatches_brokered_trades_is_one_breach(site, when):
    async with site.served("10:00:00") as live:
        await live.do("A", QUOTE)
        for side in ("sell", "buy", "sell", "buy"):
            await live.do("A", deal("brokered", side=side))
        first, _, third, _ = (trade.id for trade in live.market.fills)
        live.jump(when)
        for trade in (first, third):
            await cancel(live, trade)
        live.jump("2026-05-27T08:40")
        assert [b.dealer for b in live.market.after.breaches if b.kind == "unmatched_brokered"] == ["A"]


def test_a_dealer_reports_its_counterpartys_default_which_cancels_the_trade():
    floor = Floor()
    floor.enter("7001", "sell", "27.50", 1000)
    floor.do("A", deal("dealer", 5000, 29_00, "buy", "B", reason="restocking"))
    assert floor.refusal("A", ReportDefault(1, 1000, 7)).case == "not_permitted.dealers_default"
    assert floor.refusal("C", ReportDefault(2, 1000, 7)).code == "unknown_trade"
    assert floor.refusal("B", ReportDefault(2, 5001, 7)).code == "bad_quantity"
    floor.do("B", ReportDefault(2, 5000, 7))
    assert [default.by for default in floor.market.after.defaults] == ["B"]
    assert (held(floor.market)[0], held(floor.market, "B")[0]) == (101_000, 100_000)
    assert floor.refusal("A", ReportDefault(2, 5000, 7)).code == "unknown_trade"

from clickfill_protocol import Amend, Cancel, Click, Consent, Correct
from clickfill_protocol.terms.clients import SetBrokerLimits
from clickfill_protocol.terms.sanctions import BarFirm
from tests.support.fix import has
from tests.support.markets import quote


async def test_each_fill_names_its_trade_and_its_dealer(live, peer):
    await live.do("B", quote("7001", "27.50", "28.85"))
    peer.enter("a", price="28.90", qty=7000)
    await peer.expect("150=0|151=7000")
    first = await peer.expect("150=F|39=1|32=3000|31=28.85|382=1|375=B|14=3000|151=4000|6=28.85|75=20260525")
    second = await peer.expect("150=F|32=3000|31=28.90|375=A|14=6000|151=1000|6=28.875")
    assert [int(first[17]), int(second[17])] == [trade.id for trade in live.market.fills]


async def test_a_desks_change_is_reported_and_a_desks_own_order_is_not(live, door, peer):
    other = await door.logged_on("K", "SECOND")
    await live.enter("7001", "buy", "28.90", 1000, ref="a")
    peer.enter("a", qty=3000)
    order = int((await peer.expect("150=0"))[37])
    await live.do("K", Amend(order, 28_10, 1000))
    await peer.expect("150=5|11=a|41=|38=2000|44=28.10|58=elsewhere:")
    await live.do("K", Cancel(order))
    await peer.expect("150=4|11=a|41=|58=elsewhere:")
    await other.expect_nothing()


async def test_an_order_over_the_brokers_own_limit_needs_approving(live, peer):
    await live.do("K", SetBrokerLimits(max_order_amount=10_000_00))
    peer.enter("a")
    await peer.expect("150=8|103=3|58=over_limit:")
    peer.enter("b", more="20003=Y")
    await peer.expect("150=0")
    peer.replace("c", "b", "28.10", 1000)
    await peer.expect("35=9|58=over_limit:")
    peer.replace("d", "b", "28.10", 1000, "20003=Y")
    await peer.expect("150=5")


async def test_a_barred_brokers_orders_are_cancelled(live, peer):
    peer.enter("a")
    await peer.expect("150=0")
    await live.do("OP", BarFirm("K", "unsettled", live.market.date))
    peer.enter("b")
    await peer.expect("150=4|11=a|58=elsewhere:", "150=8|58=barred:")


async def test_the_close_expires_what_rests_and_nothing_else(live, peer):
    peer.enter("a", qty=30_000)
    peer.enter("b", price="28.90")
    order = int((await peer.expect("150=0"))[37])
    await peer.expect("150=0", "150=F")
    await live.do("A", Click(order, 1000))
    live.jump("15:00:01")
    while (report := await peer.next())[150] == "F":
        filled = report[14]
    has(report, f"150=C|39=C|11=a|14={filled}|151=0")
    await peer.expect("35=h|340=3")
    peer.enter("c")
    await peer.expect("150=8|103=2|58=market_closed:")


async def test_a_trade_is_changed_and_days_later_cancelled(live, peer):
    peer.enter("a", price="28.90", qty=2000, more="1=111")
    trade = (await peer.expect("150=0", "150=F"))[17]
    await live.do("K", Correct(int(trade), "change", 28_80, 1000))
    await live.do("A", Consent(int(trade)))
    changed = await peer.expect(f"150=G|19={trade}|527={trade}|32=1000|31=28.80|14=1000|151=0|6=28.80|39=3")
    await live.do("K", Correct(int(trade), "account", account="222"))
    moved = await peer.expect(f"150=G|19={changed[17]}|1=222|14=1000")
    live.jump("2026-05-26T09:01:00")
    await live.do("A", Correct(int(trade), "cancel"))
    await live.do("K", Consent(int(trade)))
    has(await peer.next_report(), f"150=H|19={moved[17]}|527={trade}|14=0|11=a|75=20260525")

from clickfill_protocol import Click
from clickfill_server.fix.storage import orders as blotter


async def test_a_replace_gives_the_new_total(live, peer):
    peer.enter("a", qty=7000)
    order = int((await peer.expect("150=0"))[37])
    await live.do("A", Click(order, 3000))
    await peer.expect("150=F|39=1|151=4000")
    peer.replace("b", "a", "28.05", 5000)
    await peer.expect(f"150=5|39=1|37={order}|11=b|41=a|38=5000|44=28.05|14=3000|151=2000|58=")
    assert live.market.orders[order].open == 2000
    peer.replace("c", "b", "28.05", 6000)
    await peer.expect("35=9|11=c|41=b|434=2|39=1|102=99|58=bad_quantity:")
    peer.replace("d", "b", "28.05", 500)
    await peer.expect("35=9|102=0")
    peer.replace("e", "b", "28.01", 5000)
    await peer.expect("35=9|58=bad_tick:")
    peer.replace("f", "b", "28.05", 5000, "54=2")
    await peer.expect("35=9|58=unsupported:")
    peer.replace("g", "b", "28.05", 3000)
    await peer.expect("150=4|39=4|11=g|41=b|14=3000|151=0")
    assert not live.market.orders


async def test_changes_sent_behind_their_order_wait_for_it(live, peer):
    peer.enter("a", qty=5000)
    peer.replace("b", "a", "28.00", 4000)
    peer.replace("c", "b", "28.00", 1000)
    peer.send("H", "11=a|54=1|55=7001|790=q")
    peer.cancel("d", "c")
    peer.cancel("e", "c")
    await peer.expect(
        "150=0", "150=5|151=4000", "150=5|151=1000", "150=I|17=0|11=c|790=q", "150=4|11=d", "35=9|434=1|102=0|39=4"
    )
    peer.cancel("f", "nobody")
    await peer.expect("35=9|102=1|37=NONE|39=8")


async def test_a_cancel_that_loses_to_a_fill_is_refused_after_it(peer):
    peer.enter("a", price="28.90")
    peer.cancel("b", "a")
    await peer.expect("150=0", "150=F|39=2", "35=9|102=0|39=2")


async def test_a_mass_status_gives_the_days_orders_and_marks_the_last(peer, monkeypatch):
    monkeypatch.setattr(blotter, "PAGE", 2)
    peer.send("AF", "584=m0|585=7")
    await peer.expect("150=I|584=m0|911=0|912=Y|103=5")
    for name, side, price in (("a", 1, "28"), ("b", 2, "28.5"), ("c", 1, "28"), ("d", 1, "99"), ("e", 2, "28.5")):
        peer.enter(name, side, price)
        await peer.expect(f"11={name}")
    peer.send("AF", "584=m1|585=7")
    await peer.expect("11=a|912=N|584=m1|150=I|39=0", "11=b|912=N", "11=c|912=N", "11=e|912=Y")
    peer.send("AF", "584=m2|585=1|55=7001|54=1")
    await peer.expect("11=a|912=N", "11=c|912=Y")
    peer.send("AF", "584=m3|585=1|55=7014")
    await peer.expect("911=0|55=7014")
    peer.send("AF", "584=m4|585=4")
    await peer.expect("35=j|379=m4")

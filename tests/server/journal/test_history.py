"""An earlier day is checked whenever it is read, and its damage harms only what needed it."""

import sqlite3
from contextlib import closing

import pytest

from clickfill_protocol import Correct, Noticed, Recording, Refusal, Traded, connect
from tests.support.markets import order
from tests.support.venues import quote_all
from tests.support.wires import Proxy, raw

FIRST_TRADE = 115052500000001
ORDER = {"do": "order", "symbol": "7001", "side": "sell", "price": 27_50, "qty": 1111}


def damage(site):
    """The trade's record still reads, but says another quantity."""
    with closing(sqlite3.connect(site.folder.database)) as db, db:
        [[n, body]] = db.execute("SELECT n, body FROM journal WHERE trade = ?", (FIRST_TRADE,))
        db.execute("UPDATE journal SET body = ? WHERE n = ?", (body.replace((1111).to_bytes(2), b"\x08\xae"), n))
    return f"record {n}"


async def test_a_correction_a_recording_and_a_repeated_request_each_name_the_damage(site, caplog):
    async with site.served("09:01:00") as live, raw(live.url, site.tokens["K"], {"session": "s"}) as script:
        await quote_all(live)
        await script.ask(1, **ORDER)
        live.jump("2026-05-26T09:01")
        record, client = damage(site), await live.client("K")
        for asking in (
            client.send(Correct(FIRST_TRADE, "cancel")),
            client.ask(Recording(live.market.date.replace(day=25))),
        ):
            with pytest.raises(Refusal, match=rf"damaged \({record}\b.*altered") as caught:
                await asking
            assert caught.value.code == "damaged"
        assert "is not known" in (await script.ask(1, **ORDER))["message"]
        assert not live.market.after.corrections
        assert await client.send(order("7001", "buy", "27.00", 1))
    assert f"the journal is damaged: {record}" in caplog.text
    assert "Traceback" not in caplog.text


async def test_a_desk_that_missed_a_damaged_day_is_told_and_gets_the_others(site):
    async with (
        site.served("09:01:00") as live,
        Proxy(live.url) as proxy,
        connect(proxy.url, site.tokens["K"]) as client,
    ):
        updates, proxy.refusing = client.updates(), True
        proxy.cut()
        for day in ("26", "27"):
            await quote_all(live)
            await live.enter("7001", "sell", "27.50", 1111)
            live.jump(f"2026-05-{day}T09:01")
        record, proxy.refusing = damage(site), False
        _, traded, noticed = (await anext(updates)).events
        assert (type(traded), traded.trade.id, type(noticed)) == (Traded, 115052600000001, Noticed)
        assert f"2026-05-25 may not all be here: the journal is damaged ({record}" in noticed.notice.text
        async with raw(live.url) as old:
            await old.send(type="hello", version=1, token=site.tokens["K"], after_trade=1)
            assert (await old.next("goodbye", "welcome"))["code"] == "damaged"

"""Backups: restoring one, and reading one that cannot be written."""

import asyncio
import shutil

import pytest

from clickfill_protocol import Restored, Resynced, connect
from clickfill_server.venue.stores.copying import back_up
from clickfill_server.venue.stores.folder import Folder
from tests.support.desks import seated, sitting
from tests.support.markets import order
from tests.support.venues import Process, Site, quote_all, run_server


async def new_ids(live):
    """An order's, a trade's and a breach's."""
    await quote_all(live)
    entered = await live.enter("7001", "sell", "27.50", 3000)
    live.jump(200)
    return {entered, live.market.fills[-1].id, live.market.breaches[-1].id}


@pytest.mark.parametrize("day", ["2026-05-25", "2026-05-26"])
async def test_no_id_is_given_twice_however_often_a_backup_is_restored(site, tmp_path, day):
    async with site.served("09:01:00") as live:
        await new_ids(live)
        back_up(site.folder, Folder(tmp_path / "backup"))
        live.jump(f"{day}T09:10")
        given = [await new_ids(live)]
    for hour in ("10", "11"):
        copy = Site(shutil.copytree(tmp_path / "backup", tmp_path / hour), site.tokens)
        for _restart in range(2):
            async with copy.served(f"{day}T{hour}:00") as live:
                given.append(await new_ids(live))
                assert len({restore.at for restore in live.market.after.restores}) == 1
        assert "is whole" in run_server("verify", copy.path).stdout
    assert all(min(later) > max(earlier) for earlier, later in (given[:2], (given[2], given[3])))
    async with site.served(None) as live:
        assert not live.market.after.restores


async def test_a_desk_is_told_of_a_restore_whether_it_was_open_or_opens_later(site, tmp_path, caplog):
    warning = "restored from a backup. All after 2026-05-25 09:01"
    async with site.served("09:01:00") as live:
        await quote_all(live)
        back_up(site.folder, Folder(tmp_path / "backup"))
        await live.enter("7001", "sell", "27.50", 1000)
        signing_in, port = connect(live.url, site.tokens["A"]), int(live.url.rpartition(":")[2])
        client = await signing_in.__aenter__()
    updates = client.updates()
    async with sitting(client) as seat, Site(tmp_path / "backup", site.tokens).served(None, port) as live:
        await seat.sees("messages", warning)
        assert [type(event) for event in (await anext(updates)).events] == [Resynced, Restored]
        assert not client.market.fills
        async with seated(live, "K") as later:
            await later.sees("messages", warning)
    await signing_in.__aexit__(None, None, None)
    assert "restored from a backup of 2026-05-25 09:01" in caplog.text


@pytest.mark.platform
async def test_a_backup_taken_while_trading_can_be_served(site, tmp_path):
    async with Process(site) as server, connect(server.url, site.tokens["K"]) as client:
        entered = [(await client.send(order("7001", "buy", "27.00", 1))).order]
        backing_up = asyncio.create_task(asyncio.to_thread(run_server, "backup", site.path, tmp_path / "copy"))
        while not backing_up.done():
            entered.append((await client.send(order("7001", "buy", "27.00", 1))).order)
    assert "the journal is whole" in backing_up.result().stdout
    async with Site(tmp_path / "copy", site.tokens).served(None) as live:
        restored = list(live.market.orders)
        assert restored == entered[: len(restored)] != []
        assert await live.enter("7001", "buy", "27.00", 1) > entered[-1] + 1_000_000
    assert "not an empty folder" in run_server("backup", site.path, tmp_path / "copy").stderr

"""An old primary that comes back after a failover."""

import pytest

from clickfill_protocol import connect
from clickfill_server.journal.backend import Unavailable
from tests.support.markets import order, quote
from tests.support.postgres import PASSWORD, Node, url_of
from tests.support.standbys import HostedSite, servers_of
from tests.support.venues import run_server

pytestmark = pytest.mark.long


async def test_servers_and_reports_use_the_newest_primary_and_name_the_stale_one(own_cluster):
    site, stale, newest = HostedSite(own_cluster), own_cluster.primary, own_cluster.replica
    own_cluster.fail_over(to_follow=Node(own_cluster.home))
    stale.start()
    named = f"127.0.0.1:{stale.port} is a stale primary from before a failover, so 127.0.0.1:{newest.port} is used"
    async with servers_of(site) as (a, b):
        await a.kill()
        await b.says("ok\n")
        async with connect(b.url, site.tokens["A"]) as dealer, connect(b.url, site.tokens["K"]) as broker:
            await dealer.send(quote("7001", "27.50", "28.90"))
            await broker.send(order("7001", "sell", "27.50", 1000))
        assert b.logged().count(f"{b.lines[0].port} is a stale primary") == 1
    report = run_server("report", "trades", site.url, "--format", "jsonl")
    assert (len(report.stdout.splitlines()), report.stderr.count(named)) == (1, 1)
    assert PASSWORD not in report.stderr
    # With the newest one down, its replica still shows the other to be stale.
    newest.kill()
    store = type(site.store)(url_of([node.port for node in own_cluster.nodes], site.database))
    with pytest.raises(Unavailable, match="is a stale primary"), store.open():
        pass

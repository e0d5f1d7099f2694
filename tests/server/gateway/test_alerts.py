import subprocess
import sys

import pytest

from clickfill_protocol import AlertClosed, Alerts, CloseAlert, Recording, Refusal
from clickfill_protocol.errors import InputError
from tests.support.markets import quote
from tests.support.reports import columns, report
from tests.support.venues import quote_all


async def walk(live):
    await quote_all(live)
    await live.do("A", quote("7001", "33.00", "34.00"))
    return (await (await live.client("OP")).ask(Alerts())).alerts


async def test_the_desk_a_restart_and_the_report_agree_and_only_operators_learn_anything(site):
    async with site.served("09:01:00") as live:
        [alert] = await walk(live)
        operator, dealer = await live.client("OP"), await live.client("A")
        assert not (await operator.ask(Alerts(alert.seq))).alerts
        with pytest.raises(Refusal, match="operator"):
            await dealer.ask(Alerts())
        with pytest.raises(Refusal, match="operator"):
            await live.do("A", CloseAlert(alert.id, "nothing"))
        with pytest.raises(Refusal, match="no alert"):
            await live.do("OP", CloseAlert(alert.id + "0", "nothing"))
        await live.do("OP", CloseAlert(alert.id, "誤植"))
        [closed] = (await operator.ask(Alerts(alert.seq))).alerts
        for client, told in ((operator, True), (dealer, False)):
            events = [event for update in (await client.ask(Recording())).updates for event in update.events]
            assert (AlertClosed(alert.id, "誤植") in events) == told
    async with site.served("09:05:00") as live:
        assert (await (await live.client("OP")).ask(Alerts())).alerts == (closed,)
    rows = columns(report(site, "alerts"), "symbol kind firm status closed_by note id")
    assert rows == [("7001", "quote_walk", "A", "closed", "user-OP", "誤植", alert.id)]
    assert report(site, "alerts", firm="A") == []


async def test_a_new_threshold_applies_from_the_next_day_and_leaves_the_past_alone(site):
    async with site.served("09:01:00") as live:
        assert len(await walk(live)) == 1
        site.edit("[stocks.7001]", '[alerts]\nquote_walk_gap = "30%"\nquote_walk_move = "30%"\n[stocks.7001]')
        live.jump("2026-05-26T09:01:00")
        assert await walk(live) == ()
    assert columns(report(site, "alerts", "2026-05-25", "2026-05-26"), "date") == [("2026-05-25",)]
    site.edit("quote_walk_gap", "quote_walk_gaps")
    with pytest.raises(InputError, match="did you mean quote_walk_gap"):
        site.folder.config()


def test_serving_does_not_import_the_detectors():
    code = "import sys, clickfill_server.cli.venues, clickfill_server.gateway.requests; print(*sys.modules)"
    assert "surveillance" not in subprocess.check_output([sys.executable, "-c", code], encoding="utf-8")

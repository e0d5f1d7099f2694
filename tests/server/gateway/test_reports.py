import asyncio
import json

import pytest

from clickfill_protocol import CloseDay, Refusal, connect
from clickfill_protocol.client.reports import fetch_report
from clickfill_protocol.wire.questions import ReportOf
from clickfill_server.gateway import reports
from clickfill_server.reports.formats import Format
from tests.support.books import code_of, fill
from tests.support.live import until
from tests.support.reports import written
from tests.support.standbys import servers_of, urls


async def fetched(live, firm, question):
    pages = []
    note = await fetch_report(await live.client(firm), question, pages.append)
    return b"".join(pages), note


@pytest.mark.long
async def test_a_firm_gets_its_own_whole_however_many_pages_it_takes(site, monkeypatch):
    monkeypatch.setattr(reports, "_PAGE_BYTES", 50)
    async with site.served("10:00:00") as live:
        await fill(live, "buy", "28.00", 1000, account="client-1")
        own = {firm: (await fetched(live, firm, ReportOf("trades")))[0] for firm in "AKL"}
        assert own == {firm: written(site, "trades", firm=firm, form=Format.jsonl) for firm in own}
        assert ([json.loads(own[firm])["account"] for firm in "AK"], own["L"]) == ([None, "client-1"], b"")
        assert (await fetched(live, "OP", ReportOf("trades", firm="A")))[0] == own["A"]
        assert await code_of(fetched(live, "L", ReportOf("trades", firm="K"))) == "not_permitted"
        assert "a broker has no rows" in (await fetched(live, "K", ReportOf("positions")))[1]
        with pytest.raises(Refusal, match="沒有報表 'trade'"):
            await fetched(live, "K", ReportOf("trade", lang="zh-TW"))


async def test_one_firms_reports_hold_up_neither_another_firms_nor_its_own_trading(site, monkeypatch):
    make, started = reports.make_report, []

    async def endless_for_k(job, out):
        started.append(job.actor.firm)
        return await (asyncio.Future() if job.actor.firm == "K" else make(job, out))

    monkeypatch.setattr(reports, "make_report", endless_for_k)
    async with site.served("10:00:00") as live:
        client = await live.client("K")
        for ticket in "1234":
            assert (await client.ask(ReportOf("trades", ticket=ticket))).report.size is None
        with pytest.raises(Refusal, match="4 reports in hand"):
            await client.ask(ReportOf("trades", ticket="5"))
        trade = await fill(live, "buy", "28.00", 1000)
        assert json.loads((await fetched(live, "A", ReportOf("trades")))[0])["id"] == trade
        assert started == ["K", "A"]


async def test_a_report_that_the_server_no_longer_has_is_not_pieced_together_from_another(site):
    async with site.served("10:00:00") as live:
        with pytest.raises(Refusal, match="interrupted"):
            await (await live.client("K")).ask(ReportOf("trades", offset=100))


@pytest.mark.long
async def test_a_venue_on_postgresql_keeps_summaries_and_sends_reports(hosted_site):
    async with servers_of(hosted_site) as both, connect(urls(both), hosted_site.tokens["OP"]) as client:
        await client.send(CloseDay("a typhoon"))
        await until(lambda: hosted_site.sql("SELECT name FROM clickfill.summaries"))
        await fetch_report(client, ReportOf("assessment", firm="A"), (pages := []).append)
    assert json.loads(b"".join(pages))["dealer"] == "A"

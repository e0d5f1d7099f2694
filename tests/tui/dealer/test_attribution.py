import json
from contextlib import closing

import pytest

from clickfill_protocol import Refusal, parse_price
from clickfill_protocol.client.reports import fetch_report
from clickfill_protocol.rules.books import day_profit
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.wire.questions import ReportOf
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.sqlite import DATABASE_NAME, create_database
from clickfill_server.practice.backtest.run import desk_only
from clickfill_server.practice.hosting import practice_venue
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession
from tests.support.desks import command, seated
from tests.support.live import serving, until
from tests.support.markets import DAY, quote
from tests.support.venues import Site, quote_all


async def test_a_desk_that_signs_in_late_sees_the_whole_day_and_a_row_opens_its_chart(tmp_path):
    async with Site(tmp_path / "venue").served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.do("A", quote("7014", "96.00", "100.00"))
        await live.enter("7014", "sell", "96.00", 2000)
        await live.do("B", quote("7014", "93.00", "95.00"))
        async with seated(live, size=(80, 24)) as seat:
            await seat.sees("header", "-4,006")
            seat.bursts(*command("attribution"))
            await seat.sees("choices", "Total +3,000 -7,000 -6 -4,006", "The worst stock traded is 7014")
            await seat.rests()
            await seat.press("enter")
            await until(lambda: (seat.app.desk.page, seat.app.desk.stocks.cursor) == ("chart", "7014"))


async def test_a_market_that_keeps_no_record_says_why_there_is_none(live):
    async with seated(live) as seat:
        seat.bursts(*command("attribution"))
        await seat.sees("choices", "No report", "record it")


async def test_a_recorded_sandbox_sends_this_report_and_no_other(tmp_path):
    setup = desk_only(set_up_market(1, DAY))
    session = PracticeSession(SandboxDay(setup, 1), lambda: SandboxDay(setup, 1), alone=True)
    with closing(create_database(tmp_path / DATABASE_NAME, durable=False)) as db:
        venue = practice_venue(session, db, speed=0, has_history=True)
        session.simulation.publish(DayOpened(venue.market.snapshot(), practice=True))
        session.simulation.run_until(venue.market.at + 2 * MINUTE)
        venue.clock.set(venue.market.at)
        async with serving(venue, {"A": venue.users.add("me", Actor(setup.players[0], "dealer"))}) as live:
            client, pages = await live.client("A"), []
            await fetch_report(client, ReportOf("attribution"), pages.append)
            total = json.loads(b"".join(pages).splitlines()[0])
            assert parse_price(total["profit"]) == day_profit(client.market, client.firm) != 0
            with pytest.raises(Refusal, match="simulated market"):
                await client.ask(ReportOf("trades"))

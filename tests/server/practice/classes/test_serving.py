from contextlib import suppress
from decimal import Decimal

import pytest

from clickfill_protocol import Inject, Refusal, SetSpeed, Standings, Withdraw, connect
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.wire.questions import NewLink
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from tests.support.classes import a_class, exported, page_of
from tests.support.live import until
from tests.support.players import careless, good
from tests.support.venues import run_server

pytestmark = pytest.mark.long


async def run(instructor, trainee):
    """Start the clock, and return once the trainee has seen it move."""
    start = trainee.market.at
    await instructor.send(SetSpeed(100))
    await until(lambda: trainee.speed > 1 and trainee.market.at > start)


def clicks(trainee):
    return sum(trade.how == "click" for trade in trainee.market.fills)


async def play(instructor, trainee, seconds):
    """Play for at least that long, and until a click. The market crawls for each move, and is paused at the end."""
    end, before = trainee.market.at + seconds * SECOND, clicks(trainee)
    while trainee.market.at < end or clicks(trainee) == before:
        assert trainee.market.phase == "open"
        await run(instructor, trainee)
        await instructor.send(SetSpeed(0.001))
        await until(lambda: trainee.speed < 1)
        # A good trainee may find no click worth making, and a careless one makes any.
        for player in (good, careless):
            if command := player(trainee.market, trainee.firm):
                with suppress(Refusal):
                    await trainee.send(command)
    await instructor.send(SetSpeed(0))


async def test_a_class_comes_back_from_each_kill_and_its_results_are_exported(tmp_path):
    folder = tmp_path / "class"
    async with (
        a_class("--record", folder, "--seed=1") as first,
        connect(first.url, first.tokens["instructor"]) as instructor,
        connect(first.url, first.tokens["T01"]) as trainee,
    ):
        symbols = [book.symbol for book in trainee.market.books_of("T01")]
        for command in (Inject("news"), Inject("burst"), *(Inject("duty", symbol) for symbol in symbols)):
            with suppress(Refusal):
                await instructor.send(command)
        with suppress(Refusal):
            await trainee.send(Inject("news"))
        await play(instructor, trainee, 70)
        await instructor.send(SetSpeed(1e-9))
        await trainee.send(Withdraw(symbols[0]))
        await instructor.send(SetSpeed(0))
        standings = (await instructor.ask(Standings())).standings
        before = trainee.market.snapshot()
        during = exported(folder)
    assert [(row["trainee"], Decimal(row["total"]) * 100, Decimal(row["quoted_pct"]) * 100) for row in during] == [
        (score.dealer, score.total, score.quoted_ppm // 100) for score in standings
    ]
    assert exported(folder) == during

    async with (
        a_class("--record", folder) as second,
        connect(second.url, first.tokens["instructor"]) as instructor,
        connect(second.url, first.tokens["T01"]) as trainee,
    ):
        assert (second.tokens, second.ready["seed"], second.ready["resumed"]) == (first.tokens, 1, True)
        assert (trainee.speed, trainee.market.snapshot()) == (0, before)
        assert (await instructor.ask(Standings())).standings == standings
        await play(instructor, trainee, 30)
        await run(instructor, trainee)
        told = list(trainee.market.fills)

    # That kill came while the market ran.
    async with (
        a_class("--record", folder, "--seed=1") as third,
        connect(third.url, first.tokens["instructor"]) as instructor,
        connect(third.url, first.tokens["T01"]) as trainee,
    ):
        assert (trainee.speed, list(trainee.market.fills)[: len(told)]) == (0, told)
        await instructor.send(Inject("close"))
    assert [(row["名次"], row["已收盤"]) for row in exported(folder, "--lang=zh-TW")] == [("1", "True"), ("2", "True")]


async def test_a_class_starts_from_real_past_averages_and_keeps_them_through_a_restart(tmp_path):
    market, history = tmp_path / "market.csv", tmp_path / "averages.csv"
    market.write_text(
        "Date,code,name,PreviousAveragePrice,Average,volume\n2026-05-22,7001,Alder,32,40,9000\n", encoding="utf-8"
    )
    history.write_text(
        "date,code,average\n2026-05-20,7001,25\n2026-05-21,7001,32\n2026-05-22,7001,40\n", encoding="utf-8"
    )
    for resumed in (False, True):
        async with (
            a_class("--market", market, "--history", history, "--record", tmp_path / "class") as hosted,
            connect(hosted.url, hosted.tokens["T01"]) as trainee,
        ):
            attention = trainee.market.snapshot().after.attention
            assert hosted.ready["resumed"] == resumed
            assert list(attention.trails["7001"].averages) == [25_00, 32_00, 40_00]
            assert list(attention.announcements["7001"].tests) == [2]
        history.unlink(missing_ok=True)


async def test_a_new_link_replaces_a_revoked_or_a_working_one_and_outlasts_a_restart(tmp_path):
    command = ("--web", "--seed=1", "--record", tmp_path / "class")
    async with a_class(*command) as hosted, connect(hosted.url, hosted.tokens["instructor"]) as instructor:
        with open_database(tmp_path / "class" / "venue.db", write=True) as db:
            Users(db).revoke("T01")
        origin, _, token = (await instructor.ask(NewLink("T01"))).link.partition("/#")
        async with connect(hosted.url, token) as trainee:
            assert (origin, trainee.firm) == (hosted.origin, "T01")
            for client, name, said in ((trainee, "T02", "only operators"), (instructor, "instructor", "no trainee")):
                with pytest.raises(Refusal, match=said):
                    await client.ask(NewLink(name))
            link = (await instructor.ask(NewLink("T01"))).link
            await until(lambda: trainee.disconnected)
    async with a_class(*command) as again:
        assert again.tokens == hosted.tokens | {"T01": link.partition("/#")[2]}


async def test_the_page_refuses_a_valid_token_from_outside_the_class(tmp_path):
    async with a_class("--web", "--seed=1", "--record", tmp_path / "class") as hosted:
        with open_database(tmp_path / "class" / "venue.db", write=True) as db:
            token = Users(db).add("outsider", Actor("OP", "operator"))
        async with connect(hosted.url, token) as outsider:
            assert outsider.firm == "OP"
        async with page_of(hosted, token) as page:
            await until(lambda: page.told or page.socket.close_reason)
            assert (page.told, page.socket.close_reason, hosted.desks()) == ([], "bad_token", [])


def test_past_averages_need_a_market_table():
    run = run_server("class", "--trainees=1", "--port=0", "--history=averages.csv")
    assert (run.returncode, "--history needs --market" in run.stderr) == (1, True)

import asyncio
import csv
import io
from contextlib import suppress
from decimal import Decimal

from typer.testing import CliRunner

from clickfill_protocol import Inject, Refusal, SetSpeed, Standings, Withdraw, connect
from clickfill_protocol.terms.times import SECOND
from clickfill_server.cli import app
from tests.support.classes import a_class
from tests.support.live import until
from tests.support.players import good


async def play(instructor, trainee, seconds):
    end = trainee.market.at + seconds * SECOND
    await instructor.send(SetSpeed(100))
    while trainee.market.at < end:
        with suppress(Refusal):
            await trainee.send(good(trainee.market, trainee.firm) or SetSpeed(1))
        await asyncio.sleep(0.02)


def exported(folder, *options):
    content = CliRunner().invoke(app, ["results", str(folder), *options], catch_exceptions=False).stdout_bytes
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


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
        await trainee.send(Withdraw(symbols[0]))
        await instructor.send(SetSpeed(0))
        standings = (await instructor.ask(Standings())).standings
        await until(lambda: trainee.speed == 0)
        before = trainee.market.snapshot()
        assert any(trade.how == "click" for trade in trainee.market.fills)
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

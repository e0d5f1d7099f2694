"""Drills, the tour, the coach, review and a class, against real server processes."""

import asyncio
import csv
import io
import json
import subprocess
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import pytest

from clickfill_protocol import CloseDay, Inject, MyDebrief, Refusal, SetSpeed, Standings, Withdraw, connect
from clickfill_server.training.drill_file import read_drill
from clickfill_tui.credentials import Credentials
from clickfill_tui.preferences import Saved
from clickfill_tui.training import results
from clickfill_tui.training.menu import list_drills
from clickfill_tui.training.review import from_folder, from_venue
from clickfill_tui.training.trainer import Exercise
from tests.support.desks import sitting
from tests.support.live import until
from tests.support.markets import SERVER, at
from tests.support.players import good
from tests.support.venues import quote_all
from tests.test_docs import example


@asynccontextmanager
async def hosted(*arguments):
    child = await asyncio.create_subprocess_exec(*SERVER, *map(str, arguments), stdout=subprocess.PIPE)
    try:
        yield json.loads(await child.stdout.readline())
    finally:
        child.kill()
        await child.wait()


def sheet(seat):
    return seat.text() if len(seat.app.screen_stack) > 1 else ""


async def test_the_manuals_drill_is_played_by_key_debriefed_kept_and_reviewed(tmp_path):
    path = tmp_path / "=mine.toml"
    path.write_text(example("training", "toml"), encoding="utf-8")
    goal = read_drill(str(path)).goal.en
    async with hosted("drill", path, "--seed=1", "--speed=10", "--record", tmp_path / "day") as ready:
        exercise = Exercise(path.stem, 1, goal, tuple(ready["drill"]["hints"]), ready["drill"]["ends"])
        async with (
            connect(ready["url"], ready["tokens"]["dealer"]) as client,
            sitting(client, exercise=exercise) as seat,
        ):
            await client.wait_until(lambda: client.market.orders)
            await seat.press("P")
            await seat.sees("header", "SANDBOX", "PAUSED")
            await seat.sees("banner", goal)
            await seat.press("t", "space")
            await seat.sees("banner", "Space, then f.")
            await seat.rests()
            await seat.press("f")
            await seat.sees("messages", "Filled")
            await client.send(SetSpeed(100))
            await until(lambda: " PASSED" in sheet(seat), seat.text)
            assert "NOT PASSED" not in sheet(seat)
    out = io.StringIO()
    results.write_csv(results.kept(), out)
    [row] = csv.DictReader(io.StringIO(out.getvalue()))
    assert (row["name"], row["passed"], row["breaches"]) == ("'=mine", "yes", "0")
    async with sitting(from_folder(tmp_path / "day", "dealer")) as seat:
        await seat.press(")")
        await seat.sees("tape", " me")
    assert [drill.tries for drill in list_drills()] == [0] * len(list_drills())


async def test_the_tour_ends_with_the_first_fill_and_the_coach_explains():
    async with hosted("sandbox", "--seed=1") as ready, connect(ready["url"], ready["tokens"]["dealer"]) as client:
        async with sitting(client, exercise=Exercise("sandbox", 1)) as seat:
            await seat.press("P")
            await seat.sees("banner", "Tour 1/4")
            await seat.press("t", "t", "t", "space")
            await seat.sees("banner", "Tour 4/4")
            await seat.rests()
            await seat.press("f")
            await seat.sees("banner", "That was your first fill")
            await client.send(Withdraw(seat.app.desk.stocks.cursor))
            await client.send(SetSpeed(200))
            await seat.sees("banner", "had been short since 09:", "has 3:00 to restore it (Art. 21)")
        assert Saved().now.toured


async def test_only_a_practice_venue_can_be_paused(site):
    async with site.served(None) as live:
        for command in (SetSpeed(0), Inject("news")):
            with pytest.raises(Refusal, match="only a practice venue"):
                await live.do("OP", command)
        assert not (await live.client("OP")).steers


async def test_a_venues_day_is_reviewed_as_its_user_saw_it(site, monkeypatch):
    monkeypatch.setattr("clickfill_server.journal.history._PAGE_RECORDS", 3)
    monkeypatch.setattr("clickfill_tui.training.playback._CHECKPOINT_UPDATES", 4)
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:10:00")
        await live.enter("7001", "sell", "27.90", 1000, account="SECRET")
        await live.do("B", Withdraw("7001"))
        live.jump("09:20:00")
        await live.do("A", Withdraw("7014"))
        live.jump("09:30:00")
        playback = await from_venue(Credentials(live.url, site.tokens["A"]), None)
    assert not any(b"SECRET" in frame for frame in playback._frames)
    async with sitting(playback) as seat:
        await seat.sees("header", "REVIEW", "PAUSED")
        assert not [action for action in seat.app.desk.keyboard.keymap.actions if action.trades]
        await seat.press("j")
        await seat.sees("messages", "Breach in 7014")
        await seat.press("j")
        await seat.sees("messages", "no later breach")
        seat.bursts("g", *"9:05", "enter")
        await seat.sees("orders", "No unreached orders")
        assert (playback.now, playback.market.breaches) == (at("09:05:00"), [])
        await seat.press("s")
        await seat.sees("orders", "27.90")


async def test_a_class_of_thirty_competes_over_sockets_under_its_instructor():
    async def trade(client):
        async for _ in client.updates():
            if command := good(client.market, client.firm):
                with suppress(Refusal):
                    await client.send(command)
                await asyncio.sleep(0.3)

    async with hosted("class", "--trainees=30", "--seed=1", "--port=0") as ready, AsyncExitStack() as stack:
        instructor, *trainees = [
            await stack.enter_async_context(connect(ready["url"], t)) for t in ready["tokens"].values()
        ]
        symbol = trainees[0].market.books_of("T01")[0].symbol
        for command in (SetSpeed(5), Inject("news")):
            with pytest.raises(Refusal, match="only operators"):
                await trainees[0].send(command)
        async with sitting(instructor) as seat:
            await seat.press("5")
            await seat.sees("stocks", "Board (6)")
            seat.app.desk.stocks.select(symbol)
            await seat.press("U")
            await trainees[7].wait_until(lambda: ("T08", "duty") in trainees[7].market.books[symbol].clocks)
            await seat.press("N")
            await trainees[7].wait_until(lambda: trainees[7].market.notices)
            await seat.sees("leaderboard", "T01")
        await trainees[-1].send(Withdraw(symbol))
        await instructor.send(Inject("burst", symbol))
        playing = [asyncio.create_task(trade(client)) for client in trainees[:-1]]
        await instructor.send(SetSpeed(200))  # Faster than a small machine can go: the clock must slip.
        await instructor.wait_until(lambda: any(breach.dealer == "T30" for breach in instructor.market.breaches))
        await instructor.send(CloseDay("time"))
        for task in playing:
            task.cancel()
        standings = {score.dealer: score for score in (await instructor.ask(Standings())).standings}
        idle = standings["T30"]
        assert len(standings) == 30
        assert sum(bool(client.market.fills) for client in trainees) > 10
        assert idle.total == idle.spread_earned + idle.inventory_moves - idle.charges - 5000_00 * idle.breaches
        assert (await trainees[-1].ask(MyDebrief())).debrief.score == idle

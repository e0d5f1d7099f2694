"""Drills, the tour and the coach, against real server processes."""

import csv
import io

from clickfill_protocol import CloseDay, SetSpeed, Withdraw, connect
from clickfill_server.practice.drills.file import read_drill
from clickfill_tui.practice import results, trainer
from clickfill_tui.practice.menu import list_drills
from clickfill_tui.practice.review import from_folder
from clickfill_tui.practice.trainer import Exercise
from clickfill_tui.settings.preferences import PreferencesFile
from tests.support.desks import sitting
from tests.support.live import until
from tests.support.manual import example
from tests.support.venues import hosted
from tests.support.wires import Proxy

# A practice venue cannot start paused.
STILL = "--speed=0.001"


def sheet(seat):
    return seat.text() if len(seat.app.screen_stack) > 1 else ""


async def test_the_manuals_drill_is_played_by_key_debriefed_kept_and_reviewed(tmp_path):
    path = tmp_path / "=mine.toml"
    path.write_text(example("reference/drills", "toml"), encoding="utf-8")
    goal = read_drill(str(path)).goal.en
    async with hosted("drill", path, "--seed=1", STILL, "--record", tmp_path / "day") as ready:
        exercise = Exercise(path.stem, 1, goal, tuple(ready["drill"]["hints"]), ready["drill"]["ends"])
        async with (
            connect(ready["url"], ready["tokens"]["dealer"]) as client,
            sitting(client, exercise=exercise) as seat,
        ):
            await client.send(SetSpeed(2))
            await client.wait_until(lambda: client.market.orders)
            await seat.press("|")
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
    results.write_csv(results.read_results(), out)
    [row] = csv.DictReader(io.StringIO(out.getvalue()))
    assert (row["name"], row["passed"], row["breaches"]) == ("'=mine", "yes", "0")
    async with sitting(from_folder(tmp_path / "day", "dealer")) as seat:
        await seat.press(")")
        await seat.sees("tape", " me")
    assert [drill.tries for drill in list_drills()] == [0] * len(list_drills())


async def test_the_tour_ends_with_the_first_fill_and_the_coach_explains(monkeypatch):
    # At speed, a later breach can take the banner before it is read, so only the first late quote is coached.
    first, breach_advice = {}, trainer.breach_advice

    def first_late_quote(client, breach):
        return breach_advice(
            client, first.setdefault("", breach) if breach.kind == "late_requote" else first.get("", breach)
        )

    monkeypatch.setattr(trainer, "breach_advice", first_late_quote)
    async with (
        hosted("sandbox", "--seed=1", STILL) as ready,
        connect(ready["url"], ready["tokens"]["dealer"]) as client,
    ):
        async with sitting(client, exercise=Exercise("sandbox", 1)) as seat:
            await seat.press("|")
            await seat.sees("banner", "Tour 1/4")
            await seat.press("t", "t", "t", "space")
            await seat.sees("banner", "Tour 4/4")
            await seat.rests()
            await seat.press("f")
            await seat.sees("banner", "That was your first fill")
            # Two, since one may run to a halt first.
            for book in client.market.books_of(client.firm)[:2]:
                await client.send(Withdraw(book.symbol))
            await client.send(SetSpeed(200))
            await seat.sees("banner", "had been short since 09:", "has 3:00 to restore it (Art. 21)")
        assert PreferencesFile().now.toured


async def test_a_close_missed_while_the_link_was_down_still_brings_the_debrief():
    async with hosted("sandbox", "--seed=1", "--stocks=1") as ready, Proxy(ready["url"]) as proxy:
        async with connect(proxy.url, ready["tokens"]["dealer"]) as client, sitting(client) as seat:
            proxy.refusing = True
            proxy.cut()
            async with connect(ready["url"], ready["tokens"]["operator"]) as operator:
                await operator.send(CloseDay("time"))
            proxy.refusing = False
            await until(lambda: "Debrief" in sheet(seat), seat.text)
        assert len(results.read_results()) == 1


async def test_a_desk_opened_after_the_close_shows_the_debrief_and_keeps_it_once():
    async with hosted("sandbox", "--seed=1", "--stocks=1") as ready:
        async with connect(ready["url"], ready["tokens"]["operator"]) as operator:
            await operator.send(CloseDay("time"))
        for _ in range(2):
            async with connect(ready["url"], ready["tokens"]["dealer"]) as client, sitting(client) as seat:
                await until(lambda: "Luck in that profit" in sheet(seat) and "..." not in sheet(seat), seat.text)
    [result] = results.read_results()
    assert result.benchmark_skill is not None


async def test_an_exam_has_no_auto_quoter_and_a_drills_settings_stay_in_it():
    usual = PreferencesFile()
    usual.now.practice.sizes["7001"] = 9000
    usual.save()
    async with (
        hosted("drill", "exam", "--seed=1") as ready,
        connect(ready["url"], ready["tokens"]["dealer"]) as client,
        sitting(client, exercise=Exercise("exam", 1, "Pass.", (), ready["drill"]["ends"])) as seat,
    ):
        await seat.press("a")
        await seat.sees("messages", "An exam has no auto-quoter")
        assert (len(seat.app.desk.auto), seat.app.desk.prefs.practice.sizes) == (0, {})
        seat.app.desk.prefs.practice.widths_ppm["*"] = 10_000
        seat.app.desk.prefs.theme = "light"
        await seat.press(".", "2")
    after = PreferencesFile().now
    assert (after.practice, after.sort, after.pages, after.theme) == (usual.now.practice, "code", {}, "light")

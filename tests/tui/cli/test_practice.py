"""The trainee's commands, in a pseudo-terminal."""

import sys
import time

import pytest

from clickfill_tui.widgets.form import HELD_SECONDS
from tests.support.terminal import Terminal

pytestmark = [pytest.mark.long, pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")]


def printed(*arguments, status=0):
    with Terminal(*arguments) as terminal:
        assert terminal.ends() == status
        return terminal.text()


def test_a_drill_is_chosen_from_the_menu_ended_listed_and_reviewed():
    with Terminal("drill") as terminal:
        terminal.sees("exam")
        terminal.types("\r")
        terminal.sees("SANDBOX", "PRE-OPEN")
        terminal.types("E")
        terminal.sees("Enter Confirm")
        shown = time.monotonic()
        terminal.waits(lambda: time.monotonic() - shown > HELD_SECONDS)
        terminal.types("\r")
        terminal.sees("NOT PASSED")
    assert "opening      not passed" in printed("results")
    assert "opening      未通過" in printed("results", "--lang", "zh-TW")
    assert ["not yet" in line for line in printed("drill", "--list").splitlines()[:2]] == [True, False]
    with Terminal("review") as terminal:
        terminal.sees("REVIEW", "Alder")
    assert "--date needs a venue's URL" in printed("review", "--date", "2026-05-26", status=1)


@pytest.mark.parametrize(("name", "asked"), [("broker", "Account 1001"), ("operator", "Supervisor:")])
def test_a_drill_opens_on_its_own_desk_and_is_debriefed_and_reviewed_there(name, asked):
    with Terminal("drill", name, "--speed=5") as terminal:
        terminal.sees(asked)
        for speed in (10, 30, 60):
            shown = time.monotonic()
            terminal.waits(lambda shown=shown: time.monotonic() - shown > HELD_SECONDS)
            terminal.types(">")
            terminal.sees(f" x{speed}")
        terminal.sees("NOT PASSED", "What you were asked", "not done")
    assert printed("results").strip().endswith("not passed")
    with Terminal("review") as terminal:
        terminal.sees("REVIEW", f" {name} ")


def test_a_firms_followed_day_says_what_is_made_up_and_is_reviewed_as_that_firm(tmp_path):
    market, dealers = tmp_path / "market.csv", tmp_path / "dealers.csv"
    market.write_text("code,name,prev_avg,high,low,avg,last,volume\n7001,x,28,30,27,29,28,90000\n", encoding="utf-8")
    dealers.write_text("code,dealer\n7001,Larkspur\n", encoding="utf-8")
    with Terminal("sandbox", f"--market={market}", f"--dealers={dealers}", "--firm=larkspur", "--follow") as terminal:
        terminal.sees("Larkspur dealer", "Rehearsal", "timing are made up")
        # Its answer comes only once the day so far is in the recording.
        terminal.types("]")
        terminal.sees("Quoted 7001")
    with Terminal("review") as terminal:
        terminal.sees("REVIEW", "Larkspur dealer", "My stocks (1)")

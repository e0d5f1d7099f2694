"""The trainee's commands, in a pseudo-terminal."""

import sys
import time

import pytest

from clickfill_tui.widgets.form import HELD_SECONDS
from tests.support.terminal import Terminal

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")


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
    assert ["not yet" in line for line in printed("drill", "--list").splitlines()[:2]] == [True, False]
    with Terminal("review") as terminal:
        terminal.sees("REVIEW", "Alder")
    assert "--date needs a venue's URL" in printed("review", "--date", "2026-05-26", status=1)

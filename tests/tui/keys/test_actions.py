"""No documented key arrives as a more dangerous one."""

import re

import pytest

from clickfill_tui.keys.actions import ACTIONS, OF_ROLE
from clickfill_tui.keys.keymap import Keymap
from clickfill_tui.keys.reader import Reader
from tests.support.desks import seated
from tests.support.keyboards import TERMINALS, function_key

FIRMS = {"dealer": "A", "broker": "K", "operator": "OP", "viewer": "V"}
# Where both keys ask before they send, or the second sends only a part of what the first would.
NO_WORSE = {("opening", "edit"), ("requote_all", "requote"), ("cancel_all", "cancel"), ("finish", "edit")}
# Caps Lock gives a question in place of these.
ASKS = {
    ("next_page", "nav"),
    ("watch", "withdraw"),
    ("requote", "requote_all"),
    ("cancel", "cancel_all"),
    ("edit", "finish"),
}


def arrivals(key):
    if found := re.fullmatch(r"(?:(\w+)\+)?f(\d+)", key):
        return [function_key(terminal, int(found[2]), found[1]) for terminal in TERMINALS]
    return [key.swapcase().encode()] if len(key) == 1 else []


@pytest.mark.parametrize("role", FIRMS)
async def test_caps_lock_or_a_terminals_own_numbering_never_makes_a_key_worse(live, role):
    live.venue.lesson = type("Lesson", (), {"alone": True})
    live.venue.clock.speed = 0
    async with seated(live, FIRMS[role]) as seat:
        keymap = seat.app.desk.keyboard.keymap
    assert {action.name for action in OF_ROLE[role]} < {action.name for action in keymap.actions}
    became = {
        (meant.name, got.name)
        for meant in keymap.actions
        for key in meant.keys
        for sent in arrivals(key)
        for stroke in Reader().feed(sent, 0)
        if (got := keymap.find(stroke.key, stroke.character)) and got != meant and not got.repeats
    }
    assert became <= NO_WORSE | ASKS


@pytest.mark.parametrize("terminal", TERMINALS)
def test_every_terminals_plain_function_keys_are_read(terminal):
    keys = [stroke.key for number in range(1, 13) for stroke in Reader().feed(function_key(terminal, number), 0)]
    assert keys == [f"f{number}" for number in range(1, 13)]


def test_a_capital_that_the_user_chose_acts_at_once():
    kill = next(action for action in ACTIONS if action.name == "kill")
    assert Keymap(ACTIONS, {}).asks_first(kill, "K")
    assert not Keymap(ACTIONS, {}).asks_first(kill, "f12")
    assert not Keymap(ACTIONS, {"kill": ["K"]}).asks_first(kill, "K")

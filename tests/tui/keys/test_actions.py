"""No documented key arrives as a more dangerous one."""

import re

import pytest

from clickfill_protocol.wire.messages import Reply, Update
from clickfill_tui.app import Workstation
from clickfill_tui.keys.actions import ACTIONS, ACTIONS_BY_ROLE, DealerAction
from clickfill_tui.keys.keymap import Keymap, is_function_key
from clickfill_tui.keys.reader import KeyReader
from clickfill_tui.practice.playback import Playback
from clickfill_tui.settings.preferences import PreferencesFile
from tests.support.desks import seated
from tests.support.keyboards import TERMINALS, function_key
from tests.support.team import with_team

FIRMS = {"dealer": "A", "broker": "K", "operator": "OP", "viewer": "V"}
# Where both keys ask before they send, or the second sends only a part of what the first would.
NO_WORSE = {("opening", "edit"), ("requote_all", "requote"), ("cancel_all", "cancel"), ("finish", "edit")}
# Caps Lock gives a question in place of these.
ASKS = {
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
    live.venue.practice = type("Lesson", (), {"alone": True})
    live.venue.clock.speed = 0
    async with seated(live, FIRMS[role]) as seat:
        keymap = seat.app.desk.keyboard.keymap
    assert set(ACTIONS_BY_ROLE[role]) < keymap.keys.keys()
    became = {
        (meant.setting, got.setting)
        for meant, keys in keymap.keys.items()
        for key in keys
        for sent in arrivals(key)
        for stroke in KeyReader().feed(sent, 0)
        if (got := keymap.find(stroke.key, stroke.character)) and got != meant and not got.repeats
    }
    assert became <= NO_WORSE | ASKS


@pytest.mark.parametrize("terminal", TERMINALS)
def test_every_terminals_plain_function_keys_are_read(terminal):
    keys = [stroke.key for number in range(1, 13) for stroke in KeyReader().feed(function_key(terminal, number), 0)]
    assert keys == [f"f{number}" for number in range(1, 13)]


def test_a_capital_that_the_user_chose_acts_at_once():
    kill = DealerAction.KILL
    assert Keymap(ACTIONS, {}).asks_first(kill, "K")
    assert not Keymap(ACTIONS, {}).asks_first(kill, "f12")
    assert not Keymap(ACTIONS, {"kill": ["K"]}).asks_first(kill, "K")


async def test_every_action_belongs_to_a_desk_and_no_desk_gives_a_key_two_meanings(live):
    used = set()
    clients = [await with_team(live).client("amy"), *[await live.client(firm) for firm in ("K", "OP", "V")]]
    page = Reply(0, opening=live.market.snapshot(), updates=(Update(99, live.market.at, ()),))
    for client in clients:
        client.steers = client.simulated = True
    for client in (*clients, *(Playback(client.firm, client.role, [page]) for client in clients)):
        actions = Workstation(client, PreferencesFile()).desk.keyboard.keymap.keys
        keys = [key for own in actions.values() for key in own]
        assert len(keys) == len(set(keys))
        used |= actions.keys()
    assert used == set(ACTIONS)


def test_only_rare_actions_that_open_a_form_lack_a_function_key():
    lacking = {a.setting for a in ACTIONS if a.trades and not any(map(is_function_key, a.default_keys))}
    keyless = {"auto_setup", "limits", "negotiate", "default", "close_day", "nav", "excuse", "penalise", "void"}
    keyless |= {"join", "resign", "delist", "sanction", "bar", "unsettled", "fault", "typhoon"}
    keyless |= {"transfer", "firm_default", "dispose", "lift_disposition", "foreign", "defer", "allocate"}
    keyless |= {"broker_limits", "accept_clock", "risk_limits", "auto_tune", "assign"}
    assert lacking == {"sizes", "correct", *keyless}

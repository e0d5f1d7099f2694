import subprocess
import sys

import pytest
from typer.main import get_command

from clickfill_server import cli as server_cli
from clickfill_tui import cli as desk_cli


def help_of(*words):
    return subprocess.run([sys.executable, "-m", *words, "-h"], capture_output=True, encoding="utf-8").stdout


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        (["clickfill_server"], "--version"),
        (["clickfill_server", "user", "add"], "--head"),
        (["clickfill_tui", "sandbox"], "--follow"),
    ],
)
def test_an_option_that_takes_no_value_shows_no_type(words, flag):
    text = help_of(*words)
    assert (flag in text, "bool" in text) == (True, False)


def test_the_servers_help_has_everyday_commands_first_under_who_uses_them():
    text = help_of("clickfill_server")
    places = [text.index(part) for part in ("every day", " serve ", "Setting a venue up", " init ", "For instructors")]
    assert places == sorted(places)
    assert "hidden" not in text


def test_every_command_is_in_a_section():
    desk, server = get_command(desk_cli.app), get_command(server_cli.app)
    assert sorted(desk.list_commands(None)) == sorted(desk.commands)
    assert sorted(server.list_commands(None)) == sorted(server_cli._MODULE_OF)

"""Each command loads only what it needs, and the commands that are not loaded can still be found."""

import os
import subprocess
import sys

import pytest

from tests.support.venues import run_server

# -X importtime would miss the modules that importlib loads.
LIST_MODULES_AT_EXIT = """
import atexit, sys
atexit.register(lambda: print("modules:", *sys.modules, file=sys.stderr))
from clickfill_server.cli import main
main()
"""


def loaded(*arguments, serves=False):
    command = [sys.executable, "-c", LIST_MODULES_AT_EXIT, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        if serves:
            first_line = process.stdout.readline()
            process.terminate()
        errors = process.communicate()[1]
    assert process.returncode == 0, errors
    assert not serves or "ws://127.0.0.1" in first_line
    return {name.removeprefix("clickfill_server.") for name in errors.rpartition("modules:")[2].split()}


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    path = tmp_path_factory.mktemp("loading") / "venue"
    assert run_server("init", path).returncode == 0
    return path


@pytest.mark.skipif(sys.platform == "win32", reason="terminate() skips exit handlers on Windows")
def test_serve_and_sandbox_load_no_optional_part(venue):
    optional = {"fix", "cli.fix", "simplefix", "replay", "reports", "psycopg", "openpyxl"}
    serve = loaded("serve", venue, "--port", 0, serves=True)
    assert serve & {"gateway", "practice", *optional} == {"gateway"}
    sandbox = loaded("sandbox", "--seed", 1, serves=True)
    practice = {"practice.sandbox", "practice.drills", "practice.classes", "practice.web"}
    optional |= {"prometheus_client", "filelock"}
    assert sandbox & (practice | optional) == {"practice.sandbox"}


def test_commands_that_serve_nothing_load_no_server(venue, tmp_path):
    scenario = tmp_path / "scenario.jsonl"
    scenario.write_text('{"market": {"date": "2026-05-25", "instruments": []}}', encoding="utf-8")
    watched = {"asyncio", "websockets", "gateway", "practice", "fix", "journal", "engine", "reference"}
    assert loaded("--version") & watched == set()
    assert loaded("replay", scenario) & watched == {"engine", "reference"}
    for command in (("user", "list"), ("verify",), ("settings", "export")):
        assert loaded(*command, venue) & watched == {"journal", "engine", "reference"}, command


def test_help_a_mistyped_name_and_completion_find_every_command():
    assert {"init", "settings", "serve", "user", "replay", "sandbox", "class", "fix"} <= {
        line.strip("│| ").partition(" ")[0] for line in run_server("-h").stdout.splitlines()
    }
    mistyped = run_server("sandbx")
    assert (mistyped.returncode, "'sandbox'" in mistyped.stderr) == (2, True)
    for words, expected in (("se", ["serve", "settings"]), ("settings ex", ["export"]), ("serve --cl", ["--clock"])):
        asking = {
            "_CLICKFILL_SERVER_COMPLETE": "complete_bash",
            "COMP_WORDS": f"clickfill-server {words}",
            "COMP_CWORD": str(len(words.split())),
        }
        command = [sys.executable, "-m", "clickfill_server"]
        run = subprocess.run(command, env=os.environ | asking, capture_output=True, encoding="utf-8")
        assert run.stdout.split() == expected

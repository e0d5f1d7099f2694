"""What both commands have in common: a version, short help, and completion."""

import os
import shlex
import subprocess
import sys
import tomllib

import pytest
import typer
from typer.testing import CliRunner

import clickfill_server.cli
import clickfill_tui.cli
from tests.support.markets import ROOT

APPS = {"clickfill": clickfill_tui.cli.app, "clickfill-server": clickfill_server.cli.app}
MODULES = {"clickfill": "clickfill_tui", "clickfill-server": "clickfill_server"}


def paths(command, *before):
    yield before
    for name, inner in getattr(command, "commands", {}).items():
        yield from paths(inner, *before, name)


@pytest.mark.parametrize("name", APPS)
def test_the_version_is_the_projects(name):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    run = CliRunner().invoke(APPS[name], ["--version"])
    assert (run.exit_code, run.stdout) == (0, f"{name} {version}\n")


@pytest.mark.parametrize("name", APPS)
def test_every_command_takes_h(name):
    for path in paths(typer.main.get_command(APPS[name])):
        # The server's command takes this one's place.
        app = APPS["clickfill-server" if list(path) == ["backtest"] else name]
        run = CliRunner().invoke(app, [*path, "-h"], prog_name=name)
        assert run.exit_code == 0
        assert f"Usage: {' '.join((name, *path))} [OPTIONS]" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "command"),
    [("--seed 7", "sandbox"), ("--lang en drill", "drill"), ("--market drill", "sandbox"), ("--list drill", "drill")],
)
def test_options_may_come_first_and_no_command_is_the_sandbox(arguments, command):
    run = CliRunner().invoke(APPS["clickfill"], [*arguments.split(), "-h"], prog_name="clickfill")
    assert f"Usage: clickfill {command} " in run.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
@pytest.mark.parametrize(
    ("name", "offers"),
    [
        ("clickfill", {"dr": "drill", "--ro": "--role", "--role b": "broker", "connect --sa": "--save"}),
        ("clickfill-server", {"ini": "init", "user add venue desk1 --role o": "operator"}),
    ],
)
def test_bash_completes_once_completion_is_installed(name, offers, tmp_path):
    (tmp_path / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" -m {MODULES[name]} "$@"\n', encoding="utf-8")
    (tmp_path / name).chmod(0o700)
    script = f"""
        {name} --install-completion >&2 && source ~/.bashrc
        read -r _ _ _ _ completer _ < <(complete -p {name})
        for line in {shlex.join(offers)}; do
            COMP_WORDS=({name} $line) COMP_CWORD=$(wc -w <<< "$line")
            $completer {name} && echo "${{COMPREPLY[*]}}"
        done
    """
    env = {**os.environ, "HOME": str(tmp_path), "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(["bash", "-c", script], env=env, capture_output=True, encoding="utf-8")
    assert run.stdout.splitlines() == list(offers.values()), run.stderr

"""The manual's examples run, and its references are complete."""

import asyncio
import os
import re
import subprocess
import sys
from typing import get_args

import msgspec
import pytest
import typer
from typer.main import get_command

import clickfill_protocol
from clickfill_protocol.terms.refusals import SENTENCES
from clickfill_protocol.wire.messages import ClientMessage, ServerMessage
from clickfill_server.cli import app as server_app
from clickfill_server.replay import replay
from clickfill_tui.cli import app as desk_app
from tests.support.manual import example, page
from tests.support.markets import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())


async def test_the_quoting_script_runs(live):
    script = example("how-to/scripts", "python")
    assert len(script.splitlines()) <= 10
    env = {**os.environ, "CLICKFILL_TOKEN": live.tokens["A"]}
    await asyncio.to_thread(subprocess.run, [sys.executable, "-c", script, live.url], env=env, check=True)
    quotes = [book.quotes["A"] for book in live.market.books_of("A")]
    assert [(quote.bid.price, quote.ask.price, quote.ask.qty) for quote in quotes] == [
        (27_60, 28_80, 5000),
        (95_50, 99_50, 5000),
    ]


def test_the_scenario_runs(tmp_path):
    (tmp_path / "example").write_text(example("reference/files", "json"), encoding="utf-8")
    assert list(replay(tmp_path / "example"))[-1]["avg"] == "27.90"


def test_the_settings_are_read(site):
    site.folder.settings.write_text(example("reference/settings", "toml"), encoding="utf-8")
    assert site.folder.config().dealers["920T"].duty_ratio_ppm == 25_000


def test_the_protocol_page_names_every_message_field_and_code():
    _, schemas = msgspec.json.schema_components([*get_args(ClientMessage), *get_args(ServerMessage)])
    names = {case.partition(".")[0] for case in SENTENCES}
    for schema in schemas.values():
        for field, terms in schema["properties"].items():
            names |= {field, *terms.get("enum", ())} if field != "role" else set()
    assert names - set(re.findall(r"`([\w-]+)\??`", page("reference/wire"))) <= {"fill", "record"}


def test_every_public_name_is_in_the_reference():
    text = "".join(page(f"reference/{name}") for name in ("python", "api", "strategies", "wire"))
    assert set(clickfill_protocol.__all__) - set(re.findall(r"\w+", text)) == set()


@each_page
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (path.parent / (target or path.name)).read_text(encoding="utf-8"), re.MULTILINE
        )
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_contents_list_every_page():
    pages = {path.relative_to(ROOT / "docs").as_posix() for path in ROOT.glob("docs/**/*.md")}
    assert pages - set(re.findall(r"\]\(([^)#]*)", page("index"))) == {"index.md"}


@each_page
def test_the_commands_shown_exist_with_their_options(path):
    blocks = "".join(re.findall(r"```(?:ba)?sh\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL))
    lines = re.sub(r"\\\n| +# .*", "", blocks)
    for program, rest in re.findall(r"(?:^|\) |^ +)(clickfill(?:-server)?)\b(.*)", lines, re.MULTILINE):
        is_servers = program == "clickfill-server" or rest.startswith(" backtest")
        command, words = get_command(server_app if is_servers else desk_app), rest.split()
        if program == "clickfill" and rest.strip() != "--install-completion" and (words or ["-"])[0][0] == "-":
            words.insert(0, "sandbox")
        while hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.get_command(typer.Context(command), words.pop(0))
        known = {flag for parameter in command.params for flag in parameter.opts}
        assert {word for word in words if word.startswith("-")} <= known, rest


def test_a_clone_is_told_to_keep_its_install_editable():
    assert [path.name for path in PAGES if 'pip install ".[' in path.read_text(encoding="utf-8")] == []


def test_the_files_that_a_newcomer_is_sent_to_exist():
    named = re.findall(r"`(\w+)/…/([\w/.-]+)`", page("design/architecture") + page("../CONTRIBUTING"))
    assert len(named) > 20
    assert [path for top, path in named if not (ROOT / top / f"clickfill_{top}" / path).exists()] == []

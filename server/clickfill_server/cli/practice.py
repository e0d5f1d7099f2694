"""Commands for trying the rules out and for training, with no venue."""

import secrets
import sys
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from clickfill_protocol.terms.commands import MAX_SPEED
from clickfill_protocol.terms.languages import Language
from clickfill_protocol.terms.records import Actor, Dealer, Role
from clickfill_protocol.terms.times import TAIPEI
from clickfill_protocol.wire.codec import encode
from clickfill_server.cli import process
from clickfill_server.cli.arguments import PORT, Cert, Dealers, Dir, Host, Insecure, Key, Port
from clickfill_server.errors import InputError
from clickfill_server.gateway.security import transport_security
from clickfill_server.journal.database import DATABASE_NAME, open_database
from clickfill_server.replay.runner import replay as run_scenario
from clickfill_server.reports.formats import json_line
from clickfill_server.sandbox.day_setup import DESK_STOCKS, cast
from clickfill_server.sandbox.made_up_board import PLAYER
from clickfill_server.sandbox.simulation import SandboxDay
from clickfill_server.training.drill import DrillRun
from clickfill_server.training.drill_file import built_in, read_drill
from clickfill_server.training.hosting import Hosting, host
from clickfill_server.training.lesson import Lesson
from clickfill_server.venue.recordings import recorded_page

app = typer.Typer()
_Market = Annotated[
    str | None, typer.Option(help="TPEx's market table, or its https address; by default, a made-up one.")
]
_Seed = Annotated[int | None, typer.Option(help="Fixes the market and its investors.")]
_Speed = Annotated[float, typer.Option(help=f"Market seconds to a real second, up to {MAX_SPEED}.")]
_Stocks = Annotated[int, typer.Option(min=1, help="How many stocks a trainee makes.")]
_Lang = Annotated[Language, typer.Option(help="The language of the news.")]
_Record = Annotated[Path | None, typer.Option(help="A new folder in which to keep the day, for review.")]
_Attached = Annotated[bool, typer.Option(hidden=True, help="Stop when standard input closes.")]
_ALONE = {
    "dealer": Actor(PLAYER.firm, "dealer"),
    "broker": Actor("HARBOUR", "broker"),
    "operator": Actor("EXCHANGE", "operator"),
    "viewer": Actor("PUBLIC", "viewer"),
}


@app.command()
def replay(file: Annotated[Path, typer.Argument(help="A scenario, as JSON lines.")]) -> None:
    """Run a scenario through the engine, and print its events as JSON lines."""
    sys.stdout.writelines(map(json_line, run_scenario(file)))


@app.command()
def sandbox(
    market: _Market = None,
    dealers: Dealers = None,
    seed: _Seed = None,
    speed: _Speed = 1,
    stocks: _Stocks = DESK_STOCKS,
    role: Annotated[Role, typer.Option(help="With any role but dealer, that desk is simulated too.")] = "dealer",
    lang: _Lang = "en",
    port: Port = 0,
    record: _Record = None,
    attached: _Attached = False,
) -> None:
    """Serve a practice market with no screen, for scripts. Prints its URL and tokens as one JSON line."""
    hosting, chosen = Hosting(_checked(speed), port=port, record=record), _seed(seed)
    day = cast(chosen, _today(), market, dealers, desk_size=stocks)
    simulation = SandboxDay(day, chosen, lang, hand_over=role == "dealer")
    lesson = Lesson(simulation, lambda: SandboxDay(day, chosen, desk_only=True), alone=True)
    process.run(host(lesson, _ALONE, hosting, {"seed": chosen, "notes": day.notes}), until_stdin_closes=attached)


@app.command("class")
def host_class(
    trainees: Annotated[int, typer.Option(min=1, max=30, help="How many dealers' desks.")],
    market: _Market = None,
    dealers: Dealers = None,
    seed: _Seed = None,
    stocks: _Stocks = 6,
    lang: _Lang = "en",
    address: Host = "127.0.0.1",
    port: Port = PORT,
    cert: Cert = None,
    key: Key = None,
    insecure: Insecure = False,
    record: _Record = None,
) -> None:
    """Host one sandbox for a class, paused until the instructor starts it. Prints its URL and tokens."""
    hosting = Hosting(0, address, port, transport_security(address, cert, key, insecure=insecure), record)
    chosen, players = _seed(seed), [Dealer(f"T{number:02}", f"T{number:02}") for number in range(1, trainees + 1)]
    day = cast(chosen, _today(), market, dealers, players, stocks)
    lesson = Lesson(SandboxDay(day, chosen, lang), lambda: SandboxDay(day, chosen, desk_only=True), alone=False)
    users = {"instructor": _ALONE["operator"], **{player.firm: Actor(player.firm, "dealer") for player in players}}
    process.run(host(lesson, users, hosting, {"seed": chosen, "notes": day.notes}))


@app.command(hidden=True)
def drill(
    name: str,
    seed: _Seed = None,
    speed: _Speed = 1,
    lang: _Lang = "en",
    record: _Record = None,
    attached: _Attached = False,
) -> None:
    """Serve one drill, for the workstation."""
    script, chosen, today = read_drill(name), _seed(seed), _today()
    run = DrillRun(script, today, chosen, lang)
    words = {
        "title": script.title.say(lang),
        "goal": script.goal.say(lang),
        "hints": [h.say(lang) for h in script.hints],
    }
    about = {"seed": chosen, "notes": [], "drill": {**words, "ends": run.ends}}
    lesson = Lesson(run, lambda: DrillRun(script, today, chosen), alone=True)
    process.run(host(lesson, _ALONE, Hosting(_checked(speed), record=record), about), until_stdin_closes=attached)


@app.command(hidden=True)
def drills(lang: _Lang = "en") -> None:
    """List the built-in drills as JSON lines, for the workstation."""
    for name in built_in():
        script = read_drill(name)
        words = {"title": script.title.say(lang), "goal": script.goal.say(lang)}
        sys.stdout.write(json_line({"name": name, **words, "seconds": script.seconds}))


@app.command(hidden=True)
def recording(path: Dir, role: Annotated[Role, typer.Option()] = "dealer") -> None:
    """For the workstation: a line with the role's firm, then a recorded day's pages, each after its length."""
    sys.stdout.buffer.write(f"{_ALONE[role].firm}\n".encode())
    page, more = 0, True
    with open_database(path / DATABASE_NAME) as db:
        while more:
            reply, updates = recorded_page(db, _ALONE[role], None, page)
            frame = encode(replace(reply, updates=tuple(filter(None, updates))))
            sys.stdout.buffer.write(len(frame).to_bytes(4) + frame)
            page, more = page + 1, reply.more


def _checked(speed: float) -> float:
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"--speed is {speed:g}: use a number above 0, up to {MAX_SPEED}")
    return speed


def _seed(given: int | None) -> int:
    return secrets.randbelow(1_000_000) if given is None else given


def _today() -> date:
    return datetime.now(TAIPEI).date()

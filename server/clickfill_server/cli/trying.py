"""Commands for trying the rules out, with no venue."""

import secrets
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from clickfill_protocol.records import Role
from clickfill_protocol.times import TAIPEI
from clickfill_server import process
from clickfill_server.cli.arguments import Dealers
from clickfill_server.errors import InputError
from clickfill_server.replay.runner import replay as run_scenario
from clickfill_server.reports.formats import json_line
from clickfill_server.sandbox.casting import DESK_STOCKS, cast
from clickfill_server.sandbox.hosting import host
from clickfill_server.sandbox.simulation import Simulation

_MAX_SPEED = 200

app = typer.Typer()


@app.command()
def replay(file: Annotated[Path, typer.Argument(help="A scenario, as JSON lines.")]) -> None:
    """Run a scenario through the engine, and print its events as JSON lines."""
    sys.stdout.writelines(map(json_line, run_scenario(file)))


@app.command()
def sandbox(
    market: Annotated[
        str | None, typer.Option(help="TPEx's market table, or its https address; by default, a fictional one.")
    ] = None,
    dealers: Dealers = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the market and its investors.")] = None,
    speed: Annotated[float, typer.Option(help=f"Market seconds to a real second, up to {_MAX_SPEED}.")] = 1,
    stocks: Annotated[int, typer.Option(min=1, help="How many stocks the player's dealer makes.")] = DESK_STOCKS,
    role: Annotated[Role, typer.Option(help="With any role but dealer, that desk is simulated too.")] = "dealer",
    lang: Annotated[Literal["en", "zh-TW"], typer.Option(help="The language of the news.")] = "en",
    port: Annotated[int, typer.Option(min=0, max=65535, help="A loopback port; 0 picks a free one.")] = 0,
    attached: Annotated[bool, typer.Option(hidden=True, help="Stop when standard input closes.")] = False,
) -> None:
    """Serve a practice market with no screen, for scripts. Prints its URL and tokens as one JSON line."""
    if not 0 < speed <= _MAX_SPEED:
        raise InputError(f"--speed is {speed:g}: use a number above 0, up to {_MAX_SPEED}")
    seed = secrets.randbelow(1_000_000) if seed is None else seed
    day = cast(seed, datetime.now(TAIPEI).date(), market, dealers, desk_size=stocks)
    process.run(
        host(day, Simulation(day, seed, lang, hand_over=role == "dealer"), seed, speed, port),
        until_stdin_closes=attached,
    )

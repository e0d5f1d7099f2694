"""The `clickfill-server` command."""

import io
import json
import secrets
import sys
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.times import TAIPEI
from clickfill_server import process
from clickfill_server.errors import InputError
from clickfill_server.reference.tables import read_market
from clickfill_server.replay.output import Fields, optional_price
from clickfill_server.replay.runner import replay as run_scenario
from clickfill_server.sandbox.casting import cast
from clickfill_server.sandbox.hosting import host
from clickfill_server.sandbox.simulation import Simulation

_MAX_SPEED = 200

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


class Format(StrEnum):
    table = "table"
    jsonl = "jsonl"


@app.callback()
def _about() -> None:
    """The server behind clickfill: the Emerging Stock Board's rules, enforced."""


@app.command()
def replay(file: Annotated[Path, typer.Argument(help="A scenario, as JSON lines.")]) -> None:
    """Run a scenario through the engine, and print its events as JSON lines."""
    _print_json_lines(run_scenario(file))


@app.command()
def market(
    file: Annotated[Path, typer.Argument(help="TPEx's market table, as JSON or CSV.")],
    output: Annotated[Format, typer.Option("--format", help="How to print it.")] = Format.table,
) -> None:
    """Show how a market table is read."""
    rows = [
        {
            "symbol": listing.symbol,
            "name": listing.name,
            "prev_avg": optional_price(listing.prev_avg),
            "avg": optional_price(listing.avg),
            "volume": listing.volume,
            "suspended": listing.suspended,
        }
        for listing in read_market(file)
    ]
    if output is Format.jsonl:
        _print_json_lines(rows)
    else:
        _print_table(rows)


@app.command()
def sandbox(
    market: Annotated[Path | None, typer.Option(help="TPEx's market table; by default, a fictional one.")] = None,
    dealers: Annotated[Path | None, typer.Option(help="TPEx's list of each stock's dealers.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the market and its investors.")] = None,
    speed: Annotated[float, typer.Option(help=f"Market seconds to a real second, up to {_MAX_SPEED}.")] = 1,
    port: Annotated[int, typer.Option(min=0, max=65535, help="A loopback port; 0 picks a free one.")] = 0,
    attached: Annotated[bool, typer.Option(hidden=True, help="Stop when standard input closes.")] = False,
) -> None:
    """Serve a practice market with no screen, for scripts. Prints its URL and tokens as one JSON line."""
    if not 0 < speed <= _MAX_SPEED:
        raise InputError(f"--speed is {speed:g}: use a number above 0, up to {_MAX_SPEED}")
    seed = secrets.randbelow(1_000_000) if seed is None else seed
    day = cast(seed, datetime.now(TAIPEI).date(), market, dealers)
    process.run(host(day, Simulation(day, seed), seed, speed, port), until_stdin_closes=attached)


def _print_json_lines(rows: Iterable[Fields]) -> None:
    for row in rows:
        print(json.dumps(row, ensure_ascii=False))


def _print_table(rows: list[Fields]) -> None:
    # Imported here, so that the sandbox's start does not wait for it.
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(key, justify="left" if key in ("symbol", "name") else "right") for key in rows[0])
    table = Table(*columns, box=None)
    for row in rows:
        table.add_row(*("yes" if v is True else "" if v is None or v is False else str(v) for v in row.values()))
    Console(markup=False, emoji=False, highlight=False).print(table)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON lines are UTF-8, whatever code page a Windows pipe defaults to.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="clickfill-server")
    except InputError as error:
        sys.exit(f"clickfill-server: {error}")

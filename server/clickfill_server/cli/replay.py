"""The `replay` command. It has its own module so that it loads no server or practice code."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from clickfill_server.replay import replay as run_scenario
from clickfill_server.reports.formats import json_line

app = typer.Typer()


@app.command()
def replay(file: Annotated[Path, typer.Argument(help="A scenario, as JSON lines.")]) -> None:
    """Run a scenario through the engine, and print its events as JSON lines."""
    sys.stdout.writelines(map(json_line, run_scenario(file)))

"""The `clickfill` command. It imports little, so that the sandbox's server starts as early as it can."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from clickfill_tui.sandbox_process import SandboxFailed, start_sandbox

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _about() -> None:
    """A trading workstation for the Emerging Stock Board. With no command, it opens the sandbox."""


@app.command()
def sandbox(
    market: Annotated[Path | None, typer.Option(help="TPEx's market table; by default, a fictional one.")] = None,
    dealers: Annotated[Path | None, typer.Option(help="TPEx's list of each stock's dealers.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the market and its investors.")] = None,
    speed: Annotated[float, typer.Option(help="Market seconds to a real second.")] = 1,
) -> None:
    """Open a practice market, trading at any hour."""
    _need_terminal()
    given = {"market": market, "dealers": dealers, "seed": seed, "speed": speed}
    with start_sandbox([f"--{name}={value}" for name, value in given.items() if value is not None]) as server:
        # Imported while the server starts, on the other core.
        from clickfill_tui.app import run_workstation

        ready = server.wait_until_ready()
        failure = run_workstation(ready.url, ready.tokens["dealer"], ready.notes, ready.seed)
        if complaint := server.complaint() or failure:
            raise SandboxFailed(complaint)


def _need_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        sys.exit("clickfill: the workstation needs a terminal; for scripts, run clickfill-server sandbox")


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or (arguments[0].startswith("-") and arguments[0] != "--help"):
        arguments.insert(0, "sandbox")
    try:
        app(arguments, prog_name="clickfill")
    except SandboxFailed as error:
        sys.exit(f"clickfill: {error}")

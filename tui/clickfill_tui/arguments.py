"""Arguments and checks that several commands share."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from clickfill_tui.errors import CannotRun
from clickfill_tui.i18n import Language

Url = Annotated[
    str, typer.Argument(help="Such as wss://venue.example:8642. The token is CLICKFILL_TOKEN, or asked for.")
]
Profile = Annotated[str | None, typer.Option(help="Use the token saved under this name for the URL.")]
Ca = Annotated[Path | None, typer.Option("--ca", help="Trust this private CA, a PEM file.")]
Lang = Annotated[Language | None, typer.Option(help="By default, the one last chosen, or else the locale's.")]
Role = Annotated[Literal["dealer", "broker", "operator", "viewer"], typer.Option(help="Your desk.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow unencrypted ws:// to another machine.")]


def need_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise CannotRun("the workstation needs a terminal; for scripts, see clickfill send --help")

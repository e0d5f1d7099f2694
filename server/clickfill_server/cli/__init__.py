"""The `clickfill-server` command. Slow libraries are imported where they are needed, to keep a start quick."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from clickfill_protocol.terms.refusals import Refusal
from clickfill_server.cli import classes, fix, practice, reports, settings, users, venues
from clickfill_server.cli.language import complaint
from clickfill_server.errors import InputError

app = typer.Typer(
    help="The server behind clickfill: the Emerging Stock Board's rules, enforced.",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for group in (settings, venues, reports, practice, classes):
    app.add_typer(group.app)
app.add_typer(fix.app)
app.add_typer(users.app, name="user")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"clickfill-server {version('clickfill')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version, and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Output is UTF-8, whatever code page a Windows pipe defaults to.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    os.umask(0o077)
    if "--attached" in sys.argv:
        # The workstation takes anything on its child's stderr for a fault, which a halt or a breach is not.
        logging.disable(logging.WARNING)
    try:
        app(prog_name="clickfill-server")
    except (InputError, Refusal, OSError) as error:
        sys.exit(complaint(error))

"""The `clickfill-server` command. Only the module of the command that is run gets imported."""

import gc
import io
import logging
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup
from typer.main import get_group

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.refusals import Refusal

# Each module of this package that has commands, and their names.
_COMMANDS = {
    "settings": ("init", "check", "update", "settings"),
    "venues": ("serve", "verify", "backup", "move"),
    "users": ("user",),
    "reports": ("report", "summarise", "market"),
    "attention": ("attention",),
    "fetch": ("fetch",),
    "replay": ("replay",),
    "practice": ("sandbox", "drill", "drills", "recording"),
    "backtest": ("backtest",),
    "classes": ("class", "results"),
    "fix": ("fix",),
}
_MODULE_OF = {name: module for module, names in _COMMANDS.items() for name in names}


# Typer keeps the types of its contexts and commands private.
class _LazyCommands(TyperGroup):
    """A group that imports a command's module only when that command is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_MODULE_OF)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:
            # A mistyped name loads every module, so that the error can suggest a command.
            for module in [_MODULE_OF[cmd_name]] if cmd_name in _MODULE_OF else _COMMANDS:
                holder = typer.Typer()
                holder.add_typer(import_module(f"{__name__}.{module}").app)
                self.commands.update(get_group(holder).commands)
        return self.commands.get(cmd_name)


app = typer.Typer(
    cls=_LazyCommands,
    help="The server behind clickfill: the Emerging Stock Board's rules, enforced.",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)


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
    # Importing makes many objects and no garbage, so frequent collection would only slow the start.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Output is UTF-8, whatever code page a Windows pipe defaults to.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    os.umask(0o077)
    if "--attached" in sys.argv:
        # The workstation treats anything on its child's stderr as an error, so halts and breaches are not logged.
        logging.disable(logging.WARNING)
    # A backtest is started as the workstation's command.
    program = "clickfill" if sys.argv[1:2] == ["backtest"] else "clickfill-server"
    try:
        app(prog_name=program)
    except (InputError, Refusal, OSError) as error:
        from clickfill_server.cli.language import error_text

        sys.exit(error_text(error, program=program))

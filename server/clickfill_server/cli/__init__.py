"""The `clickfill-server` command. Only the module of the command that is run gets imported."""

import logging
import os
import sys
from importlib import import_module
from typing import Any

import typer
from typer.main import get_group

from clickfill_protocol.command_line import CommandGroup, new_program, prepare_process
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
class _LazyCommands(CommandGroup):
    """A group that imports a command's module only when that command is asked for."""

    sections = {  # noqa: RUF012
        "Running a venue, every day": ("serve", "report", "user", "update", "check", "backup"),
        "Setting a venue up, and looking after it": ("init", "settings", "verify", "summarise", "move"),
        "For instructors": ("class", "results"),
        "For operators who follow the real board": ("fetch", "attention", "market"),
        "For programmers": ("sandbox", "fix", "replay"),
        "Run by the workstation, and hidden": ("backtest", "drill", "drills", "recording"),
    }

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:
            # A mistyped name loads every module, so that the error can suggest a command.
            for module in [_MODULE_OF[cmd_name]] if cmd_name in _MODULE_OF else _COMMANDS:
                holder = typer.Typer()
                holder.add_typer(import_module(f"{__name__}.{module}").app)
                self.commands.update(get_group(holder).commands)
        return super().get_command(ctx, cmd_name)


app = new_program(
    "clickfill-server", "The server behind clickfill: the Emerging Stock Board's rules, enforced.", _LazyCommands
)


def main() -> None:
    prepare_process()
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

"""The page of commands and their options, from what their -h shows."""

from collections.abc import Iterator
from typing import Any

import typer
from typer.main import get_command

from clickfill_server.cli import app as server_app
from clickfill_tui.cli import app as desk_app
from tools.reference.text import code, paragraphs, table

_INTRODUCTION = """# Commands

There are two programs. `clickfill` is for people at a desk and for their scripts, and `clickfill-server` is for
whoever runs a venue or a class. Every command takes `-h`. Both programs take `--version`, and `--install-completion`,
after which Tab completes commands and options in each new shell. A command that takes long shows its progress on a
terminal, and never in a pipe."""


def page() -> str:
    desk, server = get_command(desk_app), get_command(server_app)
    parts = [_INTRODUCTION]
    for program, group in (("clickfill", desk), ("clickfill-server", server)):
        context = typer.Context(group)
        for heading, names in group.sections.items():  # type: ignore[attr-defined]
            # The workstation hands a backtest over to the server, which has its options.
            commands = {name: (server if name == "backtest" else group).get_command(context, name) for name in names}  # type: ignore[attr-defined]
            if not all(command.hidden for command in commands.values()):
                parts.append(f"## {program}: {heading[0].lower()}{heading[1:]}")
                for name, command in commands.items():
                    parts += _describe(f"{program} {name}", command)
    return paragraphs(*parts)


def _describe(path: str, command: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from _describe(f"{path} {name}", inner)
        return
    shown = [parameter for parameter in command.params if not parameter.hidden]
    arguments = [_name(each) for each in shown if each.param_type_name == "argument"]
    yield f"### {path}"
    yield " ".join(command.help.split())
    if arguments:
        yield f"`{path} {' '.join(arguments)}`"
    if shown:
        yield table(("Argument or option", "Meaning"), [(code(_name(each)), _meaning(each)) for each in shown])


def _name(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        value = f"{value.rstrip('.')}..." if parameter.nargs == -1 else value
        return str(value if parameter.required else f"[{value}]")
    flags = ", ".join(parameter.opts)
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or parameter.opts[0].lstrip('-').upper()}"


def _meaning(parameter: Any) -> str:
    parts, default = [parameter.help or ""], parameter.default
    if choices := parameter.type_descriptor.choices:
        parts.append(f"One of {code(*choices)}.")
    if parameter.required and parameter.param_type_name == "option":
        parts.append("Required.")
    elif default not in (None, False, "") and not parameter.required:
        parts.append(f"Default: `{default}`.")
    return " ".join(filter(None, parts))

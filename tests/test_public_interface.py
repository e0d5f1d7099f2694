"""public_interface.txt lists what programs may rely on. Add to it, but never change or remove a released line."""

import inspect
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from typer.main import get_command

import clickfill_protocol
from clickfill_server.cli import app as server_app
from clickfill_tui.cli import app as desk_app

PINNED = set(Path(__file__).with_name("public_interface.txt").read_text(encoding="utf-8").splitlines())


def parameters(name, function):
    """A line for each, so that adding an optional one changes no other line."""
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if each.kind is each.KEYWORD_ONLY else place
        yield f"{name}({each.name}) {where} {'required' if each.default is each.empty else 'optional'}"


def python_names():
    for name in clickfill_protocol.__all__:
        value = getattr(clickfill_protocol, name)
        yield from parameters(name, value) if inspect.isfunction(value) or isinstance(value, type) else [name]
        for member, method in vars(value).items() if isinstance(value, type) else ():
            if member.startswith("_"):
                continue
            if inspect.isfunction(method):
                yield from parameters(f"{name}.{member}", method)
            elif isinstance(method, property):
                yield f"{name}.{member}"


def choices(hint):
    if get_origin(hint) is Literal:
        return get_args(hint)
    return list(hint) if isinstance(hint, EnumType) else [each for part in get_args(hint) for each in choices(part)]


def command_lines(path, command):
    yield path
    hints = get_type_hints(command.callback) if command.callback else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        need = "required" if each.required else "optional"
        names = [f"argument {arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts
        for name in names:
            yield f"{path} {name} {need}{' flag' * bool(getattr(each, 'is_flag', False))}"
            yield from (f"{path} {name} = {choice}" for choice in choices(hints.get(each.name)))
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from command_lines(f"{path} {name}", command.get_command(typer.Context(command), name))


def interface():
    desk, server = get_command(desk_app), get_command(server_app)
    return {*python_names(), *command_lines("clickfill", desk), *command_lines("clickfill-server", server)}


def test_every_pinned_name_argument_command_and_flag_is_still_offered():
    assert sorted(PINNED - interface()) == []


def test_nothing_becomes_public_without_being_pinned():
    assert sorted(interface() - PINNED) == []

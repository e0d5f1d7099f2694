"""Which function carries out each command, and which roles may send it."""

from collections.abc import Callable
from typing import Any, TypeVar

from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Actor, Role
from clickfill_server.engine.ledger import Ledger

C = TypeVar("C", bound=Command)
# A handler raises any Refusal before it writes its first event.
Handler = Callable[[Ledger, Actor, C], None]
HANDLERS: dict[type, tuple[tuple[Role, ...], Handler[Any]]] = {}


def handles(command: type[C], *roles: Role) -> Callable[[Handler[C]], Handler[Any]]:
    """Anyone else is told that the first of these roles is needed."""

    def register(handler: Handler[C]) -> Handler[C]:
        HANDLERS[command] = (roles, handler)
        return handler

    return register


def roles_for(command: Command) -> tuple[Role, ...]:
    """None may send the engine a command that steers a practice venue."""
    return HANDLERS[type(command)][0] if type(command) in HANDLERS else ()

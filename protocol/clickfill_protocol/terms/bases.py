"""The base classes of commands, events and register entries, so that each rule can define its own in its own file."""

from collections.abc import Hashable, Iterable
from typing import Annotated, TypeVar

from msgspec import Meta, Struct

from clickfill_protocol.terms.records import Record

# What every command and every event is built on, so that a rule can keep its own in its own file.

MAX_LABEL = 64
Label = Annotated[str, Meta(max_length=MAX_LABEL)]
Reason = Annotated[str, Meta(max_length=500, pattern=r"\S")]
Id = Annotated[int, Meta(ge=0, le=2**62)]
Cap = Annotated[int, Meta(ge=0, le=10**15)]


# Unknown fields are refused: a misspelt guard must not turn into an unguarded click.
class BaseCommand(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False, tag_field="do"):
    pass


class BaseEvent(Struct, frozen=True, omit_defaults=True, gc=False, tag_field="event"):
    pass


# What every entry in the exchange's register has in common.

# Why the venue itself stopped something. A desk says these in its own language.
TOO_FEW_DEALERS, FIRST_DEALER_LEFT, TYPHOON = "too few dealers", "its first dealer has resigned", "typhoon"
DELISTED, OFF_THE_BOARD = "it is delisted", "it has left the board"


class BaseEntry(Record, frozen=True, tag_field="entry"):
    @property
    def key(self) -> Hashable:
        """An entry replaces the one of its own kind that has the same key."""
        raise NotImplementedError

    @property
    def over(self) -> bool:
        """It then stays for the rest of the day, so that people can see what became of it."""
        return False


E = TypeVar("E", bound=BaseEntry)


def entries_of(register: Iterable[BaseEntry], kind: type[E]) -> list[E]:
    """Those of one kind that are pending or in force, oldest first."""
    return [entry for entry in register if isinstance(entry, kind) and not entry.over]


def find_entry(register: Iterable[BaseEntry], kind: type[E], *key: Hashable) -> E | None:
    return next((entry for entry in entries_of(register, kind) if entry.key == key), None)

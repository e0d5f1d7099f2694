"""Base classes and field types for commands, events and entries in the register.

The register is the exchange's list of applications, announcements and measures that are pending or in force.
"""

from collections.abc import Hashable, Iterable
from typing import Annotated, TypeVar

from msgspec import Meta, Struct

from clickfill_protocol.terms.records import Record

MAX_LABEL = 64
Label = Annotated[str, Meta(max_length=MAX_LABEL)]
Reason = Annotated[str, Meta(max_length=500, pattern=r"\S")]
Id = Annotated[int, Meta(ge=0, le=2**62)]
Cap = Annotated[int, Meta(ge=0, le=10**15)]

# Why the venue itself stopped something. A desk shows these in its own language.
TOO_FEW_DEALERS, FIRST_DEALER_LEFT, TYPHOON = "too few dealers", "its first dealer has resigned", "typhoon"
DELISTED, OFF_THE_BOARD = "it is delisted", "it has left the board"


class BaseCommand(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False, tag_field="do"):
    """A request to change the market. Unknown fields are refused, or a misspelt guard would leave a click unguarded."""


class BaseEvent(Struct, frozen=True, omit_defaults=True, gc=False, tag_field="event"):
    """A change to the market."""


class BaseEntry(Record, frozen=True, tag_field="entry"):
    """An entry in the exchange's register."""

    @property
    def key(self) -> Hashable:
        """Return the entry's identity. A new entry replaces the one of the same class with the same key."""
        raise NotImplementedError

    @property
    def over(self) -> bool:
        """Return whether the entry has ended.

        An ended entry stays for the rest of the day, so people see its outcome.
        """
        return False


E = TypeVar("E", bound=BaseEntry)


def entries_of(register: Iterable[BaseEntry], kind: type[E]) -> list[E]:
    """Return the entries of one class that are pending or in force, oldest first."""
    return [entry for entry in register if isinstance(entry, kind) and not entry.over]


def find_entry(register: Iterable[BaseEntry], kind: type[E], *key: Hashable) -> E | None:
    """Return the pending or in-force entry with this class and key, if there is one."""
    return next((entry for entry in entries_of(register, kind) if entry.key == key), None)

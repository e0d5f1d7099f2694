"""The interface that hides the differences between SQLite and PostgreSQL, and the errors that either can raise."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase

# Format 3 has format 2's tables. Its openings leave out old corrections, which an earlier release would not look for.
FORMAT = 3
# A record as it is stored: n, day, user, session, request, trade, body and digest.
Row = tuple[Any, ...]
Index = Literal["requests", "trades"]


class Head(NamedTuple):
    """The last record's number and hash, and the market time at which the server was last running."""

    n: int
    digest: bytes
    alive: int


class Damaged(InputError):
    """The error for a journal record that is missing, altered or unreadable."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            Phrase("the journal is damaged: {cause}. Keep this venue as it is, and restore a backup", cause=cause)
        )
        # Plain English, as it is sent on the wire.
        self.cause = str(cause)


class Unavailable(InputError):
    """The error for a PostgreSQL call that failed or got no answer. A write may or may not have been made."""

    def __init__(self, where: object, trouble: Phrase, advice: Phrase, cause: str = "") -> None:
        what = Phrase("{trouble} ({cause})", trouble=trouble, cause=cause) if cause else trouble
        super().__init__(Phrase("the database {where} {what}: {advice}", where=str(where), what=what, advice=advice))
        # This names no machine or user, so anyone may be told it.
        self.trouble = str(trouble)

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


class Database(ABC):
    """An open connection to a venue's journal and users."""

    @abstractmethod
    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        """Return a query's rows. Each ? stands for a value."""

    def scan(self, sql: str, values: Sequence[object]) -> Iterator[Any]:
        """Yield a query's rows, raising any error only at the row that cannot be read."""
        yield from self.execute(sql, values)

    def look_up(self, index: Index, sql: str, values: Sequence[object]) -> list[Any]:
        """Run a query on n and that index's columns, with {} as its table. A row may be returned twice."""
        return self.execute(sql.format("journal"), values)

    @abstractmethod
    def change(self, sql: str, values: Sequence[object] = ()) -> int:
        """Run a statement and return how many rows it changed. They are safely stored when this returns."""

    @abstractmethod
    def ends(self) -> tuple[Row | None, Row | None]:
        """Return the head, and the number and digest of the last record really there, both read at one instant."""

    @abstractmethod
    def append(self, rows: Sequence[Row], head: Head) -> None:
        """Store all these records and the new head, or none. They are safely stored when this returns."""

    @abstractmethod
    def changes(self) -> int:
        """Return a number that changes soon after another process revokes a user. It is cheap to ask."""

    @abstractmethod
    def check(self) -> None:
        """Run the database engine's own check of its files. Raises `Damaged`."""

    @abstractmethod
    def moved_to(self) -> str | None:
        """Return where this venue has been moved to, if it has."""

    @abstractmethod
    def mark_moved(self, to: str) -> None:
        """Record permanently that the venue has moved. Only the process that has claimed it may call this."""

    @abstractmethod
    def cached(self, name: str) -> bytes | None: ...

    @abstractmethod
    def cache(self, name: str, content: bytes) -> None:
        """Store data that can be rebuilt, if this user may write, without delaying a server."""

    @abstractmethod
    def close(self) -> None: ...


def check_version(where: object, version: int) -> None:
    """Raise `InputError` if this stored format is from a newer release."""
    if version > FORMAT:
        raise InputError(
            Phrase(
                "{where} has format {version}, from a newer release; this one reads {newest}: upgrade clickfill",
                where=str(where),
                version=version,
                newest=FORMAT,
            )
        )

"""All that differs between SQLite and PostgreSQL. The rest of the journal's SQL is the same on both."""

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
    """The last record, and the market time at which the server was last running."""

    n: int
    digest: bytes
    alive: int


class Damaged(InputError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"the journal is damaged: {cause}. Keep this venue as it is, and restore a backup")
        self.cause = cause


class Unavailable(InputError):
    """PostgreSQL did not do as asked, or did not say. A write may or may not have been made."""

    def __init__(self, where: object, trouble: str, advice: str, cause: str = "", *, chinese: str = "") -> None:
        said = f"the database {where} {trouble}{f' ({cause})' if cause else ''}: {advice}"
        super().__init__(Phrase("{said}", said=said, where=where, chinese=chinese) if chinese else said)
        # It names no machine or user, so anyone may be told it.
        self.trouble = trouble

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


class Database(ABC):
    """An open connection to a venue's journal and users."""

    @abstractmethod
    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        """A query's rows. Each ? stands for a value."""

    def scan(self, sql: str, values: Sequence[object]) -> Iterator[Any]:
        """The same, with any error coming only at the row that cannot be read."""
        yield from self.execute(sql, values)

    def look_up(self, index: Index, sql: str, values: Sequence[object]) -> list[Any]:
        """A query on n and that index's columns, FROM {}. It may be put to the journal in parts, which may overlap."""
        return self.execute(sql.format("journal"), values)

    @abstractmethod
    def change(self, sql: str, values: Sequence[object] = ()) -> int:
        """How many rows it changed. They are safely stored when this returns."""

    @abstractmethod
    def ends(self) -> tuple[Row | None, Row | None]:
        """At one instant: the head, and the number and digest of the last record that is really there."""

    @abstractmethod
    def append(self, rows: Sequence[Row], head: Head) -> None:
        """All these records and the new head, or none: safely stored when this returns."""

    @abstractmethod
    def changes(self) -> int:
        """A number that differs soon after another process has revoked a user. It is cheap to ask."""

    @abstractmethod
    def check(self) -> None:
        """The engine's own check of its files. Raises `Damaged`."""

    @abstractmethod
    def moved_to(self) -> str | None: ...

    @abstractmethod
    def mark_moved(self, to: str) -> None:
        """For good. Only for whoever has claimed it."""

    @abstractmethod
    def cached(self, name: str) -> bytes | None: ...

    @abstractmethod
    def cache(self, name: str, content: bytes) -> None:
        """Keep what can be made again, if this user may write, without holding up a server."""

    @abstractmethod
    def close(self) -> None: ...


def check_version(where: object, version: int) -> None:
    if version > FORMAT:
        raise InputError(
            f"{where} has format {version}, from a newer release; this one reads {FORMAT}: upgrade clickfill"
        )

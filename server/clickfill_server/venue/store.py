"""Where a venue is kept: a folder, or a PostgreSQL database."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from clickfill_server.journal.seam import Database
from clickfill_server.reference.settings import Config
from clickfill_server.reference.source import Source


class Store(ABC):
    """It holds nothing open, and can be pickled."""

    @abstractmethod
    def __str__(self) -> str:
        """For messages, and for commands that a user is told to run. It never holds a password."""

    @property
    @abstractmethod
    def settings_place(self) -> str:
        """Where the settings are, to follow the word "in"."""

    @abstractmethod
    def create(self, settings: str) -> None:
        """Refuses a place that holds anything already."""

    @abstractmethod
    def open(self, *, write: bool = False) -> AbstractContextManager[Database]:
        """A server may be running. `write` is for changing users. Any error of the database is an `InputError`."""

    @abstractmethod
    def read_settings(self) -> Source: ...

    @abstractmethod
    def replace_settings(self, content: bytes, *, was: bytes | None = None) -> None:
        """Whole or not at all, and unchecked. With `was`, it refuses if someone else has changed them since."""

    @abstractmethod
    def config(self) -> Config: ...

    @abstractmethod
    def for_child(self) -> tuple[str, dict[str, str]]:
        """An argument that names this venue to another process, and the environment to give that process."""

"""Where a venue is kept: a folder, or a PostgreSQL database."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from clickfill_protocol.errors import InputError
from clickfill_server.journal.backend import Database
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.settings.config import config_from
from clickfill_server.reference.settings.fields import Config


class Store(ABC):
    """It holds nothing open, and can be pickled."""

    @abstractmethod
    def __str__(self) -> str:
        """For messages, and for commands that a user is told to run. It never holds a password."""

    @property
    @abstractmethod
    def settings_place(self) -> str:
        """Where the settings are, to follow the word "in"."""

    def create(self, settings: str) -> None:
        with self.filling(settings.encode()):
            pass

    @abstractmethod
    def filling(self, settings: bytes) -> AbstractContextManager[Database]:
        """An empty database, which becomes a venue if the block ends well. Refuses a place that holds anything."""

    @abstractmethod
    def claim(self) -> AbstractContextManager[Database]:
        """Its database, in the current format, with every other server kept out."""

    @abstractmethod
    def open(self, *, write: bool = False) -> AbstractContextManager[Database]:
        """A server may be running. `write` is for changing users. Any error of the database is an `InputError`."""

    @abstractmethod
    def read_settings(self, db: Database | None = None) -> Source:
        """`db` saves opening it again."""

    @abstractmethod
    def replace_settings(self, content: bytes, *, was: bytes | None = None) -> None:
        """Whole or not at all, and unchecked. With `was`, it refuses if someone else has changed them since."""

    def config(self) -> Config:
        return config_from(self.read_settings())

    def check_present(self, moved_to: str | None) -> None:
        if moved_to:
            raise InputError(f"the venue in {self} has moved to {moved_to}: use it there. This one can only be read")

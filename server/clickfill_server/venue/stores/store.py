"""The interface to a venue's storage, which is a folder or a PostgreSQL database."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.settings.config import parse_config
from clickfill_server.reference.settings.fields import Config


class Store(ABC):
    """The place where a venue is stored. It holds nothing open, and can be pickled."""

    @abstractmethod
    def __str__(self) -> str:
        """Return the location, for messages and suggested commands. It never includes a password."""

    @property
    @abstractmethod
    def settings_place(self) -> str:
        """The location of the settings, worded to follow "in"."""

    def create(self, settings: str) -> None:
        with self.filling(settings.encode()):
            pass

    @abstractmethod
    def filling(self, settings: bytes) -> AbstractContextManager[Database]:
        """Create an empty database, which becomes a venue if the block succeeds. The place must be empty."""

    @abstractmethod
    def claim(self) -> AbstractContextManager[Database]:
        """Open the database in the current format, and lock out every other server."""

    @abstractmethod
    def open(self, *, write: bool = False) -> AbstractContextManager[Database]:
        """Open the database, even while a server runs. `write` is for changing users. Errors are `InputError`s."""

    @abstractmethod
    def read_settings(self, db: Database | None = None) -> Source:
        """Return the settings, unparsed. Pass `db` to avoid opening the database again."""

    @abstractmethod
    def replace_settings(self, content: bytes, *, was: bytes | None = None) -> None:
        """Replace the settings atomically, unchecked. Refuse if `was` is given and they differ from it."""

    def config(self) -> Config:
        return parse_config(self.read_settings())

    def check_not_moved(self, moved_to: str | None) -> None:
        """Refuse a venue that has been moved elsewhere."""
        if moved_to:
            raise InputError(
                Phrase(
                    "the venue in {store} has moved to {to}: use it there. This one can only be read",
                    store=self,
                    to=moved_to,
                )
            )

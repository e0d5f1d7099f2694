"""A venue stored in PostgreSQL. Its settings are stored there too, so that all its servers use the same ones."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database
from clickfill_server.journal.postgres.connection import PostgresConnection
from clickfill_server.journal.postgres.database import Postgres, new_tables
from clickfill_server.journal.postgres.lease import LEASE_SECONDS, Lease
from clickfill_server.journal.postgres.url import Url
from clickfill_server.reference.formats.source import Source
from clickfill_server.venue.stores.store import Store

# Timeouts for a database call: a server's, and a command-line tool's, which delays no trading.
_SERVER_SECONDS, _COMMAND_SECONDS = 2.0, 30.0


class PostgresStore(Store):
    """A venue stored in the PostgreSQL database at a URL."""

    def __init__(self, url: str) -> None:
        self._url = Url(url)

    def __str__(self) -> str:
        return str(self._url)

    @property
    def settings_place(self) -> str:
        return f"{self} (clickfill-server settings export)"

    @contextmanager
    def open(self, *, write: bool = False) -> Iterator[Postgres]:
        with closing(Postgres(PostgresConnection(self._url, _COMMAND_SECONDS, write=write))) as db:
            db.connect()
            if write:
                self.check_not_moved(db.moved_to())
            yield db

    def for_serving(self, *, needs_replica: bool) -> Postgres:
        """Return the database for a server to use, not yet connected."""
        return Postgres(
            PostgresConnection(self._url, _SERVER_SECONDS, write=True, close_on_failure=True),
            needs_replica=needs_replica,
        )

    def read_settings(self, db: Database | None = None) -> Source:
        if db:
            return Source(f"the settings of {self}", db.execute("SELECT settings FROM venue")[0][0])
        with self.open() as own:
            return self.read_settings(own)

    def replace_settings(self, content: bytes, *, was: bytes | None = None) -> None:
        with self.open(write=True) as db:
            if not db.change("UPDATE venue SET settings = ? WHERE settings = coalesce(?, settings)", (content, was)):
                raise InputError(
                    Phrase("the settings of {venue} were changed meanwhile: run the command again", venue=self)
                )

    @contextmanager
    def filling(self, settings: bytes) -> Iterator[Postgres]:
        with (
            closing(PostgresConnection(self._url, _COMMAND_SECONDS, write=True)) as connection,
            new_tables(connection) as db,
        ):
            db.change("UPDATE venue SET settings = ?", (settings,))
            yield db

    @contextmanager
    def claim(self) -> Iterator[Postgres]:
        with self.open(write=True) as db:
            lease = Lease(db, "clickfill-server move")
            status, give_up = (first := lease.look()), time.monotonic() + 3 * LEASE_SECONDS
            while not (status.free and not lease.standbys() and lease.claim(status)):
                if (status.epoch, status.beat) != (first.epoch, first.beat) or time.monotonic() > give_up:
                    raise InputError(
                        Phrase(
                            "a server is running on {venue}: stop the standbys, and then the one that serves",
                            venue=self,
                        )
                    )
                time.sleep(0.1)
                status = lease.look()
            try:
                yield db
            finally:
                lease.release()

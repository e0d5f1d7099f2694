"""A venue's folder: making one, opening it, and keeping a second server out of it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import create_private, replace_file, sync_folder
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database
from clickfill_server.journal.sqlite import (
    DATABASE_NAME,
    Sqlite,
    check_format,
    create_database,
    grow_log,
    open_database,
    upgrade,
)
from clickfill_server.reference.formats.source import Source, load
from clickfill_server.venue.stores.store import Store


class Folder(Store):
    """A venue stored in a folder, as a settings file and a SQLite database."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.settings, self.database = path / "venue.toml", path / DATABASE_NAME
        self._lock = path / "venue.lock"

    def __str__(self) -> str:
        return str(self.path)

    @property
    def settings_place(self) -> str:
        return str(self.settings)

    @contextmanager
    def open(self, *, write: bool = False) -> Iterator[Sqlite]:
        with open_database(self.database, write=write) as db:
            if write:
                self.check_not_moved(db.moved_to())
            yield db

    def read_settings(self, db: Database | None = None) -> Source:
        return load(self.settings)

    def replace_settings(self, content: bytes, *, was: bytes | None = None) -> None:
        if was is not None and self.read_settings().raw != was:
            raise InputError(Phrase("{file} was changed meanwhile: run the command again", file=self.settings))
        # Resolved, so that a symbolic link is not replaced by a file.
        replace_file(self.settings.resolve(), content)

    @contextmanager
    def filling(self, settings: bytes) -> Iterator[Sqlite]:
        with self._new():
            replace_file(self.settings, settings)
            # Under another name until whole, so that an interrupted copy never looks like a venue.
            partial = self.database.with_suffix(".partial")
            try:
                with closing(create_database(partial)) as db:
                    yield db
            except sqlite3.Error as error:
                raise InputError(
                    Phrase(
                        "the venue cannot be copied to {path} ({error}): check the disks", path=self.path, error=error
                    )
                ) from None
            partial.rename(self.database)
            sync_folder(self.path)

    @contextmanager
    def claim(self) -> Iterator[Sqlite]:
        """Lock, open and upgrade the database. The system releases the lock however the process ends."""
        check_format(self.database)
        served_here = self._lock.exists()
        with self.locked(), self.open(write=True) as db:
            upgrade(db, served_here=served_here)
            grow_log(db)
            yield db

    @contextmanager
    def locked(self) -> Iterator[None]:
        with suppress(FileExistsError):
            create_private(self._lock)
        try:
            held = FileLock(self._lock, mode=0o600).acquire(timeout=0)
        except Timeout:
            raise InputError(
                Phrase("another server is running on {path}: stop that one first", path=self.path)
            ) from None
        with held:
            yield

    @contextmanager
    def _new(self) -> Iterator[None]:
        """Create an empty, private folder, and undo that if the block fails."""
        existed = self.path.exists()
        if existed and (not self.path.is_dir() or any(self.path.iterdir())):
            raise InputError(
                Phrase("{path} is not an empty folder: name a new one, so that nothing is overwritten", path=self.path)
            )
        self.path.mkdir(parents=True, exist_ok=True)
        self.path.chmod(0o700)
        try:
            yield
        except BaseException:
            for made in self.path.glob("venue.*"):
                made.unlink()
            if not existed:
                self.path.rmdir()
            raise

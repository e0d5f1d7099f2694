"""A venue's folder: making one, copying it, and keeping a second server out of it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from clickfill_server.errors import InputError
from clickfill_server.journal.database import (
    DATABASE_NAME,
    Sqlite,
    check_format,
    create_database,
    create_private,
    mark_backup,
    open_database,
    replace_file,
    upgrade,
)
from clickfill_server.journal.history import verify
from clickfill_server.reference.config import read_config
from clickfill_server.reference.settings import Config
from clickfill_server.reference.source import Source, load
from clickfill_server.venue.store import Store


class Folder(Store):
    def __init__(self, path: Path) -> None:
        self.path = path
        self.settings, self.database = path / "venue.toml", path / DATABASE_NAME
        self._lock = path / "venue.lock"

    def __str__(self) -> str:
        return str(self.path)

    @property
    def settings_place(self) -> str:
        return str(self.settings)

    def for_child(self) -> tuple[str, dict[str, str]]:
        return str(self.path.resolve()), dict(os.environ)

    def open(self, *, write: bool = False) -> AbstractContextManager[Sqlite]:
        return open_database(self.database, write=write)

    def read_settings(self) -> Source:
        return load(self.settings)

    def replace_settings(self, content: bytes, *, was: bytes | None = None) -> None:
        if was is not None and self.read_settings().raw != was:
            raise InputError(f"{self.settings} was changed meanwhile: run the command again")
        # A link stays a link.
        replace_file(self.settings.resolve(), content)

    def config(self) -> Config:
        return read_config(self.settings)

    def create(self, settings: str) -> None:
        with self._new():
            self.replace_settings(settings.encode())
            create_database(self.database).close()

    def back_up(self, to: "Folder") -> str:
        """Copy the venue as it stands at one instant, into a folder that can be served. Says what it holds."""
        with open_database(self.database) as source, to._new():
            to.replace_settings(self.settings.read_bytes())
            # Under another name until checked, so that an interrupted copy never looks like a venue.
            partial = to.database.with_suffix(".partial")
            create_private(partial)
            with closing(Sqlite(sqlite3.connect(partial, isolation_level=None), None)) as copy:
                source.connection.backup(copy.connection)
                upgrade(copy, served_here=True)
                mark_backup(copy, unserved=True)
                verdict = verify(copy)
            partial.rename(to.database)
        return verdict

    @contextmanager
    def claim(self) -> Iterator[Sqlite]:
        """Its database, in the current format, under a lock that the system releases however the process ends."""
        check_format(self.database)
        served_here = self._lock.exists()
        with self.locked(), open_database(self.database, write=True) as db:
            upgrade(db, served_here=served_here)
            yield db

    @contextmanager
    def locked(self) -> Iterator[None]:
        try:
            held = FileLock(self._lock, mode=0o600).acquire(timeout=0)
        except Timeout:
            raise InputError(f"another server is running on {self.path}: stop that one first") from None
        with held:
            yield

    @contextmanager
    def _new(self) -> Iterator[None]:
        """An empty, private folder, which is emptied again if filling it fails."""
        existed = self.path.exists()
        if existed and (not self.path.is_dir() or any(self.path.iterdir())):
            raise InputError(f"{self.path} is not an empty folder: name a new one, so that nothing is overwritten")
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

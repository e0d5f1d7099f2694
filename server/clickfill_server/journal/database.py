"""A venue's database on SQLite: creating it, opening it, and its format version."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from clickfill_server.errors import InputError
from clickfill_server.journal.files import create_private
from clickfill_server.journal.reader import read_head
from clickfill_server.journal.seam import FORMAT, Database, check_version
from clickfill_server.journal.sqlite import APPLICATION_ID, FORMAT_1, TO_FORMAT_2, Sqlite

DATABASE_NAME = "venue.db"
# Emptied, the write-ahead log is cut back to this: twice what it holds between ordinary checkpoints.
_LOG_BYTES = 8 * 1024 * 1024


def create_database(path: Path | None, *, durable: bool = True) -> Sqlite:
    """With no path, one that the system deletes when the process ends."""
    if path:
        create_private(path)
    db = sqlite3.connect(path or "", isolation_level=None)
    db.execute("PRAGMA journal_mode = WAL")
    _set_durability(db, durable=durable and path is not None)
    db.executescript(f"BEGIN; {FORMAT_1} {TO_FORMAT_2} PRAGMA user_version = {FORMAT}; COMMIT;")
    return Sqlite(db, path)


@contextmanager
def open_database(path: Path, *, write: bool = False) -> Iterator[Sqlite]:
    """Any SQLite error inside becomes an `InputError`."""
    check_format(path)
    try:
        with closing(_connect(path, "mode=rw") if write else _connect_to_read(path)) as db:
            if write:
                _set_durability(db, durable=True)
            yield Sqlite(db, path)
    except sqlite3.Error as error:
        raise _unusable(path, error) from None


def upgrade(db: Sqlite, *, served_here: bool) -> None:
    """Bring it to the current format. Only for whoever holds the folder's lock, or has the only copy."""
    [[version]], [[schema_changes]] = db.execute("PRAGMA user_version"), db.execute("PRAGMA schema_version")
    if not db.is_upgraded():
        # Upgrading must not make a damaged end look whole.
        read_head(db)
        # Format 1 did not mark a backup, but SQLite counts a copy's whole schema as one change.
        mark = "INSERT INTO backup VALUES (1);" if (version, schema_changes) == (1, 1) and not served_here else ""
        db.connection.executescript(f"BEGIN IMMEDIATE; {TO_FORMAT_2} {mark} COMMIT;")
    if version < FORMAT:
        db.execute(f"PRAGMA user_version = {FORMAT}")


def grow_log(db: Sqlite) -> None:
    """A sync is quicker when the file has not grown, so the write-ahead log is brought to its working size at once.

    What does not fit in SQLite's cache is written to the log, where the room stays after it is rolled back.
    """
    with suppress(sqlite3.Error):  # A disk with no room says so at a commit.
        try:
            db.execute("BEGIN IMMEDIATE")
            db.execute(f"CREATE TABLE filler AS SELECT zeroblob({_LOG_BYTES * 3 // 4})")
        finally:
            db.execute("ROLLBACK")


def is_backup(db: Database) -> bool:
    return bool(db.execute("SELECT 1 FROM backup"))


def mark_backup(db: Database, *, unserved: bool) -> None:
    db.change("INSERT INTO backup VALUES (1)" if unserved else "DELETE FROM backup")


def check_format(path: Path) -> None:
    """Changes nothing, not even by making SQLite's side files."""
    if not path.is_file():
        raise InputError(f"{path} does not exist: make a venue with clickfill-server init")
    try:
        with closing(_connect(path, "mode=ro" if _in_use(path) else "immutable=1")) as db:
            [[application]], [[version]] = db.execute("PRAGMA application_id"), db.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        raise _unusable(path, error) from None
    if application != APPLICATION_ID or version < 1:
        raise InputError(f"{path} is not a clickfill database: check the folder, or restore a backup")
    check_version(path, version)


def database_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a Windows share's goes in the path: file:////server/share."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{database_uri(path.resolve())}?{mode}", uri=True, isolation_level=None, timeout=10)


def _connect_to_read(path: Path) -> sqlite3.Connection:
    # Reading makes side files, for a server that may start meanwhile. None can where nothing may be written.
    fixed = not _in_use(path) and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK))
    return _connect(path, "immutable=1" if fixed else "mode=ro")


def _in_use(path: Path) -> bool:
    return path.with_name(f"{path.name}-wal").exists()


def _set_durability(db: sqlite3.Connection, *, durable: bool) -> None:
    db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
    # On macOS, a plain sync stops at the drive's cache.
    db.execute(f"PRAGMA fullfsync = {int(durable)}")
    db.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")


def _unusable(path: Path, error: sqlite3.Error) -> InputError:
    return InputError(f"{path} cannot be used ({error}): check its permissions and the disk, or restore a backup")

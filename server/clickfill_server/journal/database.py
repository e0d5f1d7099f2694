"""Creating and opening a venue's database, and its format version."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from clickfill_server.errors import InputError

FORMAT = 1
DATABASE_NAME = "venue.db"
_APPLICATION_ID = int.from_bytes(b"clkf")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE journal (
    n INTEGER PRIMARY KEY,
    day TEXT,        -- on the record that opens a day
    user TEXT,       -- these three on a request
    session TEXT,
    request INTEGER,
    trade INTEGER,   -- the first trade in it, by which an earlier day's is found
    body BLOB NOT NULL,
    digest BLOB NOT NULL
);
CREATE UNIQUE INDEX days ON journal (day) WHERE day IS NOT NULL;
CREATE UNIQUE INDEX trades ON journal (trade) WHERE trade IS NOT NULL;
CREATE UNIQUE INDEX requests ON journal (user, session, request) WHERE session IS NOT NULL;
-- The last record, so that losing the journal's tail shows; and when the server was last running.
CREATE TABLE head (n INTEGER NOT NULL, digest BLOB NOT NULL, alive INTEGER NOT NULL);
INSERT INTO head VALUES (0, x'', 0);
CREATE TABLE users (
    name TEXT NOT NULL,
    firm TEXT NOT NULL,
    role TEXT NOT NULL,
    token_digest BLOB NOT NULL UNIQUE,
    added TEXT NOT NULL,
    revoked TEXT
);
CREATE UNIQUE INDEX current_users ON users (name) WHERE revoked IS NULL;
"""


def create_private(path: Path) -> None:
    """An empty file that only its owner can read. SQLite gives its side files the same mode."""
    os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))


def create_database(path: Path | None, *, durable: bool = True) -> sqlite3.Connection:
    """With no path, one that the system deletes when the process ends."""
    if path:
        create_private(path)
    db = sqlite3.connect(path or "", isolation_level=None)
    db.execute("PRAGMA journal_mode = WAL")
    _set_durability(db, durable=durable and path is not None)
    db.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
    return db


@contextmanager
def open_database(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """A reader sees one instant throughout. Any SQLite error inside becomes an `InputError`."""
    check_format(path)
    try:
        with closing(_connect(path, "mode=rw" if write else "mode=ro")) as db:
            if write:
                _set_durability(db, durable=True)
            else:
                db.execute("BEGIN")
            yield db
    except sqlite3.Error as error:
        raise _unusable(path, error) from None


def check_format(path: Path) -> None:
    """Changes nothing, not even by making SQLite's side files."""
    if not path.is_file():
        raise InputError(f"{path} does not exist: make a venue with clickfill-server init")
    in_use = path.with_name(f"{path.name}-wal").exists()
    try:
        with closing(_connect(path, "mode=ro" if in_use else "immutable=1")) as db:
            [[application]], [[version]] = db.execute("PRAGMA application_id"), db.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        raise _unusable(path, error) from None
    if application != _APPLICATION_ID or version < 1:
        raise InputError(f"{path} is not a clickfill database: check the folder, or restore a backup")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer release; this one reads {FORMAT}: upgrade clickfill"
        )


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True, isolation_level=None, timeout=10)


def _set_durability(db: sqlite3.Connection, *, durable: bool) -> None:
    db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
    # On macOS, a plain sync stops at the drive's cache.
    db.execute(f"PRAGMA fullfsync = {int(durable)}")


def _unusable(path: Path, error: sqlite3.Error) -> InputError:
    return InputError(f"{path} cannot be used ({error}): check its permissions and the disk, or restore a backup")

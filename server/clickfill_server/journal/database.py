"""Creating and opening a venue's database, and its format version."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from clickfill_server.errors import InputError

FORMAT = 2
DATABASE_NAME = "venue.db"
_APPLICATION_ID = int.from_bytes(b"clkf")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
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
_TO_FORMAT_2 = """
-- A row here marks a backup that has not been served yet.
CREATE TABLE backup (unserved INTEGER NOT NULL);
PRAGMA user_version = 2;
"""
# Emptied, the write-ahead log is cut back to this: twice what it holds between ordinary checkpoints.
_LOG_BYTES = 8 * 1024 * 1024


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
    db.executescript(f"BEGIN; {_SCHEMA} {_TO_FORMAT_2} COMMIT;")
    return db


@contextmanager
def open_database(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """Any SQLite error inside becomes an `InputError`."""
    check_format(path)
    try:
        with closing(_connect(path, "mode=rw") if write else _connect_to_read(path)) as db:
            if write:
                _set_durability(db, durable=True)
            yield db
    except sqlite3.Error as error:
        raise _unusable(path, error) from None


def upgrade(db: sqlite3.Connection, *, served_here: bool) -> None:
    """Bring it to the current format. Only for whoever holds the folder's lock, or has the only copy."""
    [[version]], [[schema_changes]] = db.execute("PRAGMA user_version"), db.execute("PRAGMA schema_version")
    if version == 1:
        # That format did not mark a backup, but SQLite counts a copy's whole schema as one change.
        mark = "INSERT INTO backup VALUES (1);" if schema_changes == 1 and not served_here else ""
        db.executescript(f"BEGIN IMMEDIATE; {_TO_FORMAT_2} {mark} COMMIT;")


def is_backup(db: sqlite3.Connection) -> bool:
    return bool(db.execute("SELECT 1 FROM backup").fetchall())


def mark_backup(db: sqlite3.Connection, *, unserved: bool) -> None:
    db.execute("INSERT INTO backup VALUES (1)" if unserved else "DELETE FROM backup")


def check_format(path: Path) -> None:
    """Changes nothing, not even by making SQLite's side files."""
    if not path.is_file():
        raise InputError(f"{path} does not exist: make a venue with clickfill-server init")
    try:
        with closing(_connect(path, "mode=ro" if _in_use(path) else "immutable=1")) as db:
            [[application]], [[version]] = db.execute("PRAGMA application_id"), db.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        raise _unusable(path, error) from None
    if application != _APPLICATION_ID or version < 1:
        raise InputError(f"{path} is not a clickfill database: check the folder, or restore a backup")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer release; this one reads {FORMAT}: upgrade clickfill"
        )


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

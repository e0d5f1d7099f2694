"""A venue's database on SQLite: creating it, opening it, and its format version."""

import os
import sqlite3
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from clickfill_server.errors import InputError
from clickfill_server.journal.seam import Damaged, Database, Head, Row, check_version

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


class Sqlite(Database):
    def __init__(self, connection: sqlite3.Connection, path: Path | None) -> None:
        self.connection = connection
        # Files of their own, since whoever writes to the database holds up the server's commits.
        self._cache = path and path.with_name("summaries")

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        return self.connection.execute(sql, values).fetchall()

    def scan(self, sql: str, values: Sequence[object]) -> Iterator[Any]:
        with closing(self.connection.execute(sql, values)) as found:
            yield from found

    def change(self, sql: str, values: Sequence[object] = ()) -> int:
        return self.connection.execute(sql, values).rowcount

    def ends(self) -> tuple[Row | None, Row | None]:
        rows = self.execute(
            "SELECT head.*, last.* FROM head LEFT JOIN (SELECT n, digest FROM journal ORDER BY n DESC LIMIT 1) AS last"
        )
        return (rows[0][:3], rows[0][3:] if rows[0][3] else None) if len(rows) == 1 else (None, None)

    def append(self, rows: Sequence[Row], head: Head) -> None:
        db = self.connection
        try:
            db.execute("BEGIN IMMEDIATE")
            db.executemany("INSERT INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
            db.execute("UPDATE head SET n = ?, digest = ?, alive = ?", head)
            db.execute("COMMIT")
        except sqlite3.Error:
            with suppress(sqlite3.Error):  # SQLite has often rolled back already.
                db.execute("ROLLBACK")
            raise

    def changes(self) -> int:
        [[version]] = self.execute("PRAGMA data_version")
        return int(version)

    def check(self) -> None:
        [[verdict]] = self.execute("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise Damaged(f"SQLite reports: {' '.join(verdict.split())}")

    def moved_to(self) -> str | None:
        marked = self.execute("SELECT 1 FROM sqlite_master WHERE name = 'moved'")
        return next((to for [to] in self.execute("SELECT * FROM moved")), None) if marked else None

    def mark_moved(self, to: str) -> None:
        self.change("CREATE TABLE moved AS SELECT ? AS destination", (to,))

    def cached(self, name: str) -> bytes | None:
        try:
            return (self._cache / name).read_bytes() if self._cache else None
        except OSError:
            return None

    def cache(self, name: str, content: bytes) -> None:
        if self._cache:
            with suppress(OSError):
                self._cache.mkdir(mode=0o700, exist_ok=True)
                replace_file(self._cache / name, content, durable=False)

    def close(self) -> None:
        self.connection.close()


def replace_file(path: Path, content: bytes, *, durable: bool = True) -> None:
    """A reader finds the old content or the new. Only its owner can read it."""
    handle, partial = tempfile.mkstemp(prefix=f"{path.name}.", suffix=".partial", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(handle)
        Path(partial).replace(path)
        if durable:
            sync_folder(path.parent)
    finally:
        Path(partial).unlink(missing_ok=True)


def sync_folder(path: Path) -> None:
    """So that a file's new name outlasts a power cut."""
    if sys.platform != "win32":
        entries = os.open(path, os.O_RDONLY)
        try:
            os.fsync(entries)
        finally:
            os.close(entries)


def create_private(path: Path) -> None:
    """An empty file that only its owner can read. SQLite gives its side files the same mode."""
    os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))


def create_database(path: Path | None, *, durable: bool = True) -> Sqlite:
    """With no path, one that the system deletes when the process ends."""
    if path:
        create_private(path)
    db = sqlite3.connect(path or "", isolation_level=None)
    db.execute("PRAGMA journal_mode = WAL")
    _set_durability(db, durable=durable and path is not None)
    db.executescript(f"BEGIN; {_SCHEMA} {_TO_FORMAT_2} COMMIT;")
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
    if version == 1:
        # That format did not mark a backup, but SQLite counts a copy's whole schema as one change.
        mark = "INSERT INTO backup VALUES (1);" if schema_changes == 1 and not served_here else ""
        db.connection.executescript(f"BEGIN IMMEDIATE; {_TO_FORMAT_2} {mark} COMMIT;")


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
    if application != _APPLICATION_ID or version < 1:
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

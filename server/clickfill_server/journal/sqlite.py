"""A venue's database on SQLite: its tables, and creating, opening and upgrading it.

The tables are laid out so that an ordinary commit writes one page. The head is the journal's last row, and the next
record takes its place. Requests and trades are indexed a few hundred records at a time, and newer records are searched
one by one.
"""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import create_private, create_private_folder, replace_file
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import FORMAT, Damaged, Database, Head, Index, Row, check_version
from clickfill_server.journal.reader import read_head

APPLICATION_ID = int.from_bytes(b"clkf")
# A new database starts as format 1 too, so that there is one way to the present tables.
FORMAT_1 = f"""
PRAGMA application_id = {APPLICATION_ID};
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
# What each index holds, of the records in some table.
_KEYS = {
    "requests": "SELECT user, session, request, n FROM {} WHERE session IS NOT NULL",
    "trades": "SELECT trade, n FROM {} WHERE trade IS NOT NULL",
}
_INDEX = (
    *(f"INSERT INTO {index} {keys.format('unindexed')}" for index, keys in _KEYS.items()),
    "UPDATE indexed_to SET n = (SELECT max(n) - 1 FROM journal)",
)
TO_FORMAT_2 = f"""
-- A row here marks a backup that has not been served yet.
CREATE TABLE backup (unserved INTEGER NOT NULL);
-- The head has no body, and keeps its time where a record keeps its request.
INSERT INTO journal SELECT n + 1, NULL, NULL, NULL, alive, NULL, x'', digest FROM head;
DROP TABLE head;
DROP INDEX IF EXISTS requests;
DROP INDEX IF EXISTS trades;
CREATE TABLE requests (
    user TEXT, session TEXT, request INTEGER, n INTEGER, PRIMARY KEY (user, session, request, n)
) WITHOUT ROWID;
CREATE TABLE trades (trade INTEGER, n INTEGER, PRIMARY KEY (trade, n)) WITHOUT ROWID;
CREATE TABLE indexed_to AS SELECT 0 AS n;
CREATE VIEW unindexed AS SELECT * FROM journal WHERE n > (SELECT n FROM indexed_to);
{";".join(_INDEX)};
PRAGMA user_version = 2;
"""
_ROW = "(?, ?, ?, ?, ?, ?, ?, ?)"
# Only the head may be written over. A record would be left with no body, which is refused.
_WRITE = """
INSERT INTO journal VALUES {} ON CONFLICT (n) DO UPDATE SET
day = excluded.day, user = excluded.user, session = excluded.session, request = excluded.request,
trade = excluded.trade, body = CASE body WHEN x'' THEN excluded.body END, digest = excluded.digest
"""
_WRITE_ONE, _WRITE_TWO = _WRITE.format(_ROW), _WRITE.format(f"{_ROW}, {_ROW}")
_MOST_UNINDEXED = 256
DATABASE_NAME = "venue.db"
# An emptied write-ahead log is cut back to this size: twice what it holds between ordinary checkpoints.
_LOG_BYTES = 8 * 1024 * 1024


class Sqlite(Database):
    """A connection to a venue's SQLite database."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None) -> None:
        self.connection, self.path = connection, path
        # Summaries are separate files, since whoever writes to the database holds up the server's commits.
        self._cache = path and path.with_name("summaries")
        # These are what this connection last saw, and may be out of date.
        self._upgraded, self._indexed_to = False, 0

    def is_upgraded(self) -> bool:
        """Return whether it has format 2's tables. Format 1 is read as it is, and a server may upgrade it meanwhile."""
        self._upgraded = self._upgraded or self._has("unindexed")
        return self._upgraded

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        return self.connection.execute(sql, values).fetchall()

    def scan(self, sql: str, values: Sequence[object]) -> Iterator[Any]:
        with closing(self.connection.execute(sql, values)) as found:
            yield from found

    def look_up(self, index: Index, sql: str, values: Sequence[object]) -> list[Any]:
        if not self.is_upgraded():
            return super().look_up(index, sql, values)
        # In this order, a record that is indexed between the two is found twice, and not missed.
        return self.execute(sql.format("unindexed"), values) + self.execute(sql.format(index), values)

    def change(self, sql: str, values: Sequence[object] = ()) -> int:
        return self.connection.execute(sql, values).rowcount

    def ends(self) -> tuple[Row | None, Row | None]:
        if not self.is_upgraded():
            last = "SELECT n, digest FROM journal ORDER BY n DESC LIMIT 1"
            rows = self.execute(f"SELECT head.*, last.* FROM head LEFT JOIN ({last}) AS last")
            return (rows[0][:3], rows[0][3:] if rows[0][3] else None) if len(rows) == 1 else (None, None)
        rows = self.execute("SELECT n, digest, request, length(body) FROM journal ORDER BY n DESC LIMIT 2")
        if not rows or rows[0][3] != 0:
            return None, None
        return (rows[0][0] - 1, *rows[0][1:3]), rows[1][:2] if rows[1:] else None

    def append(self, rows: Sequence[Row], head: Head) -> None:
        last = (head.n + 1, None, None, None, head.alive, None, b"", head.digest)
        indexing = head.n - self._indexed_to >= _MOST_UNINDEXED
        if len(rows) == 1 and not indexing:
            # One statement commits by itself.
            self.connection.execute(_WRITE_TWO, rows[0] + last)
            return
        with self._transaction() as db:
            db.executemany(_WRITE_ONE, (*rows, last))
            if indexing:
                for statement in _INDEX:
                    db.execute(statement)
                self._indexed_to = head.n

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self.connection.execute("BEGIN IMMEDIATE")
            yield self.connection
            self.connection.execute("COMMIT")
        except sqlite3.Error:
            with suppress(sqlite3.Error):  # SQLite has often rolled back already.
                self.connection.execute("ROLLBACK")
            raise

    def changes(self) -> int:
        [[version]] = self.execute("PRAGMA data_version")
        return int(version)

    def check(self) -> None:
        [[verdict]] = self.execute("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise Damaged(Phrase("SQLite reports: {verdict}", verdict=" ".join(verdict.split())))
        for index, keys in _KEYS.items() if self.is_upgraded() else ():
            due = keys.format("journal") + " AND n <= (SELECT n FROM indexed_to)"
            held = f"SELECT * FROM {index}"
            if self.execute(f"{due} EXCEPT {held} LIMIT 1") or self.execute(f"{held} EXCEPT {due} LIMIT 1"):
                raise Damaged(Phrase("its index of {index} does not match its records", index=index))

    def moved_to(self) -> str | None:
        return next((to for [to] in self.execute("SELECT * FROM moved")), None) if self._has("moved") else None

    def mark_moved(self, to: str) -> None:
        self.change("CREATE TABLE moved AS SELECT ? AS destination", (to,))

    def _has(self, table: str) -> bool:
        return bool(self.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (table,)))

    def cached(self, name: str) -> bytes | None:
        try:
            return (self._cache / name).read_bytes() if self._cache else None
        except OSError:
            return None

    def cache(self, name: str, content: bytes) -> None:
        if self._cache:
            with suppress(OSError):
                create_private_folder(self._cache)
                replace_file(self._cache / name, content, durable=False)

    def close(self) -> None:
        self.connection.close()


def create_database(path: Path | None, *, durable: bool = True) -> Sqlite:
    """Create an empty database. With no path, it is temporary and is deleted when the process ends."""
    if path:
        create_private(path)
    db = sqlite3.connect(path or "", isolation_level=None)
    db.execute("PRAGMA journal_mode = WAL")
    _set_durability(db, durable=durable and path is not None)
    db.executescript(f"BEGIN; {FORMAT_1} {TO_FORMAT_2} PRAGMA user_version = {FORMAT}; COMMIT;")
    return Sqlite(db, path)


@contextmanager
def open_database(path: Path, *, write: bool = False) -> Iterator[Sqlite]:
    """Open an existing database. Any SQLite error inside the block becomes an `InputError`."""
    check_format(path)
    try:
        with closing(_connect(path, "mode=rw") if write else _connect_to_read(path)) as db:
            if write:
                _set_durability(db, durable=True)
            yield Sqlite(db, path)
    except sqlite3.Error as error:
        raise _unusable(path, error) from None


def upgrade(db: Sqlite, *, served_here: bool) -> None:
    """Upgrade a database to the current format. The caller must hold the folder's lock, or have the only copy."""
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
    """Grow the write-ahead log to its working size at once, since a sync is quicker when the file has not grown.

    What does not fit in SQLite's cache is written to the log, and the space stays after it is rolled back.
    """
    with suppress(sqlite3.Error):  # A full disk is reported by the next commit.
        try:
            db.execute("BEGIN IMMEDIATE")
            db.execute(f"CREATE TABLE filler AS SELECT zeroblob({_LOG_BYTES * 3 // 4})")
        finally:
            db.execute("ROLLBACK")


def is_backup(db: Database) -> bool:
    """Return whether this is a backup that has not been served yet."""
    return bool(db.execute("SELECT 1 FROM backup"))


def mark_backup(db: Database, *, unserved: bool) -> None:
    db.change("INSERT INTO backup VALUES (1)" if unserved else "DELETE FROM backup")


def check_format(path: Path) -> None:
    """Check that this release can read the file. Nothing is changed, and SQLite's side files are not made."""
    if not path.is_file():
        raise InputError(Phrase("{path} does not exist: make a venue with clickfill-server init", path=path))
    try:
        with closing(_connect(path, "mode=ro" if _in_use(path) else "immutable=1")) as db:
            [[application]], [[version]] = db.execute("PRAGMA application_id"), db.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        raise _unusable(path, error) from None
    if application != APPLICATION_ID or version < 1:
        raise InputError(Phrase("{path} is not a clickfill database: check the folder, or restore a backup", path=path))
    check_version(path, version)


def database_uri(path: PurePath) -> str:
    """Return SQLite's URI for a path. It takes no host, so a Windows share is written file:////server/share."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{database_uri(path.resolve())}?{mode}", uri=True, isolation_level=None, timeout=10)


def _connect_to_read(path: Path) -> sqlite3.Connection:
    # Reading makes side files, for a server that may start meanwhile. No server can start on read-only files.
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
    return InputError(
        Phrase(
            "{path} cannot be used ({cause}): check its permissions and the disk, or restore a backup",
            path=path,
            cause=str(error),
        )
    )

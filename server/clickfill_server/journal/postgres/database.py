"""A venue's tables on PostgreSQL, and the fence: a condition on every commit that only one server can meet.

Each claim to serve raises a counter, the epoch. A server's commits succeed only while the epoch is the one it claimed.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import FORMAT, Database, Head, Row, Unavailable, check_version
from clickfill_server.journal.postgres.connection import PostgresConnection

_TABLES = f"""
CREATE TABLE journal (
    n bigint PRIMARY KEY,
    day text,
    "user" text COLLATE "C",
    session text COLLATE "C",
    request bigint,
    trade bigint,
    body bytea NOT NULL,
    digest bytea NOT NULL
);
CREATE UNIQUE INDEX days ON journal (day) WHERE day IS NOT NULL;
CREATE UNIQUE INDEX trades ON journal (trade) WHERE trade IS NOT NULL;
CREATE UNIQUE INDEX requests ON journal ("user", session, request) WHERE session IS NOT NULL;
CREATE TABLE head (
    n bigint NOT NULL,
    digest bytea NOT NULL,
    alive bigint NOT NULL,
    epoch bigint NOT NULL,  -- one more for each claim
    beat bigint NOT NULL,   -- one more for each commit
    server text,            -- who holds the lease, if it has not been released
    moved text              -- where the venue has gone
);
INSERT INTO head VALUES (0, '', 0, 0, 0, NULL, NULL);
CREATE TABLE users (
    name text NOT NULL,
    firm text NOT NULL,
    role text NOT NULL,
    token_digest bytea NOT NULL UNIQUE,
    added text NOT NULL,
    revoked text,
    rowid bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY
);
CREATE UNIQUE INDEX current_users ON users (name) WHERE revoked IS NULL;
CREATE TABLE backup (unserved integer NOT NULL);
CREATE TABLE venue (format integer NOT NULL, settings bytea NOT NULL);
INSERT INTO venue VALUES ({FORMAT}, '');
CREATE TABLE summaries (name text PRIMARY KEY, content bytea NOT NULL);
CREATE UNLOGGED TABLE standbys (id text PRIMARY KEY, name text NOT NULL, seen timestamptz NOT NULL)
"""
# Safety rests on this alone: the head moves only from where this server left it, and records go in only if it moved.
FENCE = "epoch = ? AND n = ?"
REPLICATED = "current_setting('synchronous_standby_names') <> '' AND current_setting('fsync') = 'on'"
# Whether commits wait for a replica, and when the settings that say so were last reloaded.
_REPLICATION = f"{REPLICATED}, pg_conf_load_time()::text"
_APPEND = """
WITH moved AS (UPDATE head SET n = ?, digest = ?, alive = ?, beat = beat + 1 WHERE {fence} RETURNING n){insert}
SELECT {replicated} FROM moved
"""
_TYPES = ("bigint", "text", "text", "text", "bigint", "bigint", "bytea", "bytea")
_ONE = f", added AS (INSERT INTO journal SELECT {', '.join(f'?::{kind}' for kind in _TYPES)} FROM moved)"
_MANY = (
    f", added AS (INSERT INTO journal SELECT new.* FROM moved, "
    f"unnest({', '.join(f'?::{kind}[]' for kind in _TYPES)}) AS new)"
)
_USERS_SECONDS = 0.25
_MAKING_LOCK = int.from_bytes(b"clkf")


class Postgres(Database):
    """A venue's database on PostgreSQL."""

    def __init__(self, connection: PostgresConnection, *, needs_replica: bool = False) -> None:
        self.connection, self.needs_replica = connection, needs_replica
        # The epoch last claimed, or -1 before any claim.
        self.epoch = -1
        self._revoked, self._counted_at = 0, -_USERS_SECONDS

    def connect(self) -> None:
        self.connection.open()
        [[version]] = self.execute("SELECT format FROM venue")
        check_version(self.connection.url, version)

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        return self.connection.run(sql, values)[0]

    def change(self, sql: str, values: Sequence[object] = ()) -> int:
        return self.connection.run(sql, values)[1]

    def ends(self) -> tuple[Row | None, Row | None]:
        rows = self.execute(
            "SELECT head.n, head.digest, alive, last.* FROM head "
            "LEFT JOIN (SELECT n, digest FROM journal ORDER BY n DESC LIMIT 1) AS last ON true"
        )
        return (rows[0][:3], rows[0][3:] if rows[0][3] else None) if len(rows) == 1 else (None, None)

    def append(self, rows: Sequence[Row], head: Head) -> None:
        """Commit in one statement. If this fails, the next claim finds out whether the commit was made."""
        loaded_at = self._commit(rows, head)
        # A reload that turns replication off releases a waiting commit with no warning, and another may turn it on
        # again. After any reload, an empty commit waits for the replica, which then has all that came before it too.
        while self.needs_replica:
            [[replicated, reloaded_at]] = self.execute(f"SELECT {_REPLICATION}")
            self.check_replicated(replicated)
            if reloaded_at == loaded_at:
                break
            loaded_at = self._commit((), head)

    def _commit(self, rows: Sequence[Row], head: Head) -> str:
        """Commit, and return when the database's settings had last been loaded as the commit began."""
        records: Sequence[object]
        if len(rows) > 1:
            insert, records = _MANY, list(map(list, zip(*rows, strict=True)))
        else:
            insert, records = (_ONE, rows[0]) if rows else ("", ())
        statement = _APPEND.format(fence=FENCE, insert=insert, replicated=_REPLICATION)
        if not (outcome := self.execute(statement, (*head, self.epoch, head.n - len(rows), *records))):
            raise self.deposed()
        [[replicated, loaded_at]] = outcome
        self.check_replicated(replicated)
        return str(loaded_at)

    def deposed(self) -> Unavailable:
        """Return the error for a server whose venue another server has claimed."""
        return Unavailable(
            self.connection.url, Phrase("has been claimed by another server"), Phrase("this one must stand by")
        )

    def check_replicated(self, replicated: bool) -> None:
        if self.needs_replica and not replicated:
            raise Unavailable(
                self.connection.url,
                Phrase("has no synchronous replication"),
                Phrase(
                    "losing its machine could lose fills. Set synchronous_standby_names and keep fsync on, "
                    "or serve with --unreplicated"
                ),
            )

    def changes(self) -> int:
        if time.monotonic() - self._counted_at >= _USERS_SECONDS:
            [[self._revoked]], self._counted_at = self.execute("SELECT count(revoked) FROM users"), time.monotonic()
        return self._revoked

    def check(self) -> None:
        """Do nothing: PostgreSQL's own tools check its files."""

    def moved_to(self) -> str | None:
        return next((to for [to] in self.execute("SELECT moved FROM head")), None)

    def mark_moved(self, to: str) -> None:
        if not self.change("UPDATE head SET moved = ?, epoch = epoch + 1 WHERE epoch = ?", (to, self.epoch)):
            raise InputError(
                Phrase("a server started on {url} meanwhile: stop it, and move again", url=str(self.connection.url))
            )

    def cached(self, name: str) -> bytes | None:
        rows = self.execute("SELECT content FROM summaries WHERE name = ?", (name,))
        return rows[0][0] if rows else None

    def cache(self, name: str, content: bytes) -> None:
        with suppress(Unavailable):
            self.change(
                "INSERT INTO summaries SELECT ?, ? FROM set_config('synchronous_commit', 'off', true) "
                "ON CONFLICT (name) DO UPDATE SET content = excluded.content",
                (name, content),
            )

    def close(self) -> None:
        self.connection.close()


@contextmanager
def new_tables(connection: PostgresConnection) -> Iterator[Postgres]:
    """Create a venue's tables. Their schema is renamed only on success, so a partial copy never looks like a venue."""
    connection.open()
    db, url = Postgres(connection), str(connection.url)
    [[alone, encoding]] = db.execute(f"SELECT pg_try_advisory_lock({_MAKING_LOCK}), current_setting('server_encoding')")
    if not alone or db.execute("SELECT 1 FROM pg_namespace WHERE nspname = 'clickfill'"):
        raise InputError(
            Phrase("{url} holds a venue already: name an empty database, so that nothing is overwritten", url=url)
        )
    if encoding != "UTF8":
        raise InputError(
            Phrase(
                "{url} has the encoding {encoding}: make the database with createdb -E UTF8 -T template0",
                url=url,
                encoding=encoding,
            )
        )
    drop = "DROP SCHEMA IF EXISTS clickfill_partial CASCADE"
    db.change(f"{drop}; CREATE SCHEMA clickfill_partial; SET search_path = clickfill_partial; {_TABLES}")
    db.epoch = 0
    try:
        yield db
    except BaseException:
        with suppress(Unavailable):
            db.change(drop)
        raise
    db.change("ALTER SCHEMA clickfill_partial RENAME TO clickfill")

"""Appending to the journal, and finding what a request was answered."""

import sqlite3
import time
from contextlib import suppress

from clickfill_protocol.wire.codec import encode
from clickfill_server.journal.entries import Commanded, Entry, digest_of, keys_of
from clickfill_server.journal.reader import read_head, read_record


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.records, self._digest, _ = read_head(db)
        self.commits, self.commit_seconds = 0, 0.0
        self._rows: list[tuple[object, ...]] = []

    def add(self, entry: Entry) -> None:
        """For the next commit."""
        self.records += 1
        columns, body = (self.records, *keys_of(entry)), encode(entry)
        self._digest = digest_of(self._digest, columns, body)
        self._rows.append((*columns, body, self._digest))

    def commit(self, alive: int) -> None:
        """All that was added, or none: on disk when this returns. After an sqlite3.Error, it must not be used again."""
        rows, self._rows, started = self._rows, [], time.perf_counter()
        try:
            self._db.execute("BEGIN IMMEDIATE")
            self._db.executemany("INSERT INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
            self._db.execute("UPDATE head SET n = ?, digest = ?, alive = ?", (self.records, self._digest, alive))
            self._db.execute("COMMIT")
        except sqlite3.Error:
            with suppress(sqlite3.Error):  # SQLite has often rolled back already.
                self._db.execute("ROLLBACK")
            raise
        self.commits += 1
        self.commit_seconds += time.perf_counter() - started

    def highest_request(self, user: str, session: str) -> int:
        query = "SELECT max(request) FROM journal WHERE user = ? AND session = ?"
        [[highest]] = self._db.execute(query, (user, session))
        return -1 if highest is None else int(highest)

    def find_request(self, user: str, session: str, request: int) -> Commanded | None:
        """Raises `Damaged`."""
        query = "SELECT n FROM journal WHERE user = ? AND session = ? AND request = ?"
        row = self._db.execute(query, (user, session, request)).fetchone()
        entry = read_record(self._db, row[0]) if row else None
        return entry if isinstance(entry, Commanded) else None

"""Appending to the journal, and finding what a request was answered."""

import sqlite3
from collections.abc import Sequence
from contextlib import suppress

from clickfill_protocol.codec import pack
from clickfill_server.journal.entries import Commanded, Entry, digest_of, keys_of
from clickfill_server.journal.reader import decode_entry, read_head


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.records, self._digest, _ = read_head(db)

    def commit(self, entries: Sequence[Entry], alive: int) -> None:
        """All of them or none, on disk when this returns. Raises sqlite3.Error."""
        n, digest, rows = self.records, self._digest, []
        for entry in entries:
            n, keys, body = n + 1, keys_of(entry), pack(entry)
            digest = digest_of(digest, n, keys, body)
            rows.append((n, *keys, body, digest))
        try:
            self._db.execute("BEGIN IMMEDIATE")
            self._db.executemany("INSERT INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
            self._db.execute("UPDATE head SET n = ?, digest = ?, alive = ?", (n, digest, alive))
            self._db.execute("COMMIT")
        except sqlite3.Error:
            with suppress(sqlite3.Error):  # SQLite has often rolled back already.
                self._db.execute("ROLLBACK")
            raise
        self.records, self._digest = n, digest

    def highest_request(self, user: str, session: str) -> int:
        query = "SELECT max(request) FROM journal WHERE user = ? AND session = ?"
        [[highest]] = self._db.execute(query, (user, session))
        return -1 if highest is None else int(highest)

    def find_request(self, user: str, session: str, request: int) -> Commanded | None:
        query = "SELECT body FROM journal WHERE user = ? AND session = ? AND request = ?"
        row = self._db.execute(query, (user, session, request)).fetchone()
        entry = decode_entry(row[0]) if row else None
        return entry if isinstance(entry, Commanded) else None

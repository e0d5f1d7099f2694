"""Appending to the journal, and looking up the answer that a request was given."""

import time

from clickfill_protocol.wire.codec import encode
from clickfill_server.journal.backend import Database, Head
from clickfill_server.journal.entries import CommandEntry, Entry, digest_of, keys_of
from clickfill_server.journal.reader import read_head, read_record


class Journal:
    """The writer of a journal. It numbers and hashes entries, and commits them in batches."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self.records, self._digest, _ = read_head(db)
        self.commits, self.commit_seconds = 0, 0.0
        self._rows: list[tuple[object, ...]] = []

    def add(self, entry: Entry) -> None:
        """Queue an entry for the next commit."""
        self.records += 1
        columns, body = (self.records, *keys_of(entry)), encode(entry)
        self._digest = digest_of(self._digest, columns, body)
        self._rows.append((*columns, body, self._digest))

    def commit(self, alive: int) -> None:
        """Write all queued entries to disk, or none. After an error, this writer must not be used again."""
        rows, self._rows, started = self._rows, [], time.perf_counter()
        self._db.append(rows, Head(self.records, self._digest, alive))
        self.commits += 1
        self.commit_seconds += time.perf_counter() - started

    def highest_request(self, user: str, session: str) -> int:
        """Return the highest request id recorded for a session, or -1."""
        query = 'SELECT max(request) FROM {} WHERE "user" = ? AND session = ?'
        rows = self._db.look_up("requests", query, (user, session))
        return max((int(highest) for [highest] in rows if highest is not None), default=-1)

    def find_request(self, user: str, session: str, request: int) -> CommandEntry | None:
        """Return the entry that recorded this request, if any. Raises `Damaged`."""
        query = 'SELECT n FROM {} WHERE "user" = ? AND session = ? AND request = ?'
        rows = self._db.look_up("requests", query, (user, session, request))
        entry = read_record(self._db, rows[0][0]) if rows else None
        return entry if isinstance(entry, CommandEntry) else None

"""The lease, which says which server is serving a PostgreSQL venue, and the list of standbys.

The lease only decides when a standby tries to take over. The fence in `database.py` is what stops two servers from both
committing.
"""

import secrets
import time
from contextlib import suppress
from typing import NamedTuple

from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import FORMAT, Damaged, Head, Unavailable
from clickfill_server.journal.postgres.connection import Blocked
from clickfill_server.journal.postgres.database import REPLICATED, Postgres

# A holder whose commits have stopped for this long is taken to be gone.
LEASE_SECONDS = 2.0
# A claim waits only briefly for the head's row. The limit is on locks alone, so it cannot cancel a commit.
_CLAIM = f"""
WITH won AS (
    UPDATE head SET epoch = epoch + 1, server = ? FROM set_config('lock_timeout', '100ms', true)
    WHERE epoch = ? AND beat = ? AND digest = ? RETURNING epoch
), upgraded AS (UPDATE venue SET format = {FORMAT} FROM won WHERE format < {FORMAT})
SELECT epoch FROM won
"""
# A statement that was cut off on its way, or that waits for a lost replica, holds that row until its backend ends.
_END_STUCK = """
SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE relation = 'head'::regclass AND mode = 'RowExclusiveLock' AND granted AND datname = current_database()
AND xact_start < now() - interval '1 s'
"""


class LeaseStatus(NamedTuple):
    """The lease and the journal's head, as read at one instant. `beat` rises with every commit."""

    head: Head
    epoch: int
    beat: int
    # None if the lease has been released.
    server: str | None
    moved_to: str | None
    replicated: bool
    # Whether the lease may be claimed.
    free: bool


class Lease:
    """One server's means of reading, claiming and releasing the lease."""

    def __init__(self, db: Postgres, name: str) -> None:
        self.db, self.name = db, name
        self._id = secrets.token_hex(8)
        self._seen, self._since = (-1, -1), 0.0
        # How long a new holder is given for its first commit.
        self.patience = LEASE_SECONDS

    def look(self) -> LeaseStatus:
        """Read the lease. The holder's silence is timed on this machine's monotonic clock, so clocks need not agree."""
        asked = time.monotonic()
        rows = self.db.execute(f"SELECT n, digest, alive, epoch, beat, server, moved, {REPLICATED} FROM head")
        if len(rows) != 1:
            raise Damaged(Phrase("its head is missing or altered"))
        [[n, digest, alive, epoch, beat, server, moved_to, replicated]] = rows
        if beat != self._seen[1]:
            self.patience = LEASE_SECONDS
        if (epoch, beat) != self._seen:
            self._seen, self._since = (epoch, beat), time.monotonic()
        free = server is None or asked - self._since >= self.patience
        return LeaseStatus(Head(n, digest, alive), epoch, beat, server, moved_to, replicated, free)

    def claim(self, status: LeaseStatus) -> bool:
        """Try to claim the lease, which works only if nothing has changed since `status` was read.

        After a successful claim, all that `status` showed is on the replica too.
        """
        try:
            won = self.db.execute(_CLAIM, (self.name, status.epoch, status.beat, status.head.digest))
        except Blocked:
            self.db.execute(_END_STUCK)
            return False
        if won:
            [[self.db.epoch]] = won
        return bool(won)

    def release(self) -> None:
        """Give up the lease. If this fails, the lease expires by itself."""
        with suppress(Unavailable):
            self.db.change("UPDATE head SET server = NULL, beat = beat + 1 WHERE epoch = ?", (self.db.epoch,))

    def record_following(self) -> None:
        """Record that this standby is following the journal."""
        self.db.change(
            "WITH gone AS (DELETE FROM standbys WHERE seen < now() - interval '1 hour' AND id <> ?) "
            "INSERT INTO standbys VALUES (?, ?, now()) ON CONFLICT (id) DO UPDATE SET seen = now()",
            (self._id, self._id, self.name),
        )

    def stop_following(self) -> None:
        self.db.change("DELETE FROM standbys WHERE id = ?", (self._id,))

    def standbys(self) -> tuple[str, ...]:
        """Return the names of the standbys that were following in the last few seconds."""
        query = "SELECT DISTINCT name FROM standbys WHERE seen > now() - interval '3 s' ORDER BY name"
        return tuple(name for [name] in self.db.execute(query))

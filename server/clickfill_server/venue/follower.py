"""The market as the journal has it. A start reads the last day once; a standby goes on reading."""

from collections.abc import Callable

from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.reader import digest_at, read_days, read_on
from clickfill_server.journal.seam import Damaged, Database, Head
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.days import Days

_RECORDS_A_STEP = 1000


class Follower:
    def __init__(self, db: Database, config: Config, reread: Callable[[], Config]) -> None:
        self._db, self.config, self.reread = db, config, reread
        # None while the journal is empty.
        self.days: Days | None = None
        # The last record applied. Without its digest, the day must be read afresh.
        self.n = 0
        self._digest: bytes | None = None

    def step(self, head: Head) -> bool:
        """Apply some more of the records up to this head, and say whether that was all of them."""
        if (self.n, self._digest) != head[:2]:
            self._read_on(head)
        if (level := (self.n, self._digest) == head[:2]) and self.days:
            market = self.days.engine.market
            market.at = max(market.at, head.alive)
        return level

    def _read_on(self, head: Head) -> None:
        # A record can be seen on a primary, and then be missing from the replica that is promoted.
        if self._digest is None or head.n <= self.n or digest_at(self._db, self.n) != self._digest:
            known = read_days(self._db)
            self.days, self.n = None, known[-1].first - 1 if known else 0
            today = known[-1].date if known else None
        else:
            today = self.days.opened.snapshot.date if self.days else None
        last = max(self.n, min(head.n, self.n + _RECORDS_A_STEP))
        # If the reading fails part of the way, what was applied is known, and it goes on from there.
        for entry, digest in read_on(self._db, self.n + 1, last, today):
            if isinstance(entry, DayOpened):
                self.days = Days(entry, self.config, self.reread, self._db)
            elif not self.days:
                raise Damaged(f"record {self.n + 1} does not open a day")
            elif entry.update:
                self.days.engine.recall(entry.update)
            self.n, self._digest = self.n + 1, digest
        if not self.n:
            self._digest = b""

"""What was worked out from a whole day, kept so that the day need not be read again. Any of it may be lost."""

import hashlib

from clickfill_server.journal.reader import Day, digest_at
from clickfill_server.journal.seam import Database

_SEAL_BYTES = 16


def read_summary(db: Database, day: Day, kind: str) -> bytes | None:
    """None unless one was kept whole, of this kind, from exactly the records that the day now has."""
    kept = db.cached(_name(day, kind)) or b""
    seal, body = kept[:_SEAL_BYTES], kept[_SEAL_BYTES:]
    return body if kept and seal == _seal(db, day, body) else None


def keep_summary(db: Database, day: Day, kind: str, body: bytes) -> None:
    """`kind` is a word fit for a file's name, which changes whenever the summary's shape does."""
    db.cache(_name(day, kind), _seal(db, day, body) + body)


def _name(day: Day, kind: str) -> str:
    return f"{day.date}.{kind}"


def _seal(db: Database, day: Day, body: bytes) -> bytes:
    return hashlib.blake2b((digest_at(db, day.last) or b"") + body, digest_size=_SEAL_BYTES).digest()

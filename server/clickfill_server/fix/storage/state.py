"""The gateway's SQLite file and its transactions. Nothing is sent to a client or the venue until it is synced."""

import asyncio
import datetime
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import create_private
from clickfill_protocol.terms.post_trade import Restore
from clickfill_protocol.translation import Phrase

FILE_NAME = "fix.db"
# Each `body` is a struct as JSON, and so part of the format: add optional fields, and never rename or remove one.
FORMAT = 1
_APPLICATION = int.from_bytes(b"cfFX")
_SCHEMA = f"""
CREATE TABLE sessions (comp_id TEXT PRIMARY KEY, user TEXT, body BLOB) WITHOUT ROWID;
CREATE TABLE sent (comp_id TEXT, seq INTEGER, at INTEGER, type TEXT, body BLOB, PRIMARY KEY (comp_id, seq))
    WITHOUT ROWID;
CREATE TABLE requests (comp_id TEXT, id INTEGER, body BLOB, PRIMARY KEY (comp_id, id)) WITHOUT ROWID;
CREATE TABLE orders (comp_id TEXT, number INTEGER, id INTEGER, day TEXT, body BLOB, PRIMARY KEY (comp_id, number))
    WITHOUT ROWID;
CREATE INDEX orders_by_id ON orders (comp_id, id);
CREATE INDEX orders_by_day ON orders (comp_id, day, number);
CREATE TABLE names (comp_id TEXT, name TEXT, day TEXT, number INTEGER, PRIMARY KEY (comp_id, name)) WITHOUT ROWID;
CREATE TABLE fills (comp_id TEXT, id INTEGER, body BLOB, PRIMARY KEY (comp_id, id)) WITHOUT ROWID;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
"""
# A step that changed nothing writes nothing, and so costs no sync.
_SAVE = """INSERT INTO sessions VALUES (?, ?, ?)
    ON CONFLICT (comp_id) DO UPDATE SET body = excluded.body WHERE body != excluded.body"""


class ReportedStatus(Struct):
    """The day's phase and its halts, as the client was last told them."""

    day: datetime.date | None = None
    phase: str | None = None
    market_halt: str | None = None
    # By symbol, then kind: the text of each halt in force.
    halts: dict[str, dict[str, str]] = {}
    # A client that has begun its numbering again may have forgotten it all.
    is_known: bool = False


class Cursor(Struct, frozen=True, order=True):
    """The position of the last venue update that has been reported to the client."""

    date: datetime.date
    seq: int
    at: int


class SessionRecord(Struct):
    """The stored state of one FIX session."""

    comp_id: str
    user: str
    firm: str
    # The name under which the venue knows its request ids.
    venue_session: str
    # Real times, in microseconds.
    made_at: int
    numbered_at: int
    cursor: Cursor
    # The venue's restores, up to the cursor.
    restores: list[Restore] = []
    board: ReportedStatus = msgspec.field(default_factory=ReportedStatus)
    next_in: int = 1
    next_out: int = 1
    # The number of the first message made while no client was connected.
    unsent_from: int | None = None
    # How many of each have been numbered.
    requests: int = 0
    orders: int = 0
    reports: int = 0


class State:
    """The gateway's SQLite connection. `failed` gets an error once it can no longer be written."""

    def __init__(self, db: sqlite3.Connection, path: Path) -> None:
        self.db, self._path = db, path
        self._due: list[Callable[[], None]] = []
        self._loop = asyncio.get_running_loop()
        self.failed: asyncio.Future[InputError] = self._loop.create_future()

    def session(self, comp_id: str) -> SessionRecord | None:
        row = self.db.execute("SELECT body FROM sessions WHERE comp_id = ?", (comp_id,)).fetchone()
        return msgspec.json.decode(row[0], type=SessionRecord) if row else None

    def sessions_of(self, user: str) -> int:
        return int(self.db.execute("SELECT count(*) FROM sessions WHERE user = ?", (user,)).fetchone()[0])

    @contextmanager
    def step(self, saved: SessionRecord) -> Iterator[None]:
        """Make a change to a session, all or nothing, with no `await` inside. Steps close together share a commit."""
        if self.failed.done():
            raise self.failed.result()
        due = len(self._due)
        try:
            if not self.db.in_transaction:
                self.db.execute("BEGIN")
                # Commit after one more turn of the event loop, so that a task woken by this step can share it.
                self._loop.call_soon(self._loop.call_soon, self.commit)
            self.db.execute("SAVEPOINT step")
            try:
                yield
            except sqlite3.Error:
                raise
            except Exception:
                del self._due[due:]
                self.db.execute("ROLLBACK TO step")
                self.db.execute("RELEASE step")
                for name, value in asdict(self.session(saved.comp_id) or saved).items():
                    setattr(saved, name, value)
                raise
            self.db.execute(_SAVE, (saved.comp_id, saved.user, msgspec.json.encode(saved)))
            self.db.execute("RELEASE step")
        except sqlite3.Error as error:
            raise self._fail(error) from None

    def after_commit(self, action: Callable[[], None]) -> None:
        self._due.append(action)

    def commit(self) -> None:
        if self.failed.done():
            return
        try:
            self.db.commit()
        except sqlite3.Error as error:
            self._fail(error)
            return
        due, self._due = self._due, []
        for action in due:
            action()

    def sync(self) -> None:
        """Commit now, or raise why that cannot be done."""
        self.commit()
        if self.failed.done():
            raise self.failed.result()

    def close(self) -> None:
        self.commit()
        if not self.failed.done():
            self.failed.set_result(InputError(Phrase("the gateway has stopped")))

    def _fail(self, error: sqlite3.Error) -> InputError:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR:
            text = Phrase(
                "stopped, acknowledging nothing further: SQLite {version} refused a statement on {path} ({error}): "
                "use a newer SQLite, or report it",
                version=sqlite3.sqlite_version,
                path=self._path,
                error=error,
            )
        else:
            text = Phrase(
                "stopped, acknowledging nothing further: {path} cannot be written ({error}): "
                "free space on the disk, or mend it, and restart",
                path=self._path,
                error=error,
            )
        self.failed.set_result(InputError(text))
        return self.failed.result()


@contextmanager
def open_state(folder: Path) -> Iterator[State]:
    """Open the file, creating it if need be, and lock it against any other gateway."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / FILE_NAME
    with suppress(FileExistsError):
        create_private(path)
    with closing(sqlite3.connect(path, isolation_level=None, timeout=1)) as db:
        try:
            _prepare(db, path)
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                text = Phrase("another gateway is using {folder}: stop it, or give another --state", folder=folder)
            else:
                text = Phrase(
                    "{path} cannot be used ({error}): mend it, or give another --state", path=path, error=error
                )
            raise InputError(text) from None
        with closing(State(db, path)) as state:
            yield state


def _prepare(db: sqlite3.Connection, path: Path) -> None:
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    [[application]], [[version]] = db.execute("PRAGMA application_id"), db.execute("PRAGMA user_version")
    is_new = not db.execute("SELECT 1 FROM sqlite_master").fetchall()
    if not is_new and application != _APPLICATION:
        raise InputError(Phrase("{path} is not a FIX gateway's file: give another --state", path=path))
    if version > FORMAT:
        raise InputError(
            Phrase(
                "{path} is of format {version}, and this release reads up to {latest}: upgrade clickfill",
                path=path,
                version=version,
                latest=FORMAT,
            )
        )
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
    db.executescript(f"BEGIN EXCLUSIVE; {_SCHEMA if is_new else ''} COMMIT;")

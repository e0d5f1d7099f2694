"""One connection to PostgreSQL, on which no call outlasts its deadline and no doubtful commit passes for a good one."""

import re
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import cache
from itertools import count
from typing import Any

import psycopg
from psycopg.errors import Diagnostic

from clickfill_server.journal.backend import Unavailable
from clickfill_server.journal.postgres.primary import newest_primary
from clickfill_server.journal.postgres.url import Url

# Whatever the role's own settings are: commits wait for the replica, warnings arrive, and no timer cancels a wait.
_SESSION = """
SET search_path = clickfill;
SET client_min_messages = warning;
SET statement_timeout = 0;
SET default_transaction_isolation = 'read committed';
SELECT set_config('synchronous_commit', CASE was WHEN 'remote_apply' THEN was ELSE 'on' END, false)
FROM current_setting('synchronous_commit') AS was
"""
_WATCH_SECONDS = 0.1
# By SQLSTATE: what is wrong, and what to do.
_TROUBLES = {
    "53100": ("is full", "free space on its disk"),
    "25006": ("is read-only", "name its primary, or all of its machines"),
    "42501": ("does not allow this user to do that", "connect as the role that owns the schema clickfill"),
    "42P01": ("holds no venue", "make one with clickfill-server init, or bring one with clickfill-server move"),
}
# PostgreSQL's text cannot hold NUL, and the wire's can. It is stored as \x01 and a digit, and so is \x01 itself.
_ESCAPES, _ESCAPED = {0: "\x010", 1: "\x011"}, re.compile("\x01([01])")


class Blocked(Unavailable):
    """Another session holds a lock. Nothing was written."""


class PostgresConnection:
    """It starts out closed, and may be opened again after any failure."""

    def __init__(self, url: Url, seconds: float, *, write: bool, brittle: bool = False) -> None:
        """Any failure closes one that is `brittle`, so that nothing can be committed after one was overlooked."""
        self.url, self._seconds, self._write, self._brittle = url, seconds, write, brittle
        self._line: _Line | None = None
        # A standby opens it in a thread, while a deposed venue's last question may still be reading.
        self._one_at_a_time = threading.Lock()

    @property
    def is_open(self) -> bool:
        return self._line is not None

    def open(self) -> None:
        self.close()
        options: dict[str, Any] = {"connect_timeout": min(10, round(self._seconds)), "application_name": "clickfill"}
        # Given only a replica, a report reads that.
        several = any("," in self.url.options.get(name, "") for name in ("host", "hostaddr"))
        if self._write or several:
            options["target_session_attrs"] = "read-write"
        options |= self.url.options | {"client_encoding": "UTF8"}
        try:
            if several and options["target_session_attrs"] in ("read-write", "primary"):
                options = newest_primary(options)
            self._line = line = _Line(psycopg.connect(autocommit=True, **options))
        except (psycopg.Error, UnicodeError) as error:
            raise self._trouble("cannot be reached", "check that it is running, and the URL", error) from None
        if self._shares_sessions(line, options):
            self.close()
            raise Unavailable(
                self.url,
                "is behind a pooler that shares sessions",
                "connect to PostgreSQL directly, or set PgBouncer's pool_mode to session",
                chinese="經過共用連線的連線池：請直接連線至 PostgreSQL，或將 PgBouncer 的 pool_mode 設為 session",
            )
        self.run(_SESSION)

    def _shares_sessions(self, line: "_Line", options: dict[str, Any]) -> bool:
        """Return whether a pooler moves this connection between server processes, or lends its process to others."""
        ask = "SELECT pg_backend_pid()"
        [[own]] = self.run(ask)[0]
        # A pooler makes up the number that it gives at the start.
        if own == line.connection.info.backend_pid:
            return False
        # A session pooler that is full admits no second connection, which is no fault.
        with suppress(psycopg.Error), closing(_Line(psycopg.connect(autocommit=True, **options))) as other:
            other.deadline = time.monotonic() + self._seconds
            if other.cursor.execute(ask).fetchall() == [(own,)]:
                return True
        return any(self.run(ask)[0] != [(own,)] for _ in range(2))

    def run(self, sql: str, values: Sequence[object] = ()) -> tuple[list[Any], int]:
        """The rows, and how many were changed. Each ? stands for a value."""
        with self._one_at_a_time:
            return self._run(sql, values)

    def _run(self, sql: str, values: Sequence[object]) -> tuple[list[Any], int]:
        if not (line := self._line):
            raise self._trouble("cannot be reached", "check that it is running")
        line.warning, line.deadline = None, time.monotonic() + self._seconds
        try:
            cursor = line.cursor.execute(_numbered(sql), list(map(_stored, values)) or None, binary=bool(values))
            rows = cursor.fetchall() if cursor.pgresult and cursor.pgresult.nfields else []
        except psycopg.Error as error:
            raise self._after(self._failure(line, error)) from None
        finally:
            line.deadline = None
        if line.warning:
            # A commit whose wait for the replica was cancelled succeeds, with only a warning.
            raise self._after(self._trouble("may not have replicated a commit", "see its log", line.warning))
        return [tuple(map(_restored, row)) for row in rows], cursor.rowcount

    def close(self) -> None:
        line, self._line = self._line, None
        if line:
            line.close()

    def _after(self, failure: Unavailable) -> Unavailable:
        if self._brittle and not isinstance(failure, Blocked):
            self.close()
        return failure

    def _failure(self, line: "_Line", error: psycopg.Error) -> Unavailable:
        if line.expired or line.connection.closed:
            self.close()
        if line.expired:
            advice = "it is cut off or overloaded, or its synchronous replica is down"
            return self._trouble(f"did not answer within {self._seconds:g} s", advice)
        if error.sqlstate == "55P03":
            return Blocked(self.url, "is locked by another session", "end that session")
        if error.sqlstate in _TROUBLES:
            return self._trouble(*_TROUBLES[error.sqlstate], None if error.sqlstate == "42P01" else error)
        return self._trouble("refused a statement" if self.is_open else "cannot be reached", "see its log", error)

    def _trouble(self, what: str, advice: str, cause: object = None) -> Unavailable:
        said = " ".join(str(cause).partition("\n")[0].split()) if cause else ""
        return Unavailable(self.url, what, advice, said)


class _Line:
    """A call is ended by shutting its socket. It is never cancelled: that can commit it unreplicated."""

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection, self.cursor = connection, psycopg.RawCursor(connection)
        self.deadline: float | None = None
        self.warning: str | None = None
        self.expired = False
        self._closed = threading.Event()
        # A handle of its own, whose number cannot be given to another socket while the watcher holds it.
        self._socket = socket.socket(fileno=socket.dup(connection.fileno()))
        connection.add_notice_handler(self._notice)
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def _notice(self, notice: Diagnostic) -> None:
        if notice.severity_nonlocalized == "WARNING":
            self.warning = notice.message_primary or "a warning"

    def _watch(self) -> None:
        while not self._closed.wait(_WATCH_SECONDS):
            if (deadline := self.deadline) and time.monotonic() > deadline:
                self.expired = True
                with suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._closed.set()
        self._watcher.join()
        self.connection.close()
        self._socket.close()


@cache
def _numbered(sql: str) -> str:
    numbers = count(1)
    return re.sub(r"\?", lambda _: f"${next(numbers)}", sql)


def _stored(value: object) -> object:
    if type(value) is list:
        return list(map(_stored, value))
    return value.translate(_ESCAPES) if isinstance(value, str) else value


def _restored(value: object) -> object:
    if type(value) is str and "\x01" in value:
        return _ESCAPED.sub(lambda found: chr(int(found[1])), value)
    return value

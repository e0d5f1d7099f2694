"""A PostgreSQL connection on which every call has a deadline, and a commit that may be unreplicated is an error."""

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
from psycopg.types.array import ListBinaryDumper

from clickfill_protocol.translation import Phrase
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
_KNOWN_ERRORS = {
    "53100": (Phrase("is full"), Phrase("free space on its disk")),
    "25006": (Phrase("is read-only"), Phrase("name its primary, or all of its machines")),
    "42501": (
        Phrase("does not allow this user to do that"),
        Phrase("connect as the role that owns the schema clickfill"),
    ),
    "42P01": (
        Phrase("holds no venue"),
        Phrase("make one with clickfill-server init, or bring one with clickfill-server move"),
    ),
}
# PostgreSQL's text cannot hold NUL, and the wire's can. It is stored as \x01 and a digit, and so is \x01 itself.
_ESCAPES, _ESCAPED = {0: "\x010", 1: "\x011"}, re.compile("\x01([01])")


class Blocked(Unavailable):
    """The error for a lock that another session holds. Nothing was written."""


class PostgresConnection:
    """A connection that starts out closed, and may be opened again after any failure."""

    def __init__(self, url: Url, seconds: float, *, write: bool, close_on_failure: bool = False) -> None:
        """Prepare a connection without opening it.

        With `close_on_failure`, any failure closes it, so that no commit can follow an overlooked one.
        """
        self.url, self._seconds, self._write, self._close_on_failure = url, seconds, write, close_on_failure
        self._watched: _WatchedConnection | None = None
        # A standby opens it in a thread, while a stopped venue's last question may still be reading.
        self._lock = threading.Lock()

    @property
    def is_open(self) -> bool:
        return self._watched is not None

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
            self._watched = watched = _WatchedConnection(psycopg.connect(autocommit=True, **options))
        except (psycopg.Error, UnicodeError) as error:
            raise self._unavailable(
                Phrase("cannot be reached"), Phrase("check that it is running, and the URL"), error
            ) from None
        if self._shares_sessions(watched, options):
            self.close()
            raise Unavailable(
                self.url,
                Phrase("is behind a pooler that shares sessions"),
                Phrase("connect to PostgreSQL directly, or set PgBouncer's pool_mode to session"),
            )
        self.run(_SESSION)

    def _shares_sessions(self, watched: "_WatchedConnection", options: dict[str, Any]) -> bool:
        """Return whether a pooler moves this connection between server processes, or lends its process to others."""
        ask = "SELECT pg_backend_pid()"
        [[own]] = self.run(ask)[0]
        # A pooler makes up the number that it gives at the start.
        if own == watched.connection.info.backend_pid:
            return False
        # A session pooler that is full admits no second connection, which is no fault.
        with suppress(psycopg.Error), closing(_WatchedConnection(psycopg.connect(autocommit=True, **options))) as other:
            other.deadline = time.monotonic() + self._seconds
            if other.cursor.execute(ask).fetchall() == [(own,)]:
                return True
        return any(self.run(ask)[0] != [(own,)] for _ in range(2))

    def run(self, sql: str, values: Sequence[object] = ()) -> tuple[list[Any], int]:
        """Run a statement, and return its rows and how many rows it changed. Each ? stands for a value."""
        with self._lock:
            return self._run(sql, values)

    def _run(self, sql: str, values: Sequence[object]) -> tuple[list[Any], int]:
        if not (watched := self._watched):
            raise self._unavailable(Phrase("cannot be reached"), Phrase("check that it is running"))
        watched.warning, watched.deadline = None, time.monotonic() + self._seconds
        try:
            cursor = watched.cursor.execute(_numbered(sql), list(map(_escape, values)) or None, binary=bool(values))
            rows = cursor.fetchall() if cursor.pgresult and cursor.pgresult.nfields else []
        except psycopg.Error as error:
            raise self._close_after(self._failure(watched, error)) from None
        finally:
            watched.deadline = None
        if watched.warning:
            # A commit whose wait for the replica was cancelled succeeds, with only a warning.
            raise self._close_after(
                self._unavailable(Phrase("may not have replicated a commit"), Phrase("see its log"), watched.warning)
            )
        return [tuple(map(_unescape, row)) for row in rows], cursor.rowcount

    def close(self) -> None:
        watched, self._watched = self._watched, None
        if watched:
            watched.close()

    def _close_after(self, failure: Unavailable) -> Unavailable:
        if self._close_on_failure and not isinstance(failure, Blocked):
            self.close()
        return failure

    def _failure(self, watched: "_WatchedConnection", error: psycopg.Error) -> Unavailable:
        if watched.expired or watched.connection.closed:
            self.close()
        if watched.expired:
            advice = Phrase("it is cut off or overloaded, or its synchronous replica is down")
            return self._unavailable(Phrase("did not answer within {seconds:g} s", seconds=self._seconds), advice)
        if error.sqlstate == "55P03":
            return Blocked(self.url, Phrase("is locked by another session"), Phrase("end that session"))
        if error.sqlstate in _KNOWN_ERRORS:
            return self._unavailable(*_KNOWN_ERRORS[error.sqlstate], None if error.sqlstate == "42P01" else error)
        return self._unavailable(
            Phrase("refused a statement") if self.is_open else Phrase("cannot be reached"), Phrase("see its log"), error
        )

    def _unavailable(self, what: Phrase, advice: Phrase, cause: object = None) -> Unavailable:
        detail = " ".join(str(cause).partition("\n")[0].split()) if cause else ""
        return Unavailable(self.url, what, advice, detail)


class _WatchedConnection:
    """An open connection, with a thread that shuts its socket when a call passes its deadline.

    A call is never cancelled, because that can commit it unreplicated.
    """

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        # A commit's columns are lists. As text, writing them would take a fifth of a busy server's time.
        connection.adapters.register_dumper(list, ListBinaryDumper)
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


def _escape(value: object) -> object:
    if type(value) is list:
        return list(map(_escape, value))
    return value.translate(_ESCAPES) if isinstance(value, str) else value


def _unescape(value: object) -> object:
    if type(value) is str and "\x01" in value:
        return _ESCAPED.sub(lambda found: chr(int(found[1])), value)
    return value

"""Market clocks: a real one that ignores steps (sudden jumps) of the system clock, and a practice one."""

import logging
import sys
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Protocol

import msgspec

from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import MINUTE, SECOND, format_time, in_taipei
from clickfill_server.journal.backend import Database

log = logging.getLogger("clickfill")
# Two clocks this close agree. Drift and a leap second are within it.
_TOLERANCE = 2 * SECOND
# Two readings this close count as made at one moment.
_MOMENT = SECOND // 2
# How long /health tells of a step that has been undone.
_REMEMBERED = 60 * MINUTE
_SAVED_AS, _SAVED_BOOTS = "clock", 8


class TimeSource(Protocol):
    """A clock that gives market time in microseconds."""

    speed: float
    practice: bool

    def now(self) -> int: ...


def system_time() -> int:
    return time.time_ns() // 1000


def monotonic_time() -> int:
    """Return the time on a clock that nobody can set, and that counts a suspension of the machine."""
    if sys.platform == "linux":
        return time.clock_gettime_ns(time.CLOCK_BOOTTIME) // 1000
    if sys.platform == "darwin":
        return time.clock_gettime_ns(time.CLOCK_MONOTONIC) // 1000
    return time.monotonic_ns() // 1000


def boot_id() -> str | None:
    """Return the name of this boot of the machine, within which monotonic times can be compared."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    except OSError:
        return None


class SystemClock:
    """Real time: the system clock while the monotonic clock confirms it, and otherwise the monotonic clock alone.

    Its state is one offset, from monotonic time to market time. The offset comes from the system clock, from an
    earlier server in the same boot of this machine, or from the server that a standby follows.
    """

    speed = 1.0
    practice = False

    def __init__(self, db: Database | None = None, journal_time: int = 0) -> None:
        """Choose the starting offset. `journal_time` is the latest market time in `db`."""
        self._db, self._boot = db, boot_id()
        monotonic, system = _read_both()
        self._saved = self._saved_offsets().get(self._boot or "")
        self._offset = system - monotonic
        # A clock that starts behind the journal is known to be wrong, so its correction needs no confirming.
        earliest = journal_time - _TOLERANCE
        self._wrong_until = earliest if system < earliest else 0
        if self._saved is not None and monotonic + self._saved >= earliest:
            self._offset, self._wrong_until = self._saved, 0
        # How far the system clock is ahead: as last read, and as last logged. 0 while they agree.
        self._ahead = self._logged = 0
        # The market time at which a step was last undone, and its size.
        self._undone: tuple[int, int] | None = None
        # On a standby: when the journal's time was last asked for and what it was, and whether that was believed.
        self._last_reading: tuple[int, int] | None = None
        self._was_confirmed = False

    @property
    def ahead_seconds(self) -> int:
        """The size of the step that is being ignored: negative if it was backwards, and 0 if there is none."""
        return round(self._ahead / SECOND)

    def now(self) -> int:
        monotonic, system = _read_both()
        ahead = system - monotonic - self._offset
        if abs(ahead) > _TOLERANCE and not self._wrong_until:
            self._ahead = ahead
            return system - ahead
        self._offset, self._ahead = system - monotonic, 0
        if system >= self._wrong_until:
            self._wrong_until = 0
        return system

    def accept(self, ahead_seconds: int) -> None:
        """Move to the system clock's time, if it is as far ahead as the operator saw. Raises `Refusal`."""
        self.now()
        if not self._ahead:
            raise refusal("no_clock_step")
        if abs(self._ahead - ahead_seconds * SECOND) > _TOLERANCE:
            raise refusal("no_clock_step.other", seconds=self.ahead_seconds)
        self._offset += self._ahead
        self._ahead = self._logged = 0
        self._undone = None

    def follow(self, journal_time: int, asked: int) -> None:
        """Take the serving server's time from the journal's head, which was asked for at the monotonic time `asked`."""
        before, self._last_reading = self._last_reading, (asked, journal_time)
        monotonic = monotonic_time()
        # The journal shows the present only if it has changed within the last moment.
        if not before or before[1] == journal_time or monotonic - before[0] > 2 * _MOMENT:
            return
        lag = self.now() - journal_time
        # A server that has stalled commits one old time, so a single late reading does not outweigh those before it.
        if lag < -_TOLERANCE or (lag > _TOLERANCE and not self._was_confirmed):
            self._offset = journal_time - monotonic
        self._was_confirmed, self._wrong_until = lag <= _TOLERANCE or not self._was_confirmed, 0

    def log_and_save(self) -> None:
        """Log a step once as it begins and once as it ends, and save the offset for a restart."""
        now = self.now()
        if self._ahead and abs(self._ahead - self._logged) > _TOLERANCE:
            self._logged = self._ahead
            log.error("%s", self.report())
        elif self._logged and not self._ahead:
            self._undone, self._logged = (now, self._logged), 0
            log.warning("%s", self.report())
        moved = self._saved is None or abs(self._offset - self._saved) > _MOMENT
        if moved and self._db and self._boot and not self._wrong_until:
            others = [pair for pair in self._saved_offsets().items() if pair[0] != self._boot]
            offsets = dict([*others, (self._boot, self._offset)][-_SAVED_BOOTS:])
            self._db.cache(_SAVED_AS, msgspec.json.encode(offsets))
            self._saved = self._offset

    def report(self, market_time: int = 0) -> str | None:
        """Return what is wrong with the system clock, or lately was."""
        now = self.now()
        if self._ahead:
            return (
                f"the system clock is {_difference(self._ahead)} market time, and is ignored. Correct it or, if it is "
                f"right, have an operator send accept_clock ahead_seconds={self.ahead_seconds}"
            )
        if market_time - now > _TOLERANCE:
            return f"the system clock is behind the journal: market time stands at {in_taipei(market_time)}"
        if self._undone and now - self._undone[0] < _REMEMBERED:
            until, ahead = self._undone
            return f"the system clock was {_difference(ahead)} market time until {format_time(until)}, and was ignored"
        return None

    def _saved_offsets(self) -> dict[str, int]:
        if self._db and (content := self._db.cached(_SAVED_AS)):
            with suppress(msgspec.DecodeError):
                return msgspec.json.decode(content, type=dict[str, int])
        return {}


def _read_both() -> tuple[int, int]:
    """Return the monotonic and the system time. A pause between the two readings would look like a step."""
    while True:
        monotonic, system = monotonic_time(), system_time()
        if monotonic_time() - monotonic < _MOMENT:
            return monotonic, system


def _difference(ahead: int) -> str:
    return f"{timedelta(seconds=round(abs(ahead) / SECOND))} {'ahead of' if ahead > 0 else 'behind'}"


class PracticeClock:
    """A clock that starts at any market time, and runs at any speed."""

    practice = True

    def __init__(self, start: int, speed: float = 1) -> None:
        self.speed = speed
        self.set(start)

    def set(self, now: int) -> None:
        self._start, self._started = now, time.monotonic()

    def now(self) -> int:
        return self._start + int((time.monotonic() - self._started) * self.speed * SECOND)

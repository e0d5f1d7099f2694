"""A recorded day, played to a desk as if it were a server's."""

import asyncio
import time
from array import array
from bisect import bisect, bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator

from clickfill_protocol.client.client import Client
from clickfill_protocol.errors import InputError
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.events import Breached, Halted, Quoted, Resynced
from clickfill_protocol.terms.records import Role
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.codec import decode_server, encode
from clickfill_protocol.wire.messages import Accepted, Reply, Snapshot, Update
from clickfill_protocol.wire.questions import Question, QuotesOf, TradesOf

# A seek starts from the snapshot before it, so it never replays more than this.
_CHECKPOINT_UPDATES = 20_000


class Playback(Client):
    """A stand-in for `Client` that plays a recording. It has only the attributes that a desk reads."""

    def __init__(self, firm: str, role: Role, pages: Iterable[Reply] | None = None) -> None:
        """Read a whole recording. With no pages, the caller adds each in turn and then calls `rewind`."""
        self.user, self.firm, self.role = firm, firm, role
        self.practice = self.steers = self.simulated = False
        self.speed, self.disconnected, self._ended, self._streams = 0, None, None, []
        # Updates are kept encoded, as a day is hundreds of thousands of updates.
        self._frames: list[bytes] = []
        self._times: list[int] = []
        self._checkpoints: list[Snapshot] = []
        self.incidents: list[int] = []
        # By symbol, for an operator: the places of the updates that change its quotes.
        self._quoting: dict[str, array[int]] = defaultdict(lambda: array("L"))
        if pages is not None:
            for page in pages:
                self.add_page(page)
            self.rewind()

    def add_page(self, page: Reply) -> None:
        if page.opening:
            # With no firm it keeps every trade, which an operator's drill-down needs.
            self.market = Market(page.opening, None if self.role == "operator" else self.firm)
            self._checkpoints.append(page.opening)
        for update in page.updates:
            self._add(update)

    def rewind(self) -> None:
        """Go to the start, once every page has been added."""
        if not self._frames:
            raise InputError(Phrase("there is nothing to review: this user saw nothing happen that day"))
        self.market.load(self._checkpoints[0])
        self._played, self._at = 0, max(self.market.at, self._times[0] - SECOND)

    def _add(self, update: Update) -> None:
        self.market.apply(update)
        if self.role == "operator":
            for symbol in {event.symbol for event in update.events if type(event) is Quoted}:
                self._quoting[symbol].append(len(self._frames))
        self._frames.append(encode(update))
        self._times.append(update.at)
        if any(isinstance(event, Breached | Halted) for event in update.events):
            self.incidents.append(len(self._frames))
        if len(self._frames) % _CHECKPOINT_UPDATES == 0:
            self._checkpoints.append(self.market.snapshot())

    @property
    def now(self) -> int:
        return self._at

    @property
    def stale(self) -> bool:
        return False

    async def send(self, command: Command, *, retry: bool = True) -> Accepted:
        raise refusal("read_only")

    async def ask(self, question: Question) -> Reply:
        match question:
            case TradesOf(symbol):
                return Reply(0, trades=tuple(self.market.effective_fills(symbol)))
            case QuotesOf(symbol, after):
                return Reply(0, updates=tuple(self._quotes_of(symbol, after)))
        return Reply(0)

    def _quotes_of(self, symbol: str, after: int) -> Iterator[Update]:
        """Yield what a server would answer to `QuotesOf`, up to the moment being shown."""
        opening, places = self._checkpoints[0], self._quoting[symbol]
        for book in () if after else opening.books:
            if book.instrument.symbol == symbol and book.quotes:
                yield Update(opening.seq, opening.at, tuple(Quoted(symbol, *each) for each in book.quotes.items()))
        first = bisect(places, after, key=lambda place: self._update_at(place).seq)
        for update in map(self._update_at, places[first : bisect_left(places, self._played)]):
            quoted = (event for event in update.events if type(event) is Quoted and event.symbol == symbol)
            yield Update(update.seq, update.at, tuple(quoted))

    async def play(self) -> None:
        """Apply updates as their times come, at the current speed, until cancelled."""
        last = time.monotonic()
        while True:
            await asyncio.sleep(0.03)
            elapsed, last = time.monotonic() - last, time.monotonic()
            if self.speed:
                now = min(self._at + int(elapsed * self.speed * SECOND), self._times[-1])
                while self._played < len(self._times) and self._times[self._played] <= now:
                    self.step()
                self._at = now

    def step(self) -> Update | None:
        """Apply and return the next update, or return None at the end."""
        if self._played == len(self._frames):
            return None
        update = self._apply_next()
        self._publish(update)
        return update

    def seek(self, at: int) -> None:
        self._jump(bisect(self._times, at))
        self._at = max(self._at, min(at, self._times[-1]))

    def next_incident(self) -> bool:
        """Stop on the next breach or halt, if there is one."""
        later = self.incidents[bisect(self.incidents, self._played) :]
        if later:
            self.speed = 0
            self._jump(later[0] - 1)
            self.step()
        return bool(later)

    def _jump(self, count: int) -> None:
        """Put the market in its state after `count` updates."""
        start = count - count % _CHECKPOINT_UPDATES
        if not start <= self._played <= count:
            self.market.load(self._checkpoints[start // _CHECKPOINT_UPDATES])
            self._played = start
        while self._played < count:
            self._apply_next()
        self._publish(Update(self.market.seq, self.market.at, (Resynced(),)))

    def _update_at(self, place: int) -> Update:
        update = decode_server(self._frames[place])
        assert isinstance(update, Update)
        return update

    def _apply_next(self) -> Update:
        update = self._update_at(self._played)
        self._played += 1
        self.market.apply(update)
        return update

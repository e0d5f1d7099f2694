"""The client for the workstation and users' scripts. It keeps a copy of the market, and reconnects by itself."""

import asyncio
import secrets
import time
from bisect import bisect
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from weakref import ref

from msgspec.structs import replace

from clickfill_protocol.client.connecting import dial, redial
from clickfill_protocol.client.link import Address, Disconnected, FullSnapshot, Link
from clickfill_protocol.client.requests import Requests
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.commands import Click, Command, FillPair
from clickfill_protocol.terms.events import Event, Noticed, Restored, Resynced, Traded
from clickfill_protocol.terms.records import Notice, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.team import Claim
from clickfill_protocol.terms.times import SECOND, day_prefix
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.messages import (
    VERSION,
    Accepted,
    Heartbeat,
    Hello,
    Refused,
    Reply,
    ServerMessage,
    Update,
    Welcome,
)
from clickfill_protocol.wire.questions import Question

# The most updates that one reader may leave unread.
_MAX_UNREAD = 100_000

# The server sends a heartbeat every second.
_STALE_SECONDS = 3


class Updates:
    """One reader's queue of updates, as an async iterator."""

    def __init__(self, ending: Disconnected | None) -> None:
        self._unread: deque[Update] = deque()
        self._more, self._ending = asyncio.Event(), ending

    def put(self, update: Update) -> None:
        if len(self._unread) >= _MAX_UNREAD:
            self.end(Disconnected("too_slow", Phrase("{n:,} updates went unread: read them sooner", n=_MAX_UNREAD)))
        if not self._ending:
            self._unread.append(update)
            self._more.set()

    def end(self, ending: Disconnected) -> None:
        self._ending = self._ending or ending
        self._more.set()

    def __aiter__(self) -> "Updates":
        return self

    async def __anext__(self) -> Update:
        while not self._unread:
            if self._ending:
                raise self._ending
            self._more.clear()
            await self._more.wait()
        return self._unread.popleft()


class Client:
    """A signed-in session, made by `connect`. It reconnects by itself."""

    # On a venue that can have a standby: the name of the server that serves.
    server: str | None = None
    # The names of the standbys that follow that server.
    standbys: tuple[str, ...] = ()
    clock_ahead_seconds = 0
    # For a dealer: whether this user is a head of desk, and the firm's traders as of signing in.
    head = False
    traders: tuple[str, ...] = ()
    # How this session's claims on automatic quoting appear in `market`; None if the server takes no claims.
    claim: Claim | None = None

    def __init__(self, link: Link, session: str = "") -> None:
        self.user = link.welcome.user
        self.firm = link.welcome.firm
        self.role = link.welcome.role
        # Whether this is a practice venue.
        self.practice = link.welcome.practice
        self.steers, self.simulated = link.welcome.steers, link.welcome.simulated
        self._claim = Claim(self.user, session)
        self._note_team(link.welcome)
        assert isinstance(link.whole, FullSnapshot)
        # This session's copy of the market.
        self.market = Market(link.whole.snapshot, self.firm, link.whole.fills)
        self.speed = link.beat.speed
        self.server, self.standbys = link.beat.server, link.beat.standbys
        self.clock_ahead_seconds = link.beat.clock_ahead_seconds
        # Why the connection is down; None while it is up.
        self.disconnected: Disconnected | None = None
        self._socket = link.socket
        # The seq and time of the last snapshot or update, from which a server that takes over can go on.
        self._last = (self.market.seq, self.market.at)
        self._requests = Requests()
        # Weak, so that an abandoned reader stops collecting. A `WeakSet` is slow to go through for every update.
        self._streams: list[ref[Updates]] = []
        self._ended: Disconnected | None = None
        self._set_clock(link.beat.at)

    def _note_team(self, welcome: Welcome) -> None:
        self.head, self.traders, self.claim = welcome.head, welcome.traders, self._claim if welcome.claims else None

    @property
    def now(self) -> int:
        """Return the market time: the last that the server sent, advanced while the connection is live."""
        silence = min(time.monotonic() - self._heard, _STALE_SECONDS)
        return self._at + int(silence * self.speed * SECOND)

    @property
    def stale(self) -> bool:
        """Return whether `market` may be out of date, because the connection is down or the server is silent."""
        return self.disconnected is not None or time.monotonic() - self._heard > _STALE_SECONDS

    @property
    def latency_seconds(self) -> float:
        """Return the latest round-trip time to the server."""
        return self._socket.latency

    async def send(self, command: Command, *, retry: bool = True) -> Accepted:
        """Send a command and return its answer. By then, `market` shows what it did.

        It takes effect at most once, across any number of reconnections. With `retry`, one that did not
        get through is sent when the connection is back, unless it is a click or a pair, or the day has changed.
        Raises `Refusal` if it had no effect, and `Disconnected` if the session ended with its fate unknown.
        """
        if self._ended:
            raise self._ended
        retry = retry and not isinstance(command, Click | FillPair)
        if self.disconnected and not retry:
            raise refusal("not_sent")
        answer: Accepted = await self._requests.add(command, self.market.date if retry else None)
        return answer

    async def ask(self, question: Question) -> Reply:
        """Send a question and return its reply. Raises `Refusal` or `Disconnected`, as `send` does."""
        if self._ended:
            raise self._ended
        reply: Reply = await self._requests.add(question, self.market.date)
        return reply

    def updates(self) -> AsyncIterator[Update]:
        """Return an iterator of every update from now on, each already applied to `market`.

        After a reconnection or on a new day, an update starts with `Resynced`. Exactly the firm's missed fills
        follow, then `Restored` if the venue lost some. The iterator ends by raising `Disconnected`.
        """
        stream = Updates(self._ended)
        self._streams = [*(each for each in self._streams if each() is not None), ref(stream)]
        return stream

    async def wait_until(self, condition: Callable[[], object]) -> None:
        """Return once `condition()` is true, trying it now and after each update."""
        updates = self.updates()
        while not condition():
            await anext(updates)

    async def _run(self, link: Link, address: Address, hello: Hello) -> None:
        try:
            while True:
                await self._use_link(link)
                link = await self._redial(address, hello)
                self._socket, self.disconnected = link.socket, None
                self._note_team(link.welcome)
                if isinstance(link.whole, FullSnapshot):
                    self._reload(link.whole, link.welcome.missed)
                else:
                    self._resume(link.whole)
                self._take(link.beat)
        except Disconnected as error:
            self._ended = error
        finally:
            ending = self.disconnected = self._ended = self._ended or Disconnected(
                "closed", Phrase("the client was closed")
            )
            self._requests.abandon(ending)
            for each in self._streams:
                if stream := each():
                    stream.end(ending)

    async def _use_link(self, link: Link) -> None:
        rate = link.welcome.commands_a_second
        writer = asyncio.create_task(self._requests.write(link.socket, rate, lambda: self.market.date))
        try:
            async for message in link.rest:
                self._take(message)
        except Disconnected as error:
            link.socket.transport.abort()
            self.disconnected = error
            self._requests.link_lost()
            if error.final:
                raise
        finally:
            writer.cancel()

    async def _redial(self, address: Address, hello: Hello) -> Link:
        fills = self.market.fills
        hello = replace(hello, after_trade=fills[-1].id if fills else day_prefix(self.market.date))
        if self.server:
            hello = replace(hello, resume=self._last)
        return await redial(address, hello, has_standby=self._socket.has_standby)

    def _resume(self, missed: list[Update]) -> None:
        """Apply the missed updates. A reader of `updates` sees the same as after a snapshot."""
        market, known = self.market, len(self.market.fills)
        for update in missed:
            market.apply(update)
            self._last = (update.seq, update.at)
        self._publish(Update(market.seq, market.at, (Resynced(), *map(Traded, market.fills[known:]))))

    def _reload(self, whole: FullSnapshot, earlier: tuple[Trade, ...] = ()) -> None:
        """Load a snapshot, and publish the fills, notices and restores that were missed."""
        held, restores, (snapshot, fills, pages) = self.market.fills, self.market.after.restores, whole

        def differs(place: int) -> bool:
            # By time as well as id: the first release, restored from a backup, gives out its later ids again.
            return (held[place].id, held[place].at) != (fills[place].id, fills[place].at)

        known = bisect(range(min(len(held), len(fills))), False, key=differs)
        self.market.load(snapshot, fills)
        self._last = (snapshot.seq, snapshot.at)
        missed = (*earlier, *(trade for page in pages for trade in page.trades), *fills[known:])
        events: list[Event] = [Resynced(), *map(Traded, missed)]
        events += [Noticed(Notice(snapshot.at, page.problem)) for page in pages if page.problem]
        events += [Restored(restore) for restore in snapshot.after.restores if restore not in restores]
        self._publish(Update(snapshot.seq, snapshot.at, tuple(events)))

    def _take(self, message: ServerMessage | FullSnapshot) -> None:
        match message:
            case Update():
                self.market.apply(message)
                self._last = (message.seq, message.at)
                self._publish(message)
            case Accepted() | Refused() | Reply():
                self._requests.answer(message)
            case Heartbeat():
                self.speed, self.market.at = message.speed, message.at
                self.server, self.standbys = message.server, message.standbys
                self.clock_ahead_seconds = message.clock_ahead_seconds
                self._set_clock(message.at)
            case FullSnapshot():
                self._reload(message)

    def _publish(self, update: Update) -> None:
        self._set_clock(update.at)
        for each in self._streams:
            if stream := each():
                stream.put(update)

    def _set_clock(self, at: int) -> None:
        self._at, self._heard = at, time.monotonic()


@asynccontextmanager
async def connect(
    url: str, token: str, *, ca: str | Path | None = None, insecure: bool = False
) -> AsyncIterator[Client]:
    """Sign in and yield a `Client` whose `market` is ready, for `async with`. Raises `Disconnected` if that fails.

    `url` may be several, with commas between, for a venue with a standby.
    `ca` is a private CA's PEM file. `insecure` allows ws:// to another machine.
    """
    address = Address(url, ca, insecure=insecure)
    hello = Hello(
        VERSION, token, secrets.token_urlsafe(12), batches=True, pages=True, missed_pages=True, later_events=True
    )
    link = await dial(address, hello)
    client = Client(link, hello.session or "")
    running = asyncio.create_task(client._run(link, address, hello))
    del link  # Its snapshot is large, and has been copied into the replica.
    try:
        yield client
    finally:
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running
        await client._socket.close()

"""Starting the FIX gateway, and admitting each Logon by signing in to the venue with its password."""

import asyncio
import logging
import secrets
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.client.connecting import dial, redial
from clickfill_protocol.client.link import Address, Disconnected, Link
from clickfill_protocol.errors import InputError
from clickfill_protocol.wire.messages import VERSION, Hello
from clickfill_server.fix.messages.checks import COMP_ID, Logon, NotAdmitted, NotSignedIn
from clickfill_server.fix.orders.relay import Relay
from clickfill_server.fix.orders.venue_link import snapshot_of
from clickfill_server.fix.sessions.connection import real_time
from clickfill_server.fix.sessions.listener import Listener
from clickfill_server.fix.storage.state import Cursor, SessionRecord, State, open_state

log = logging.getLogger("clickfill")
SESSIONS_A_USER = 16
_LONGEST_PASSWORD = 200


class RunningGateway(NamedTuple):
    """The port and failure signal of a gateway that is listening."""

    port: int
    # Gets a result only if the gateway's file cannot be written.
    failed: asyncio.Future[InputError]


@asynccontextmanager
async def open_gateway(
    venue: Address, folder: Path, host: str, port: int, tls: ssl.SSLContext | None = None
) -> AsyncIterator[RunningGateway]:
    """Run a gateway to the venue, with its state in `folder`, until the context ends."""
    with open_state(folder) as state:
        gateway = _Gateway(state, venue)
        try:
            async with gateway.listener.listen(host, port, tls) as bound:
                yield RunningGateway(bound, state.failed)
        finally:
            await gateway.stop()


class _Gateway:
    """The listener, and a relay to the venue for each FIX session."""

    def __init__(self, state: State, venue: Address) -> None:
        self._state, self._venue = state, venue
        self._relays: dict[str, Relay] = {}
        self.listener = Listener(state, COMP_ID, self._admit)

    async def _admit(self, logon: Logon) -> Relay:
        if not 0 < len(logon.password) <= _LONGEST_PASSWORD:
            raise NotSignedIn("bad_token: Password (554) must be the user's token")
        known = self._state.session(logon.sender)
        name = known.venue_session if known else f"fix-{secrets.token_urlsafe(12)}"
        hello = Hello(VERSION, logon.password, name, batches=True, pages=True, missed_pages=True, later_events=True)
        try:
            link = await dial(self._venue, hello)
        except Disconnected as error:
            if error.code in ("unreachable", "bad_certificate"):
                # The error names the venue's address, which a client that has not signed in must not learn.
                log.warning("%s", error)
                raise NotSignedIn("unreachable: the gateway cannot reach the venue: try again later") from None
            raise NotSignedIn(f"{error.code}: {error}") from None
        try:
            saved = self._session_for(logon.sender, name, link)
        except BaseException:
            link.socket.transport.abort()
            raise
        if earlier := self._relays.get(logon.sender):
            earlier.running.cancel()
        relay = Relay(self._state, saved, link, lambda standby: redial(self._venue, hello, has_standby=standby))
        self._relays[logon.sender] = relay
        relay.running.add_done_callback(lambda _: self._forget(relay))
        return relay

    async def stop(self) -> None:
        running = [relay.running for relay in self._relays.values()]
        for task in running:
            task.cancel()
        await asyncio.gather(*running, return_exceptions=True)

    def _forget(self, relay: Relay) -> None:
        if self._relays.get(relay.saved.comp_id) is relay:
            del self._relays[relay.saved.comp_id]

    def _session_for(self, comp_id: str, name: str, link: Link) -> SessionRecord:
        """Return the session's record, read again: another connection may have come or gone during the sign-in."""
        saved, user, snapshot = self._state.session(comp_id), link.welcome, snapshot_of(link)
        if comp_id in self.listener.connections or (saved and saved.venue_session != name):
            raise NotAdmitted(f"logged_on: {comp_id} is logged on already")
        if saved and (saved.user, saved.firm) != (user.user, user.firm):
            raise NotSignedIn(f"bad_comp_id: {comp_id} is another user's SenderCompID (49): choose your own")
        if saved:
            return saved
        if self._state.sessions_of(user.user) >= SESSIONS_A_USER:
            raise NotSignedIn(f"too_many: this user has had {SESSIONS_A_USER} SenderCompIDs (49): use one of them")
        now, cursor = real_time(), Cursor(snapshot.date, snapshot.seq, snapshot.at)
        return SessionRecord(comp_id, user.user, user.firm, name, now, now, cursor, [*snapshot.after.restores])

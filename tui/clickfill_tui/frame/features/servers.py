"""The status of standby servers: which server is serving, and whether another could take over from it."""

import asyncio
from collections.abc import Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.translation import _
from clickfill_tui.frame.announcements import MessageSink
from clickfill_tui.frame.extension import Extension
from clickfill_tui.language.spans import Line

_POLL_SECONDS = 0.5


class StandbyStatus(Extension):
    """A desk extension that announces takeovers, and warns when there is no standby."""

    def __init__(self, desk: MessageSink, client: Client) -> None:
        self._desk, self._client = desk, client

    def status(self) -> Sequence[Line]:
        client = self._client
        return [[(_("NO STANDBY"), "warn")]] if client.server and not (client.standbys or client.stale) else ()

    async def run(self) -> None:
        client, say = self._client, self._desk.say
        server, standbys = client.server, client.standbys
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            if client.server and client.server != server:
                say(_("Server {name} has taken over. Dealers' deadlines were paused.", name=client.server))
            elif standbys and not client.standbys:
                say(_("No standby is following: trading would stop if this server did."), "warn")
            if client.standbys and not standbys:
                say(_("Server {name} is standing by.", name=client.standbys[0]))
            server, standbys = client.server, client.standbys

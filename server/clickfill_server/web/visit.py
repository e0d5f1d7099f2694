"""One signed-in page and its desk: keys go one way, and the screen the other."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress

import msgspec
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.wire.rate_limit import Allowance
from clickfill_server.gateway.sockets import Socket
from clickfill_server.web.desk_process import DeskProcess
from clickfill_server.web.messages import Ending, Export, Keys, read_message

# Far above any hand, or any wheel.
_MESSAGES_A_SECOND = 500
_EXPORTS_A_SECOND = 2


class Visit:
    def __init__(self, socket: Socket, results: Callable[[], bytes] | None, is_revoked: Callable[[], bool]) -> None:
        """`results` is for a user who may export them."""
        self._socket, self._results, self._is_revoked = socket, results, is_revoked
        # None if the page has gone, and so cannot be told.
        self.ending: asyncio.Future[Ending | None] = asyncio.get_running_loop().create_future()
        self.drawn = asyncio.Event()

    def end(self, why: Ending | None) -> None:
        if not self.ending.done():
            self.ending.set_result(why)

    async def beat(self) -> None:
        """The page sends no key while it hears nothing, since its user cannot see what the key would do."""
        with suppress(ConnectionClosed):
            await self._say("welcome", exports=self._results is not None)
            while not self._is_revoked():
                await asyncio.sleep(1)
                await self._say("beat")
            self.end("revoked")
        self.end(None)

    async def show(self, desk: DeskProcess) -> None:
        with suppress(ConnectionClosed):
            while screen := await desk.read():
                self.drawn.set()
                await self._socket.send(screen)
            self.end("failed" if await desk.has_failed() else "left")
        self.end(None)

    async def hear(self, desk: DeskProcess) -> None:
        allowance, exports = Allowance(_MESSAGES_A_SECOND, 2 * _MESSAGES_A_SECOND), Allowance(_EXPORTS_A_SECOND, 2)
        try:
            while allowance.take_if_left(1):
                await self._socket.arrival()
                message = read_message(self._socket.messages.popleft())
                if isinstance(message, Export):
                    if self._results and exports.take_if_left(1):
                        await self._say("results", csv=self._results().decode())
                # What was typed before there was a screen was not meant for it.
                elif self.drawn.is_set() or not isinstance(message, Keys):
                    await desk.tell(message)
            self.end("too_fast")
        except (msgspec.DecodeError, UnicodeError):
            self.end("bad_message")
        except ConnectionClosed:
            self.end(None)

    async def _say(self, kind: str, **fields: object) -> None:
        await self._socket.send(json.dumps({"type": kind, **fields}))

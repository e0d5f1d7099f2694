"""One reader's queue of updates."""

import asyncio

from clickfill_protocol.link import Disconnected
from clickfill_protocol.messages import Update

_MAX_UNREAD = 100_000


class Updates:
    def __init__(self, ending: Disconnected | None) -> None:
        self._queue: asyncio.Queue[Update | None] = asyncio.Queue()
        self._ending = ending

    def put(self, update: Update) -> None:
        if self._queue.qsize() >= _MAX_UNREAD:
            self.end(Disconnected("too_slow", f"{_MAX_UNREAD:,} updates went unread: read them sooner"))
        if not self._ending:
            self._queue.put_nowait(update)

    def end(self, ending: Disconnected) -> None:
        if not self._ending:
            self._ending = ending
            self._queue.put_nowait(None)

    def __aiter__(self) -> "Updates":
        return self

    async def __anext__(self) -> Update:
        while not (self._ending and self._queue.empty()):
            if update := await self._queue.get():
                return update
        raise self._ending

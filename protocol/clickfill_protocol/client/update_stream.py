"""One reader's queue of updates."""

import asyncio
from collections import deque

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.wire.messages import Update

_MAX_UNREAD = 100_000


class Updates:
    def __init__(self, ending: Disconnected | None) -> None:
        self._unread: deque[Update] = deque()
        self._more, self._ending = asyncio.Event(), ending

    def put(self, update: Update) -> None:
        if len(self._unread) >= _MAX_UNREAD:
            self.end(Disconnected("too_slow", f"{_MAX_UNREAD:,} updates went unread: read them sooner"))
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

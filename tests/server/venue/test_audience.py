"""Frames are shared between firms for speed, yet each connection gets just what its own view shows."""

import asyncio

import pytest

from clickfill_server.venue.visibility import View
from tests.support.live import live_venue
from tests.support.markets import ACTORS
from tests.support.random_day import random_commands, random_opening


@pytest.mark.parametrize("seed", [1, 2])
async def test_every_connection_is_told_its_own_view_of_every_update(seed):
    async with live_venue("08:00:00", (), first=random_opening(seed)) as live:
        venue, updates = live.venue, []
        streams = {firm: (await live.client(firm)).updates() for firm in ACTORS}
        add = venue.audience.add
        venue.audience.add = lambda update: (updates.append(update), add(update))
        venue.clock.speed = 0
        for step, (now, sender, command) in enumerate(random_commands(seed, live.market, 600)):
            venue.clock.set(now)
            venue.execute("test", ACTORS[sender], command)
            if step % 7 == 0:
                venue.flush()
            elif step % 2:
                # A commit within a round, which tells only some.
                await asyncio.sleep(0)
        assert len(updates) > 300
        for firm, stream in streams.items():
            seen = list(filter(None, map(View(live.market, ACTORS[firm]).update, updates)))
            assert [await anext(stream) for _ in seen] == seen

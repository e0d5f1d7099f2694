import pytest

from clickfill_server.venue.interfaces import ServerStatus
from tests.support.desks import SIZES, seated


@pytest.mark.parametrize("size", SIZES)
async def test_the_desk_says_who_serves_and_whether_a_standby_follows(live, size):
    def become(name, *standbys):
        live.venue.standing = ServerStatus(name, standbys=standbys)
        live.venue.beat()

    become("east", "west")
    async with seated(live, size=size) as seat:
        await seat.sees("header", "east", "+standby")
        become("west")
        await seat.sees("header", "west", "NO STANDBY")
        await seat.sees("messages", "Server west has taken over")
        become("west", "east")
        await seat.sees("messages", "Server east is standing by")
        become("west")
        await seat.sees("messages", "No standby is following")

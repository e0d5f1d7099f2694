import pytest

from tests.support.fix import gateway
from tests.support.venues import quote_all


@pytest.fixture
async def live(site):
    """Its journal is on disk, as the gateway reads the recording."""
    async with site.served("09:01:00") as venue:
        await quote_all(venue)
        yield venue


@pytest.fixture
async def door(live, tmp_path):
    async with gateway(live, tmp_path / "fix") as opened:
        yield opened


@pytest.fixture
async def peer(door):
    return await door.logged_on()

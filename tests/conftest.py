import pytest
from hypothesis import settings

from tests.support.live import live_venue

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture
async def live():
    async with live_venue() as venue:
        yield venue

import pytest

from clickfill_protocol import Inject, Refusal, SetSpeed


async def test_only_a_practice_venue_can_be_paused(site):
    async with site.served(None) as live:
        for command in (SetSpeed(0), Inject("news")):
            with pytest.raises(Refusal, match="only a practice venue"):
                await live.do("OP", command)
        assert not (await live.client("OP")).steers

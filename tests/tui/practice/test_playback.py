import pytest

from clickfill_protocol import Refusal, Withdraw
from clickfill_tui.practice.review import from_venue
from clickfill_tui.settings.credentials import Credentials
from tests.support.venues import quote_all


async def test_a_review_refuses_every_command(site):
    async with site.served("08:40:00") as live:
        await quote_all(live)
        playback = await from_venue(Credentials(live.url, site.tokens["A"]), None)
        with pytest.raises(Refusal) as caught:
            await playback.send(Withdraw("7001"))
    assert caught.value.code == "read_only"

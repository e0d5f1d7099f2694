import pytest

from clickfill_protocol import connect
from clickfill_protocol.errors import InputError
from clickfill_tui.app import Workstation
from clickfill_tui.settings.preferences import PreferencesFile
from tests.support.desks import seated
from tests.support.live import until


def prefer(home, text):
    home.mkdir(exist_ok=True)
    (home / "preferences.toml").write_text(text, encoding="utf-8-sig")


async def test_a_remapped_key_works_and_shows_in_the_footer_and_the_palette(live, home):
    prefer(home, '[keys]\nfill = ["e"]')
    await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        await seat.sees("footer", "e Fill", "F2 Edit")
        await seat.press("f", ":")
        await seat.sees("choices", "Fill e Fill the order")
        assert not live.market.fills
        await seat.press("escape", "e")
        await until(lambda: live.market.fills)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[keys]\nfil = ["g"]', "names no action 'fil': did you mean fill"),
        ('[keys]\nfill = ["Ctrl-G"]', "the key 'Ctrl-G'"),
        ('[keys]\nfill = ["g"]\npair = ["g"]', "to both fill and pair"),
    ],
)
async def test_a_mistake_in_the_preferences_is_named(live, home, text, message):
    prefer(home, text)
    async with connect(live.url, live.tokens["A"]) as client:
        with pytest.raises(InputError, match=f"preferences.toml.*({message})"):
            Workstation(client, PreferencesFile())

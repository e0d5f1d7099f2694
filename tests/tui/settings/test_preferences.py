import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import set_language
from clickfill_tui.settings.preferences import PreferencesFile
from tests.support.desks import mine, seated
from tests.support.live import until
from tests.support.markets import at

pytestmark = pytest.mark.platform


def test_two_open_desks_keep_each_others_changes():
    first = PreferencesFile()
    first.now.sizes |= {"7001": 5000, "7002": 6000}
    first.save()
    one, other = PreferencesFile(), PreferencesFile()
    one.now.sizes["7003"], one.now.bell = 7000, False
    del other.now.sizes["7001"]
    other.now.theme = "light"
    one.save()
    other.save()
    now = PreferencesFile().now
    assert (now.sizes, now.bell, now.theme) == ({"7002": 6000, "7003": 7000}, False, "light")


async def test_a_size_set_in_practice_is_not_one_for_a_live_market(live):
    async with seated(live) as seat:
        await seat.types("z9k")
        await seat.press("enter")
        await seat.sees("quotes", "9,000")
    assert (PreferencesFile().now.sizes, PreferencesFile().now.practice.sizes) == ({}, {"7001": 9000})


async def test_a_live_desk_quotes_its_own_sizes_and_not_those_from_practice(site, monkeypatch):
    monkeypatch.setattr("clickfill_server.venue.clock.SystemClock.now", lambda self: at("08:40:00"))
    saved = PreferencesFile()
    saved.now.sizes["7001"], saved.now.practice.sizes["7001"] = 4000, 900_000
    saved.save()
    async with site.served(None) as live, seated(live) as seat:
        await seat.press("r")
        await until(lambda: all(mine(live, "7001")))
    assert [qty for _price, qty in mine(live, "7001")] == [4000, 4000]


@pytest.mark.parametrize(
    ("text", "english", "chinese"),
    [
        ('theme = "neon"', 'line 2: theme cannot be that: use one of "colour-blind", "dark", "light"', "可用的有"),
        ('lang = "zh"', 'line 2: lang cannot be that: use one of "en", "zh-TW"', "第 2 行：lang 的值有誤"),
        ('bell = "no"', "line 2: bell cannot be that: write true or false", "不加引號"),
        ("watchlist = [7001, 7014]", 'write ["7001", "7014"]', "請寫成"),
        ('[keys]\npair = ["p"]\nfill = "g"', 'line 4: keys.fill cannot be that: write ["g"]', "第 4 行"),
        ('[sizes]\n7001 = 1\n[practice.sizes]\n7001 = "5,000"', "line 5: practice.sizes.7001", "整數"),
        ('[pages]\nbell = "x"\n[keys]\npair = [\n"bell = "]\nbell = 1', "line 7: keys.bell cannot", "第 7 行"),
        ("keys = 1", "write its settings under [keys]", "之下"),
        ("theme = light", 'line 2: this needs quotes: write "light"', "第 2 行"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(home, text, english, chinese):
    home.mkdir(exist_ok=True)
    (home / "preferences.toml").write_text(f"# 我的設定\n{text}", encoding="cp950")
    for language, said in (("en", english), ("zh-TW", chinese)):
        set_language(language)
        with pytest.raises(InputError, match=r"preferences\.toml") as caught:
            PreferencesFile()
        assert said in str(caught.value)

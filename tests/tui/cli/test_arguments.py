import pytest

from clickfill_tui.cli.arguments import choose_language


@pytest.mark.parametrize(
    ("locale", "saved", "given", "chosen"),
    [
        ("zh_TW.UTF-8", None, None, "zh-TW"),
        ("en_GB.UTF-8", None, None, "en"),
        ("zh_TW.UTF-8", "en", None, "en"),
        ("C", "en", "zh-TW", "zh-TW"),
    ],
)
def test_the_language_is_the_flags_then_the_saved_one_then_the_locales(monkeypatch, home, locale, saved, given, chosen):
    monkeypatch.setenv("LC_ALL", locale)
    home.mkdir()
    (home / "preferences.toml").write_text(f'lang = "{saved}"' if saved else "", encoding="utf-8")
    assert choose_language(given) == chosen

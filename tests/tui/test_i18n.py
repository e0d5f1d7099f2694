import ast
import re
from string import Formatter

import pytest

from clickfill_protocol.refusals import SENTENCES
from clickfill_tui import i18n
from clickfill_tui.words import explain
from tests.support.markets import ROOT, Floor, quote


def phrases():
    found = dict.fromkeys(SENTENCES.values())
    for path in sorted((ROOT / "tui").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("_", "later") and node.args:
                assert not isinstance(node.args[0], ast.JoinedStr), f"{path}:{node.lineno}: an f-string has no entry"
                if isinstance(node.args[0], ast.Constant):
                    found[node.args[0].value] = None
    return list(found)


def blanks(phrase):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(phrase) if name}


def test_every_phrase_is_translated_and_nothing_else_is():
    assert set(i18n.read_catalogue("zh-TW")) == set(phrases())


def test_a_translation_is_chinese_and_keeps_its_blanks():
    for english, chinese in i18n.read_catalogue("zh-TW").items():
        assert blanks(chinese) == blanks(english), english
        assert re.search("[\u4e00-\u9fff]", chinese) or not re.search("[a-z]{3}", re.sub("{.*?}", "", english)), english


def test_a_refusal_is_said_in_chinese_with_its_numbers():
    i18n.set_language("zh-TW")
    assert explain(Floor().refusal("A", quote("7014", "99", "100", 2000))) == (
        "2,000 股低於 99.00 的最低報價數量：報買請改為 3,000 股以上"
    )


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
    assert i18n.choose_language(given) == chosen

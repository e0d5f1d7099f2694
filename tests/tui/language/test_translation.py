import ast
import re
from string import Formatter

import pytest

from clickfill_protocol.terms.records import Instrument
from clickfill_protocol.terms.refusals import SENTENCES
from clickfill_tui.language import translation
from clickfill_tui.language.words import explain
from tests.support.markets import ROOT, STOCKS, Floor, quote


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
    assert set(translation.read_catalogue("zh-TW")) == set(phrases())


def test_a_translation_is_chinese_and_keeps_its_blanks():
    for english, chinese in translation.read_catalogue("zh-TW").items():
        # Chinese cannot count without a unit, where English can.
        counts = english.startswith(("buys {qty", "sells {qty"))
        assert blanks(chinese) == blanks(english) | ({("unit", "")} if counts else set()), english
        assert re.search("[\u4e00-\u9fff]", chinese) or not re.search("[a-z]{3}", re.sub("{.*?}", "", english)), english


def test_a_refusal_is_said_in_chinese_with_its_numbers():
    translation.set_language("zh-TW")
    assert explain(Floor().refusal("A", quote("7014", "99", "100", 2000))) == (
        "2,000 股低於 99.00 的最低報價數量：報買請改為 3,000 股以上"
    )


@pytest.mark.parametrize(
    ("lang", "said"),
    [("en", "5 taels is under the minimum at 100.00: make the bid 10 taels or more"), ("zh-TW", "5 台兩低於 100.00")],
)
def test_a_refusal_has_its_instruments_own_unit(lang, said):
    translation.set_language(lang)
    floor = Floor(stocks=(*STOCKS, Instrument("AU01", "gold", ("A",), kind="gold")))
    assert explain(floor.refusal("A", quote("AU01", "100", "101", 5))).startswith(said)

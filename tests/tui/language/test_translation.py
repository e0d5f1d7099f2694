import pytest

from clickfill_protocol import translation
from clickfill_protocol.terms.records import Instrument
from clickfill_tui.language.words import explain
from tests.support.markets import STOCKS, Floor, quote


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

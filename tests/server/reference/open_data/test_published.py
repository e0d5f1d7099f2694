from datetime import date

import pytest

from clickfill_server.reference.formats.source import Source, load
from clickfill_server.reference.open_data.published import read_attention, read_dispositions
from tests.support.markets import DAY, real_data
from tests.support.open_data import as_json, attention, dispositions, five_day_notice


def test_tpexs_own_replies_are_read():
    found = read_attention(load(real_data("esb-attention-2026-10-06.json")))
    assert {day.day: len(stocks) for day, stocks in found.items()} == {6: 5, 5: 2}
    assert found[date(2026, 10, 6)]["7876"].figures == {2: 513_100, 4: 1_312_700}
    assert found[date(2026, 10, 5)]["8098"].figures == {3: 338_700}
    assert read_dispositions(load(real_data("esb-dispositions-none-2026-10-06.json"))) == {date(2026, 10, 6): {}}


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        (five_day_notice("55.5", "跌"), {2: -555_000}),
        ("振幅達２１．０８％（第一款）漲幅達1,131.27%(第4款)", {1: 210_800, 4: 11_312_700}),
        ("(第三款)", {3: None}),
        ("其他", {}),
    ],
)
def test_the_tests_and_figures_in_a_notice(text, figures):
    assert read_attention(Source("a", as_json(attention(DAY, {"7001": text}))))[DAY]["7001"].figures == figures


@pytest.mark.parametrize(
    ("period", "last"),
    [
        ("115/03/26~115/04/01", date(2026, 4, 1)),
        ("1150326～1150401", date(2026, 4, 1)),
        ("115年3月26日至115年4月1日", date(2026, 4, 1)),
        ("五個營業日", None),
    ],
)
def test_the_last_day_of_a_disposition(period, last):
    assert read_dispositions(Source("d", as_json(dispositions(DAY, {"7001": period}))))[DAY]["7001"].last == last

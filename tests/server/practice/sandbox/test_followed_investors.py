import json
from datetime import date

import pytest

from benchmarks.follow import nearness
from clickfill_protocol import Inject
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import MINUTE
from clickfill_server.practice.sandbox.setup import DealerOptions, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.reference.tables import read_market_day
from tests.support.markets import DAY, real_data

HEADINGS = "資料日期,代號,名稱,前日均價,日最高,日最低,日均價,成交,成交量\n"
ROWS = """1150302,7001,usual,24.84,25.05,23.85,24.05,24.5,89175
1150302,7002,two shares,70.77,70.8,70.8,70.8,70.8,2
1150302,7003,gaps down,156,150,96.5,115.17,127.5,300000
1150302,7004,soars,9.36,11.55,8.81,10.3,11.05,245000
1150302,7005,new,0,42,38,40.5,41,60000
1150302,7006,untraded,20.1,0,0,0,0,0
1150302,7007,suspended,,,,,,-
"""


def table(tmp_path, text=HEADINGS + ROWS):
    (tmp_path / "table").write_text(text, encoding="utf-8")
    return tmp_path / "table"


def followed(path, seed=1):
    return SandboxDay(set_up_market(seed, DAY, path, rehearsal=DealerOptions(follow=True)), seed, hand_over=False)


@pytest.mark.parametrize("seed", range(3))
def test_each_stock_goes_from_its_previous_average_through_its_real_day(tmp_path, seed):
    day = followed(table(tmp_path), seed)
    day.run_until(day.closes_at)
    market, near = day.market, nearness(day)
    assert (market.date, market.books["7001"].instrument.prev_avg) == (date(2026, 3, 2), 24_84)
    assert near.traded == near.average_within_1_percent == near.high_low_and_last_exact == 5
    assert abs(near.volume - near.real_volume) * 20 < near.real_volume
    assert [symbol for symbol, book in market.books.items() if not book.stats.volume] == ["7006", "7007"]
    assert [symbol for symbol, book in market.books.items() if book.halts] == ["7007"]
    assert not market.breaches


def test_the_only_notice_is_that_the_orders_are_made_up(tmp_path):
    day = followed(table(tmp_path))
    day.run_until(day.market.at + 30 * MINUTE)
    assert [notice.text for notice in day.market.notices] == [day.setup.caveat]
    assert "orders and their timing are made up" in day.setup.caveat


def test_an_instructors_jump_moves_the_rest_of_the_day(tmp_path):
    day = followed(table(tmp_path))
    day.staged_events.inject(Inject("news", "7001"))
    day.run_until(day.closes_at)
    assert abs(day.market.books["7001"].tape[-1].price - 24_50) * 100 > 2 * 24_50


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code,name,prev_avg,avg,volume\n7001,x,28,28,5\n", "no heading row with Highest or 日最高, Lowest"),
        (HEADINGS + ROWS.replace("25.05", ""), "row 2, column 日最高: the stock traded"),
        (HEADINGS + ROWS.replace("24.5,", "26,"), "row 2, column 成交: 26.00 is not from the low of 23.85"),
        (HEADINGS + ROWS.replace("1150302,7002", "1150303,7002"), "row 3.*keep one day"),
        (HEADINGS + "1150302,7006,untraded,20.1,0,0,0,0,0\n", "no day to follow"),
    ],
)
def test_a_table_that_cannot_be_followed_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        followed(table(tmp_path, text))


def test_tpexs_three_layouts_give_the_same_day():
    days = [read_market_day(real_data(f"esb-2026-05-25.{end}")) for end in ("json", "open-data.csv", "daily-cp950.csv")]
    assert len(days[0][1]) == 339
    assert days[0][1] == days[1][1] == days[2][1]


def test_a_tenth_of_the_real_board_ends_near_its_real_day(tmp_path):
    rows = json.loads(real_data("esb-2026-05-25.json").read_text(encoding="utf-8"))[::10]
    day = followed(table(tmp_path, json.dumps(rows)))
    day.run_until(day.closes_at)
    near = nearness(day)
    assert 10 * near.average_within_1_percent >= 9 * near.traded > 270
    assert abs(near.volume - near.real_volume) * 5 <= near.real_volume

import pytest
from typer.testing import CliRunner

from clickfill_protocol import Inject, NewOrder, Noticed
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.translation import translate
from clickfill_server.cli.practice import app
from clickfill_server.practice.sandbox.setup import DealerOptions, find_firm, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import keep_score
from tests.support.markets import DAY, real_data

MARKET = """code,name,prev_avg,avg,volume
7001,甲,28,29,90000
7002,乙,50,51,8000
7003,丙,12,12,500
AU9901,金,15900,15900,9
"""
DEALERS = """code,dealer,DealerCode
7001,青松,111T
7002,青松,111T
AU9901,青松,111T
7001,臺杉,222T
7003,臺杉,222T
9999,白樺,333T
"""


@pytest.fixture
def rehearse(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    def rehearse(firm, inventory=None, lang="en"):
        own = DealerOptions(firm, inventory and saved("held.csv", inventory))
        return set_up_market(
            1, DAY, saved("market.csv", MARKET), saved("dealers.csv", DEALERS), rehearsal=own, lang=lang
        )

    return rehearse


@pytest.mark.parametrize(
    ("typed", "firm"), [("青松", "111T"), ("青松證券", "111T"), ("１１１t", "111T"), ("台杉", "222T")]
)
def test_a_firm_is_found_by_its_name_or_code(rehearse, typed, firm):
    assert rehearse(typed).players == (firm,)


@pytest.mark.parametrize(
    ("firm", "inventory", "cause"),
    [
        ("青松投資", None, r"did you mean 青松 \(111T\)\?"),
        ("pine", None, "which has 白樺.*臺杉.*青松"),
        ("白樺", None, "白樺 makes no stock that can trade"),
        ("青松", "code,shares\n7003,1000\n", "no row for any stock that 青松 makes"),
        ("青松", "code,shares\n7001,1\n7001,2\n", "row 3.*listed twice"),
        ("青松", "code,shares\n7001,\n", "row 2.*it is blank"),
    ],
)
def test_a_wrong_firm_or_inventory_is_explained(rehearse, firm, inventory, cause):
    with pytest.raises(InputError, match=cause):
        rehearse(firm, inventory)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--firm=A", "--firm needs --market FILE and --dealers FILE"),
        ("--firm=A --market=m", "--firm needs --dealers FILE"),
        ("--firm=A --market=m --dealers=d --stocks=3", "leave --stocks out"),
        ("--inventory=i", "--inventory needs --firm"),
        ("--follow", "--follow needs --market"),
    ],
)
def test_a_flag_says_what_it_needs(flags, cause):
    assert cause in str(CliRunner().invoke(app, ["sandbox", *flags.split()]).exception)


@pytest.mark.parametrize(
    "inventory",
    ['代號,庫存\n7001,"12,345"\n7777,5\n', "code,dealer,shares\n7001,111T,12345\n7001,臺杉,9\n7777,青松,5\n"],
)
def test_the_firm_sits_down_with_all_its_stocks_and_exactly_its_inventory(rehearse, inventory):
    day = rehearse("青松", inventory)
    books = SandboxDay(day, 1).market.books_of("111T")
    assert {book.symbol: book.positions["111T"].shares for book in books} == {"7001": 12345, "7002": 0, "AU9901": 0}
    assert [book.instrument.kind for book in books] == ["stock", "stock", "gold"]
    assert [note.rpartition(": ")[2] for note in day.notes[1:3]] == ["7777", "7002, AU9901"]


@pytest.mark.parametrize(("lang", "made_up"), [("en", "made"), ("zh-TW", "虛構")])
def test_nothing_is_said_of_a_real_company(rehearse, lang, made_up):
    day, updates = SandboxDay(rehearse("青松", lang=lang), 1, lang), []
    day.publish = updates.append
    before = day.stocks["7001"].fair.at(day.market.at)
    day.staged_events.inject(Inject("news", "7001"))
    assert abs(day.stocks["7001"].fair.at(day.market.at) - before) * 100 > 2 * before
    day.run_until(day.market.at + 900 * SECOND)
    said = [event.notice.text for update in updates for event in update.events if isinstance(event, Noticed)]
    assert len(said) >= 3
    assert all(made_up in text and not set(text) & set("甲乙丙") for text in said)


def test_funds_and_gold_join_the_desk_and_gold_is_scored_by_the_mace():
    day = SandboxDay(
        set_up_market(1, DAY, desk_size=1, rehearsal=DealerOptions(funds_and_gold=True)), 1, desk_only=True
    )
    market, card = day.market, keep_score(day, "ALDER")
    assert sorted(book.instrument.kind for book in market.books_of("ALDER")) == [*["fund"] * 3, "gold", "gold", "stock"]
    gold = market.books["AU01"]
    mid, ask = gold.reference_price(without="ALDER"), gold.quotes["ALDER"].ask
    day.scheduler.send(Actor("K", "broker"), NewOrder("AU01", "buy", ask.price, 1000))
    assert (gold.rules.unit, gold.rules.min_quote(ask.price)) == ("mace", 100)
    assert card.score().spread_earned == sum((fill.price - mid) * fill.qty for fill in card.fills) != 0


def test_the_largest_real_dealer_has_its_126_stocks_quoted():
    files = real_data("esb-2026-05-25.json"), real_data("esb-dealers-2026-11.csv")
    books = SandboxDay(
        set_up_market(1, DAY, *files, rehearsal=DealerOptions("元大")), 1, desk_only=True
    ).market.books_of("元大")
    assert len(books) == 126
    assert all(book.halts or (book.quotes["元大"].bid and book.quotes["元大"].ask) for book in books)


def test_two_firms_of_one_name_are_listed_in_the_users_language():
    with pytest.raises(InputError) as raised:
        find_firm("青松", {"7001": [Dealer("111T", "青松"), Dealer("333T", "青松")]})
    assert "青松 (111T) 與 青松 (333T)" in translate(raised.value, "zh-TW")

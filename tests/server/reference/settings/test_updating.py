from datetime import date

from clickfill_protocol.terms.records import Dealer
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.toml_edits import edit_toml
from clickfill_server.reference.settings.config import parse_config, read_settings
from clickfill_server.reference.settings.updating import SettingsUpdate
from clickfill_server.reference.tables import Listing

DATED, NEXT = date(2026, 5, 25), date(2026, 5, 26)
SETTINGS = """
[dealers.920T]
name = "赤楊"
ratio = "3%"

[stocks.7001]
name = "青禾生技"
dealers = ["920T", "白樺", "ME"]
prev_avg = "28.00"
inventory = { 920T = 1, "白樺" = 2 }
cost = { "白樺" = 20 }
actions = [{ date = 2026-07-01, dividend = 1.5 }]

[stocks.7002]
name = "own"
dealers = ["ME"]
suspended = true
"""
BOARD = [Listing("7001", "青禾生技", 28_00, 29_00, 1), Listing("7002", "own", 5_00, None, 0)]


def updated(*, board=BOARD, dealers=None, kept=(), prices=False, settings=SETTINGS):
    update = SettingsUpdate(read_settings(Source("x", settings.encode())), NEXT, kept)
    update.take_market(board, DATED)
    if prices:
        update.take_prices(board)
    update.take_dealers(dealers or {})
    text = edit_toml(settings, update.fields)
    assert any(update.changes.values()) == (text != settings)
    return parse_config(Source("x", text.encode()))


def test_averages_and_suspensions_are_the_venues_own_unless_asked_for():
    def of(config):
        return [(stock.prev_avg, stock.suspended) for stock in config.stocks.values()]

    assert of(updated()) == [("28.00", False), (None, True)]
    assert of(updated(prices=True)) == [("29.00", False), ("5.00", False)]


def test_only_a_stock_with_no_previous_average_is_taken_to_be_on_its_first_day():
    new = [Listing("7003", "a", None, 50_00, 9), Listing("7004", "b", 1_00, None, 0)]
    stocks = updated(board=[*BOARD, *new, Listing("7005", "c", None, None, 0, suspended=True)]).stocks
    assert [(stocks[code].listed, stocks[code].prev_avg, stocks[code].suspended) for code in sorted(stocks)[2:]] == [
        (DATED, "50.00", False),
        (None, "1.00", False),
        (None, None, True),
    ]


def test_a_table_delists_only_what_it_could_have_had():
    more = '[stocks.T1001Y]\nname = "f"\ndealers = []\nkind = "fund"\n'
    more += '[stocks.7003]\nname = "soon"\ndealers = []\nlisted = 2026-05-26\n'
    assert list(updated(board=BOARD[:1], settings=SETTINGS + more).stocks) == ["7001", "T1001Y", "7003"]
    funds = [Listing("T1002Y", "g", 1_00, None, 0)]
    stocks = updated(board=funds, settings=SETTINGS + more).stocks
    assert (list(stocks), stocks["T1002Y"].kind) == (["7001", "7002", "7003", "T1002Y"], "fund")


def test_a_firm_keeps_its_code_and_its_place_however_the_list_names_it():
    listed = [Dealer("940T", "新來"), Dealer("930T", "白樺綜合證券", "02-1"), Dealer("赤楊證券", "赤楊證券")]
    config = updated(dealers={"7001": listed})
    stock = config.stocks["7001"]
    assert (stock.dealers, stock.joined) == (("920T", "白樺", "940T"), {"940T": NEXT})
    assert config.dealers["920T"] == Dealer("920T", "赤楊", duty_ratio_ppm=30_000)
    assert (config.dealers["白樺"].phone, config.dealers["940T"].name) == ("02-1", "新來")
    assert config.stocks["7002"].dealers == ("ME",)


def test_a_leaver_takes_only_its_own_lines_with_it():
    stock = updated(dealers={"7001": [Dealer("920T", "赤楊金")]}).stocks["7001"]
    assert (stock.dealers, stock.inventory, stock.cost, len(stock.actions)) == (("920T",), {"920T": 1}, {}, 1)


def test_what_is_kept_is_left_as_it_is():
    board = [Listing("7001", "renamed", 1_00, None, 0), Listing("7003", "new", 1_00, None, 0)]
    config = updated(board=board, dealers={"7001": [Dealer("920T", "赤楊")]}, kept=["me", "7002", "7003"])
    assert [(stock.name, stock.dealers) for stock in config.stocks.values()] == [
        ("renamed", ("920T", "ME")),
        ("own", ("ME",)),
    ]

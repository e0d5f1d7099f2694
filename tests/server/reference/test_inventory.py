import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Dealer
from clickfill_server.practice.sandbox.setup import find_firm
from clickfill_server.reference.inventory import OpeningHolding, read_inventory
from clickfill_server.reference.tables import Listing, read_holdings

BOARD = [Listing("7001", "青禾生技", 28_00, None, 0), Listing("AU9901", "金", 15_000_00, None, 0)]
DEALERS = {listing.symbol: [Dealer("920T", "赤楊")] for listing in BOARD}


def read(tmp_path, text):
    (tmp_path / "held.csv").write_text(text, encoding="utf-8")
    return read_inventory(tmp_path / "held.csv", BOARD, DEALERS)


@pytest.mark.parametrize(
    ("text", "held"),
    [
        ("code,dealer,shares\n7001,920T,3000", OpeningHolding(3000)),
        ("code,dealer,shares,cost\n7001,920t,3000,", OpeningHolding(3000)),
        ("code,dealer,shares,cost\n7001,920T,3000,0", OpeningHolding(3000, "0")),
        ("代號,推薦證券商,庫存(張),平均成本(元)\n7001,赤楊證券股份有限公司,3.5,25.50", OpeningHolding(3500, "25.5")),
        ("代號,推薦證券商,庫存,付出成本\n7001,赤楊自營,3000,60000", OpeningHolding(3000, "20")),
        ("代號,推薦證券商,庫存,付出成本,總成本\n7001,920T,3000,60000,63000", OpeningHolding(3000, "21")),
        ("code,dealer,shares,cost\n7001,920T,3000,25.333333333333332", OpeningHolding(3000, "25.33333333")),
        ('code,dealer,shares,cost,總成本\n7001,920T,3000,25.33,"76,000"', OpeningHolding(3000, "25.33333333")),
    ],
)
def test_a_cost_is_a_shares_or_the_whole_holdings(tmp_path, text, held):
    assert read(tmp_path, text) == {"7001": {"920T": held}}


def test_golds_total_gives_a_cost_in_the_unit_of_its_price(tmp_path):
    assert read(tmp_path, "code,dealer,shares,total_cost\nAU9901,920T,100,1500000")["AU9901"]["920T"].cost == "15000"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cost\n7001,920T,3000,76000", "row 2, column cost: '76000' is too high for one share"),
        ("cost\n7001,920T,3000,-1", "is negative"),
        ("costs\n7001,920T,3000,25", "the heading costs is not known: name it cost"),
        ("cost\n7001,930T,3000,25", "'930T' is not a dealer of 7001: use one of 920T"),
        ("cost\n7009,920T,3000,25", "7009 is not in the market's table"),
        ("cost\n7001,920T,1,25\n7001,赤楊,1,25", "row 3, column code: 7001 920T is listed twice"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, f"code,dealer,shares,{text}")
    assert message in str(caught.value)


def test_a_short_name_finds_a_firm_only_if_no_other_fits(tmp_path):
    path, own, other = tmp_path / "held.csv", Dealer("920T", "赤楊自營"), Dealer("930T", "赤楊證券自營")
    path.write_text("代號,推薦證券商,庫存\n7001,赤楊,5000\n", encoding="utf-8")
    assert read_inventory(path, BOARD, {"7001": [own]}) == {"7001": {"920T": OpeningHolding(5000)}}
    assert read_holdings(path, own) == {"7001": 5000}
    assert read_holdings(path, own, [Dealer("940T", "赤楊")]) == {}
    with pytest.raises(InputError, match="could be any of 920T, 930T"):
        read_inventory(path, BOARD, {"7001": [own, other]})
    with pytest.raises(InputError, match="could be any of 920T, 930T"):
        read_holdings(path, own, [other])
    assert find_firm("赤楊", {"7001": [own]}) == own
    with pytest.raises(InputError, match="give the code"):
        find_firm("赤楊", {"7001": [own, other]})

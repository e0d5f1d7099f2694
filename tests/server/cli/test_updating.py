import json

import pytest

from clickfill_protocol import Resign, Suspend
from clickfill_server.cli.updating import Files, update_venue
from tests.support.books import fill
from tests.support.markets import real_data
from tests.support.postgres import url_of
from tests.support.register import approved
from tests.support.venues import SETTINGS, Site, run_server

OWN = "# 我們的市場\n" + SETTINGS.replace('"28.00"', '"28.00"  # from Friday') + '\n[rules]\non_deadline = "record"\n'
MARKET = "date,code,name,prev_avg,avg,volume\n" + "".join(
    f"115/05/25,{row}\n" for row in ("7001,青禾*,28,30,1", "7022,澄川精密,20,0,0", "7030,白鷺材料,0,50,1")
)
DEALERS = "code,DealerCode,dealer\n7001,B,Birch\n7001,C,Cedar\n7030,A,Alder\n"


@pytest.fixture
def site(tmp_path):
    for name, text in (("m", MARKET), ("d", DEALERS), ("i", "code,dealer,shares,cost\n7030,Alder,1000,45.5")):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return Site(tmp_path / "venue", settings=OWN)


def update(site, *arguments):
    return run_server("update", site.path, *arguments, cwd=site.path.parent)


@pytest.mark.long
async def test_it_shows_first_and_then_applies_from_the_next_day(site):
    files = ("--market", "m", "--dealers", "d", "--inventory", "i")
    async with site.served("10:00:00") as live:
        await fill(live, "sell", "27.00", 5000)
        shown = update(site, *files).stdout
        assert site.folder.settings.read_text(encoding="utf-8") == OWN
        for line in (
            "Listed (1):\n  7030 白鷺材料, previous average 50.00, first day 2026-05-25\n",
            "Delisted (1):\n  7014 遠岫光電\n",
            "7001 青禾生技 -> 青禾*\n",
            "7001 青禾*: C joins, A leaves\n",
            "7001 青禾*: A keeps its 105,000 shares",
            "Add --yes to apply this from 2026-05-26.",
        ):
            assert line in shown
        assert "自 2026-05-26 起生效" in update(site, *files, "--yes", "--lang", "zh-TW").stdout
        assert "nothing to change" in update(site, *files).stdout
        assert list(live.market.books) == ["7001", "7014", "7022"]
        live.jump("2026-05-26T08:40")
        books = live.market.books
    assert [(x.name, x.dealers, x.prev_avg, x.listing_day) for x in (book.instrument for book in books.values())] == [
        ("青禾*", ("B", "C"), 27_00, None),
        ("澄川精密", ("B", "C"), 20_00, None),
        ("白鷺材料", ("A",), 50_00, 2),
    ]
    assert (books["7001"].positions["A"].shares, books["7030"].positions["A"].cost) == (105_000, 45_500_00)
    text = site.folder.settings.read_text(encoding="utf-8")
    assert all(own in text for own in ("# 我們的市場\n", '"28.00"  # from Friday\n', 'on_deadline = "record"\n'))


@pytest.mark.long
def test_past_averages_are_added_to_those_that_it_had(site):
    for day, average in (("2026-05-21", "27"), ("2026-05-22", "28")):
        (site.path.parent / "h").write_text(f"date,code,average\n{day},7001,{average}", encoding="utf-8")
        assert "Past averages:" in update(site, "--history", "h", "--yes").stdout
    assert site.folder.config().history == {"days": "2026-05-21 2026-05-22", "7001": "27.00 28.00"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "with --market"),
        (["--market", "m", "--keep", "7O14"], "--keep 7O14: no stock or dealer has that code"),
        (["--market", "m", "--dealers", "m"], "m has no heading row with dealer"),
        (["--market", "m", "--dealers", "k"], "K is a broker"),
    ],
)
def test_a_fault_changes_nothing(site, arguments, message):
    (site.path.parent / "k").write_text("code,dealer\n7001,K", encoding="utf-8")
    run = update(site, *arguments, "--yes")
    assert (run.returncode, site.folder.settings.read_text(encoding="utf-8")) == (1, OWN)
    assert message in run.stderr


@pytest.mark.long
def test_the_real_board_is_the_same_from_any_layout_and_is_not_delisted_by_a_short_file(tmp_path):
    table, dealers = real_data("esb-2026-05-25.json"), ("--dealers", real_data("esb-dealers-2026-11.csv"))
    run_server("init", tmp_path / "venue", "--market", table, *dealers, check=True)
    site = Site(tmp_path / "venue", {})
    assert "nothing to change" in update(site, "--market", real_data("esb-2026-05-25.daily-cp950.csv"), *dealers).stdout
    (tmp_path / "short").write_text(json.dumps(json.loads(table.read_bytes())[:100]), encoding="utf-8")
    assert "lacks 247 of the stocks" in update(site, "--market", "short", "--yes").stderr
    assert len(site.folder.config().stocks) == 347
    update(site, "--market", "short", "--yes", "--force")
    assert len(site.folder.config().stocks) == 100


@pytest.mark.long
async def test_a_venue_in_postgresql_is_updated_and_checked_alike(site, cluster):
    async with site.served("10:00:00"):
        url = url_of(cluster.ports, cluster.new_database())
    run_server("move", site.path, url, check=True)
    run_server("update", url, "--market", site.path.parent / "m", "--yes", check=True)
    assert "7014 遠岫光電: A keeps its 100,000 shares" in run_server("check", url).stdout
    assert "# from Friday" in run_server("settings", "export", url).stdout


def updated(site, capsys, table=None, dealers=None):
    """Return what `update --yes` says of this table, with --prices, or of this dealer list."""
    (path := site.path.parent / "file").write_text(table or dealers, encoding="utf-8")
    files = Files(table and str(path), dealers and str(path), None, None)
    update_venue(site.folder, files, "en", prices=bool(table), kept=(), apply=True, force=False)
    return capsys.readouterr().out


AS_SET = "code,name,prev_avg,avg,volume\n7001,青禾生技,28,28,1\n7014,遠岫光電,97,97,1\n7022,澄川精密,20,20,1\n"


async def test_prices_replace_the_venues_own_though_the_settings_had_them_already(site, capsys):
    async with site.served("10:00:00") as live:
        for day in (26, 27):
            await fill(live, "buy", "33.00", 1000)
            await live.do("OP", Suspend("late accounts", "7014"))
            said = updated(site, capsys, AS_SET)
            assert "Previous averages (1):\n  7001 青禾生技 28.00\n" in said
            assert "7014 遠岫光電: resumes" in said
            assert "nothing to change" in updated(site, capsys, AS_SET)
            live.jump(f"2026-05-{day}T10:00")
            assert (live.market.books["7001"].instrument.prev_avg, live.market.books["7014"].halts) == (28_00, {})
        await fill(live, "buy", "33.00", 1000)
        live.jump("2026-05-28T10:00")
        assert live.market.books["7001"].instrument.prev_avg == 33_00


async def test_it_says_first_that_one_dealer_is_too_few_and_prices_do_not_resume_that(site, capsys):
    async with site.served("10:00:00") as live:
        said = updated(site, capsys, dealers="code,dealer\n7001,B")
        assert "As a result:\n  7001 青禾生技: is suspended until an operator resumes it" in said
        live.jump("2026-05-26T10:00")
        assert live.market.books["7001"].halts["suspension"].reason == "too few dealers"
        assert "nothing to change" in updated(site, capsys, AS_SET)


async def test_it_says_that_a_resignation_stands_though_the_list_still_has_the_dealer(site, capsys):
    async with site.served("10:00:00") as live:
        await approved(live, "A", Resign("7001"))
        assert "the list differs: 7001 A\n" in updated(site, capsys, dealers="code,dealer\n7001,A\n7001,B")

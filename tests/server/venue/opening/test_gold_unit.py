import msgspec
import pytest

from clickfill_protocol import Correct, Join, TradesDue, Transfer
from clickfill_protocol.wire.codec import encode
from clickfill_server.cli.checking import check_and_print
from clickfill_server.cli.settings import init
from clickfill_server.cli.updating import Files, update_venue
from clickfill_server.venue.visibility import View
from clickfill_tui.language.words import correction_text, qty_text
from tests.support.books import cancel, held
from tests.support.markets import ACTORS, order, quote
from tests.support.register import approved, day
from tests.support.venues import SETTINGS, Site

GOLD = """
[stocks.AU01]
name = "黃金"
kind = "gold"
dealers = ["A"]
prev_avg = "16000"
inventory = { A = 100 }

[rules.gold]
"""


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "venue", settings=SETTINGS + GOLD)


def switch(site):
    site.edit("[rules.gold]", '[rules.gold]\nunit = "mace"')


async def buy(live, qty):
    await live.do("A", quote("AU01", "16000", "16050", 100))
    await live.do("K", order("AU01", "buy", "16050", qty))
    return live.market.fills[-1].id


def gold(live, firm="A"):
    return held(live.market, firm, "AU01")


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_a_new_venue_trades_by_the_mace_and_reads_a_total_cost_so(tmp_path, language):
    files = {"market": "code,name,prev_avg,avg,volume\nAU01,黃金,16000,16000,120", "dealers": "code,dealer\nAU01,A"}
    files["inventory"] = "code,dealer,shares,total_cost\nAU01,A,100,1500000"
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    init(str(tmp_path / "new"), **{name: str(tmp_path / name) for name in files}, lang=language)
    config = Site(tmp_path / "new", {}).folder.config()
    rules = config.kinds["gold"]
    assert (rules.unit, rules.amount(16_050_00, 1), config.stocks["AU01"].cost) == ("mace", 16_050_00, {"A": "15000"})
    assert (rules.min_quote(16_050_00), rules.requote_level, rules.joiner_holds) == (100, 10, 5000)


def test_update_reads_a_total_cost_in_the_venues_own_unit(site, tmp_path, capsys):
    (path := tmp_path / "held").write_text("code,dealer,shares,total_cost\nAU01,A,10,1500000", encoding="utf-8")
    update_venue(site.folder, Files(None, None, str(path), None), "en", prices=False, kept=(), apply=False, force=False)
    assert "AU01 黃金: A 10 taels at 15000\n" in capsys.readouterr().out


async def test_check_says_how_to_switch_and_then_what_that_will_do(site, capsys):
    async with site.served("10:00:00"):
        assert check_and_print(site.folder, "en")
        assert 'To switch, set unit = "mace" under [rules.gold].' in capsys.readouterr().out
        switch(site)
        assert check_and_print(site.folder, "en")
        assert capsys.readouterr().out.splitlines()[2:] == [
            "  AU01 黃金: A will hold 1,000 mace that cost NT$16,000,000, "
            "in place of 100 taels that cost NT$16,000,000",
            '  rules.gold.unit becomes "mace"',
        ]
        check_and_print(site.folder, "zh-TW")
        assert "1,000 台錢（成本 16,000,000 元），取代原有的 100 台兩" in capsys.readouterr().out


@pytest.mark.parametrize("inventory", [100, 1000])
async def test_switching_converts_holdings_and_earlier_trades_keep_their_amounts(site, inventory):
    async with site.served("10:00:00") as live:
        await buy(live, 1)
        cancelled = await buy(live, 2)
        await live.do("K", Correct(cancelled, "error_account", account="92009999990"))
        switch(site)
        site.edit("A = 100 }", f"A = {inventory} }}")
        live.jump("2026-05-26T10:00")
        assert (gold(live), live.market.after.holdings[0].shares) == ((970, 15_520_000_00), 20)
        await buy(live, 1)
    async with site.served("2026-05-27T09:30") as live:
        await cancel(live, cancelled)
        assert gold(live) == (989, 15_824_000_00)
        assert not any(each.shares for each in live.market.after.holdings)
        desk = await live.client("A")
        assert "AU01 2 tael @" in correction_text(desk, desk.market.after.corrections[-1])
        assert qty_text(desk.market.books["AU01"], 2) == "2 mace"
    for number, expected in ((0, (1, "taels", "160500.00")), (1, (1, "mace", "16050.00"))):
        assert [(row["qty"], row["unit"], row["amount"]) for row in site.report("trades", number)][:1] == [expected]
        [row] = [row for row in site.report("settlement", number) if row["firm"] == "A"]
        assert (-row["qty"], row["unit"], row["cash"]) == expected
    [reversal] = site.report("adjustments")
    assert (reversal["qty"], reversal["unit"], reversal["cash"]) == (20, "mace", "-321000.00")
    assert [row["unit"] for row in site.report("error_accounts")] == ["mace"]


async def test_a_joiners_declared_holding_foreign_room_and_gold_off_the_board_are_converted_too(site):
    other = GOLD.replace("AU01", "AU02").removesuffix("[rules.gold]\n")
    site.edit("[rules.gold]", f"foreign_room = 50\n{other}[rules.gold]")
    async with site.served("10:00:00") as live:
        await approved(live, "B", Join("AU01", 500))
        switch(site)
        site.edit(other, "")
        live.jump("2026-05-26T10:00")
        after = live.market.after
        assert (gold(live, "B"), after.clients.foreign_room) == ((5000, 80_000_000_00), {"AU01": 500})
        assert after.bookkeeping.shelved["AU02"].positions["A"].shares == 1000


async def test_it_goes_back_to_the_tael_only_with_whole_taels(site, capsys):
    switch(site)
    async with site.served("10:00:00") as live:
        await buy(live, 3)
        site.edit('unit = "mace"', "")
        assert not check_and_print(site.folder, "en")
        assert "gold stays in mace" in capsys.readouterr().out
        live.jump("2026-05-26T10:00")
        assert (live.market.rules_of("AU01").unit, gold(live)[0]) == ("mace", 97)
        await live.do("A", Transfer("AU01", "out", 7, "odd mace"))
        live.jump("2026-05-27T10:00")
        assert (live.market.rules_of("AU01").unit, gold(live)) == ("taels", (9, 1_440_000_00))


async def test_the_wire_names_only_a_unit_that_the_first_releases_desks_know(site):
    switch(site)
    async with site.served("10:00:00") as live:
        sent = msgspec.msgpack.decode(encode(View(live.market, ACTORS["A"]).snapshot()))["kinds"]["gold"]
        assert (sent["unit"], sent["multiplier"]) == ("units", 1)
        assert (await live.client("A")).market.rules_of("AU01") == site.folder.config().kinds["gold"]


async def test_a_trade_by_the_tael_keeps_its_value_among_those_due_after_a_switch(site):
    async with site.served("10:00:00") as live:
        await buy(live, 1)
        switch(site)
        live.jump("2026-05-26T10:00")
        assert (await (await live.client("OP")).ask(TradesDue("K", day("05-27")))).due_amount == 160_500_00

"""Nothing held vanishes with an edit of the settings, and inventory has a cost."""

import pytest

from clickfill_protocol import KillSwitch, SetSafety, Suspend, Transfer
from clickfill_protocol.errors import InputError
from tests.support.books import cancel, code_of, fill, held, statement
from tests.support.markets import order
from tests.support.venues import SETTINGS

WITHOUT_7001 = SETTINGS[SETTINGS.index("[stocks.7014]") :]
WITHOUT_A = SETTINGS.replace('"A", ', "").replace("A = 100000, ", "")
NOT_YET = SETTINGS.replace('prev_avg = "28.00"', 'prev_avg = "28.00"\nlisted = 2027-05-26')


def rewrite(site, text):
    site.folder.settings.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("edited", [WITHOUT_7001, WITHOUT_A, NOT_YET], ids=["stock", "dealer", "date"])
async def test_what_is_left_out_owes_nothing_and_comes_back_whole(site, edited):
    async with site.served("10:00:00") as live:
        await fill(live, "sell", "27.00", 5000)
        await live.do("OP", Suspend("an inquiry", "7001"))
        await live.do("A", SetSafety(max_position=123_000))
        await live.do("A", KillSwitch(on=True))
        before, dealer = live.market.books["7001"], live.market.dealers["A"]
    rewrite(site, edited)
    for day in ("2026-05-26", "2026-05-27"):
        async with site.served(f"{day}T08:40") as live:
            live.jump(f"{day}T14:00")
            assert ("A", "7001") not in {(breach.dealer, breach.symbol) for breach in live.market.breaches}
            assert (await live.client("A")).market.dealers["A"] == dealer
        assert statement(site, day).shares == 105_000
    rewrite(site, SETTINGS)
    async with site.served("2026-05-28T08:40") as live:
        book = live.market.books["7001"]
        assert (held(live.market), book.instrument.prev_avg) == ((105_000, before.positions["A"].cost), 27_00)
        assert (book.halts, live.market.dealers["A"]) == (before.halts, dealer)
        assert not live.market.after.bookkeeping.adjustments


async def test_a_stock_off_the_board_takes_no_order_but_its_books_are_kept_and_private(site):
    async with site.served("10:00:00") as live:
        trade = await fill(live, "buy", "28.50", 5000)
        rewrite(site, WITHOUT_7001)
        live.jump("2026-05-26T10:00")
        dealer = await live.client("A")
        assert await code_of(live.do("K", order("7001", "buy", "28.50", 1000))) == "unknown_symbol"
        await cancel(live, trade)
        await live.do("A", Transfer("7001", "out", 40_000, "to the investment book"))
        seen = [(await live.client(firm)).market.after.bookkeeping.shelved for firm in "BK"]
        assert (list(seen[0]["7001"].positions), seen[1]) == (["B"], {})
        assert dealer.market.after.bookkeeping.shelved["7001"].positions["A"].shares == 60_000
    async with site.served("2028-05-26T10:00"):
        pass
    assert statement(site, "2028-05-26")[3:5] == (60_000, 60_000 * 28_00)


async def test_inventory_costs_what_the_settings_say_and_an_edit_is_shown(site):
    site.edit('prev_avg = "28.00"', 'cost = { A = "20.125" }')
    async with site.served("10:00:00") as live:
        assert (held(live.market), held(live.market, "B")) == ((100_000, 2_012_500_00), (100_000, 0))
        await fill(live, "buy", "30.00", 10_000)
        site.edit('{ A = "20.125" }', '{ A = "20.1250", B = "25" }')
        live.jump("2026-05-26T10:00")
        assert (held(live.market), held(live.market, "B")) == ((90_000, 1_811_250_00), (100_000, 2_500_000_00))
        site.edit("A = 100000", "A = 8000")
        live.jump("2026-05-27T10:00")
    assert statement(site, "2026-05-25").realised == 98_750_00
    own = statement(site, "2026-05-27")
    assert (own.opening, own.moved("settings"), own.shares, own.cost) == (90_000, -82_000, 8000, 161_000_00)


@pytest.mark.parametrize(
    "line",
    [
        'cost = { A = "-1" }',
        'cost = { A = "cheap" }',
        'cost = { A = "2800000000" }',
        "actions = [{ date = 2026-07-01 }]",
        'actions = [{ date = 2026-07-01, ratio = "0" }]',
        'actions = [{ date = 2026-07-01, ratio = "1/0" }]',
        'actions = [{ date = 2026-07-01, dividend = "-1" }]',
        'actions = [{ date = 2026-07-01, ratio = "2" }, { date = 2026-07-01, dividend = "1" }]',
    ],
)
def test_a_bad_cost_or_action_is_refused_with_its_stock(site, line):
    site.edit('prev_avg = "28.00"', line)
    with pytest.raises(InputError, match="7001"):
        site.folder.config()


def test_an_actions_figures_are_taken_as_people_write_them(site):
    site.edit('prev_avg = "28.00"', 'actions = [{ date = "115/07/01", dividend = 1.50, ratio = "１ / ３" }]')
    [action] = site.folder.config().stocks["7001"].actions
    assert (str(action.date), action.dividend, action.ratio) == ("2026-07-01", "1.5", "1/3")

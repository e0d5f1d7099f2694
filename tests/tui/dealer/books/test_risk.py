from contextlib import suppress

import pytest

from clickfill_protocol import Click, Consent, Correct, Refusal
from clickfill_protocol.rules.books import day_profit
from clickfill_protocol.terms.records import Actor, Sender
from clickfill_server.engine import Engine
from clickfill_tui.dealer.books.risk import ADJUSTMENTS, NO_TRADER, Exposure, RiskFigures
from clickfill_tui.dealer.profit import round_to_dollar
from tests.support.desks import SIZES, seated
from tests.support.markets import ACTORS, Floor
from tests.support.random_day import random_commands, random_opening


def trader(name):
    return Sender("A", "dealer", name, f"session of {name}")


def test_each_trader_has_their_own_fills_as_corrected():
    floor = Floor()
    figures = RiskFigures(floor.market, "A")
    for name, terms in [("amy", ("7001", "sell", "28.00", 1000)), ("bo", ("7014", "buy", "99.00", 2000))]:
        floor.engine.execute(trader(name), Click(floor.enter(*terms)), floor.market.at)
        figures.refresh()
    # The marks are 28.20 and 97.50. The sale's tax is 594, and the fee on 226,000 is 7.
    assert figures.traders == {
        "amy": Exposure(28_000_00, 28_000_00, 200_00, 1),
        "bo": Exposure(198_000_00, -198_000_00, (3000 - 594 - 7) * 100, 1),
    }
    assert figures.firm[:3] == (101_000 * 28_20 + 98_000 * 97_50, -170_000_00, 2599_00)
    sale = floor.market.fills[1].id
    floor.do("K", Correct(sale, "cancel"))
    figures.refresh()
    floor.do("A", Consent(sale))
    figures.refresh()
    assert list(figures.traders) == ["amy"]


@pytest.mark.parametrize("seed", range(3))
def test_the_traders_always_add_up_to_the_header_and_to_figures_made_afresh(seed):
    engine = Engine(random_opening(seed), lambda update: None)
    market = engine.market
    kept = RiskFigures(market, "A")
    for number, (now, sender, command) in enumerate(random_commands(seed, market, 500)):
        with suppress(Refusal):
            engine.execute(trader("abc"[number % 3]) if sender == "A" else ACTORS[sender], command, now)
        fresh = RiskFigures(market, "A")
        kept.refresh()
        fresh.refresh()
        assert (kept.traders, kept.stocks) == (fresh.traders, fresh.stocks)
        assert sum(row.profit for row in kept.traders.values()) == round_to_dollar(day_profit(market, "A"))
        assert ADJUSTMENTS not in kept.traders
    assert set(kept.traders) - {NO_TRADER}


@pytest.mark.parametrize("size", SIZES)
async def test_a_second_press_of_4_shows_the_largest_holding_first_and_each_table_sorts(live, size):
    await live.do("A", Click(await live.enter("7001", "sell", "28.00", 1000)))
    async with seated(live, size=size) as seat:
        await seat.press("4")
        assert "Risk" not in seat.panel("tabs")[0]
        await seat.press("4")
        await seat.sees("risk", "Value held 12,598,200 Net bought +28,000 P&L +200", "9,750,000 77.4%")
        await seat.sees("traders", "28,000 +28,000 +200")
        assert seat.app.desk.lit().keys == ["7014", "7001"]
        await seat.press(".")
        await seat.sees("risk", "most bought first")
        assert (seat.app.desk.lit().keys, seat.app.desk.prefs.sort) == (["7001", "7014"], "code")
        await seat.press("down")
        assert seat.app.desk.stocks.cursor == "7014"
        await seat.press("4", "5")
        assert seat.app.desk.page == "blotter"


async def test_a_firm_that_deals_in_nothing_yet_can_open_the_view(live):
    live.tokens["N"] = live.venue.users.add("user-N", Actor("N", "dealer"))
    async with seated(live, "N") as seat:
        await seat.press("4", "4")
        await seat.sees("risk", "Value held 0", "No stock is on this list.")


async def test_an_arrow_key_works_when_the_table_is_too_short_for_a_row(live):
    async with seated(live, size=(80, 18)) as seat:
        await seat.press("4", "4")
        await seat.sees("risk", "Risk by stock")
        assert not seat.app.desk.lit().in_view()
        await seat.press("up")
        assert seat.app.desk.stocks.cursor == "7014"

from contextlib import suppress

import pytest

from clickfill_protocol import Click, Refusal, Withdraw, plan_click
from clickfill_protocol.rules.books import day_profit
from clickfill_server.engine import Engine
from clickfill_server.practice.scorecard import Scorecard
from clickfill_tui.dealer.filling.orders import OrderSorter
from clickfill_tui.dealer.profit import RunningProfit, far_from_market, profit, total_profit
from tests.support.desks import seated
from tests.support.markets import ACTORS, Floor, quote
from tests.support.random_day import random_commands, random_opening


@pytest.mark.parametrize(
    ("bid", "ask", "far"), [("27", "28", None), ("26.95", "28", 26_95), ("32", "33", None), ("32", "33.05", 33_05)]
)
def test_a_quote_is_far_from_the_market_past_a_tenth_of_the_rivals_midpoint(bid, ask, far):
    floor = Floor()
    floor.do("B", quote("7001", "29.50", "30.50"))
    assert far_from_market(floor.market.books["7001"], "A", quote("7001", bid, ask)) == (far and (far, 30_00))


def test_the_days_profit_values_new_shares_at_the_midpoint_and_is_after_tax_and_the_fee():
    floor = Floor()
    floor.enter("7001", "sell", "27.50", 2000)
    floor.enter("7001", "buy", "28.90", 1000)
    # It paid 55,000, got 28,900, and holds 1,000 more at 28.20. Tax is 86, and the fee 2.
    assert profit(floor.market.books["7001"], "A").today == (-55_000 + 28_900 + 28_200 - 86 - 2) * 100


def test_a_desk_that_has_not_traded_owes_no_tax_and_has_made_nothing_today():
    made = total_profit(Floor().market, "A")
    assert (made.today, made.charges, made.realised) == (0, 0, 0)
    assert made.total == made.opening_stock == made.unrealised != 0


def test_the_opening_stocks_share_is_what_those_shares_alone_have_gained():
    floor = Floor()
    for terms in [("sell", "27.50", 2000), ("buy", "28.90", 1337), ("sell", "27.50", 1)]:
        floor.enter("7001", *terms)
    made = profit(floor.market.books["7001"], "A")
    # 100,000 shares from 28.00 to 28.20, to within the rounding of the figures that it is the difference of.
    assert abs(made.opening_stock - 20_000_00) <= 1_00
    assert [figure % 100 for figure in made] == [0] * 4


def test_a_sale_above_the_mark_that_does_not_cover_its_tax_has_no_edge():
    floor = Floor()
    order = floor.enter("7014", "buy", "97.70", 2000)
    listing = OrderSorter(floor.market, "A")
    listing.load(floor.market.books_of("A"))
    # 0.20 a share over the mark of 97.50 is 400. The tax is 586, and the fee 6.
    assert RunningProfit(floor.market, "A").move(plan_click(floor.market, "A", Click(order))) == -192_00
    assert (listing.gaining(), listing.edge_of(floor.market.orders[order])) == ([], -10)


@pytest.mark.parametrize("seed", range(4))
def test_the_preview_is_exactly_what_the_shown_profit_then_moves_by(seed):
    engine = Engine(random_opening(seed), lambda update: None)
    market, clicks = engine.market, 0
    running = {dealer: RunningProfit(market, dealer) for dealer in market.dealers}
    for now, sender, command in random_commands(seed, market, 1500):
        engine.advance(now)
        with suppress(Refusal):
            if isinstance(command, Click) and ACTORS[sender].role == "dealer":
                before = total_profit(market, sender).today
                move = running[sender].move(plan_click(market, sender, command))
                engine.execute(ACTORS[sender], command, now)
                assert total_profit(market, sender).today - before == move
                clicks += 1
            else:
                engine.execute(ACTORS[sender], command, now)
        assert all(each.today() == day_profit(market, dealer) for dealer, each in running.items())
    assert clicks > 5


async def test_the_header_positions_risk_and_the_score_agree_before_and_after_the_close(live):
    card, dealer = Scorecard(live.market, "A"), await live.client("A")
    updates = dealer.updates()
    for terms in [("7001", "sell", "27.90", 1337), ("7014", "buy", "99.00", 2000)]:
        await live.do("A", Click(await live.enter(*terms)))
    await live.do("B", quote("7001", "28.05", "28.90"))
    # The dealer's own quote becomes the best on both sides, and must not count.
    await live.do("A", quote("7014", "99.00", "99.50"))
    await live.do("B", Withdraw("7014"))
    async for update in updates:
        card.see(update)
        if update.seq == live.market.seq:
            break
    # 1,337 bought 0.58 under the mark, and 2,000 sold 1.50 over it. The tax is 594, and the fee 7.
    expected = 1337 * 58 + 2000 * 1_50 - 601_00
    for phase in ("OPEN", "CLOSED"):
        score = card.score()
        assert score.spread_earned + score.inventory_moves - score.charges == day_profit(live.market, "A") == expected
        # A desk that opens after the close has only the snapshot to go by.
        async with seated(live) as seat:
            await seat.sees("header", phase, "P&L +3,174")
            assert day_profit(seat.client.market, "A") == expected
            seat.app.desk.open_page("positions")
            await seat.sees("positions", "P&L +3,174 = trading +3,775")
            await seat.press("4")
            await seat.sees("risk", "P&L +3,174")
        live.jump("15:00:01")

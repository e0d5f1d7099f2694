import statistics
from collections import Counter

import pytest

from clickfill_protocol import (
    Click,
    ClockSet,
    Correct,
    Halted,
    Inject,
    NewOrder,
    Noticed,
    OrderAccepted,
    OrderGone,
    Refusal,
    Traded,
    Withdraw,
    plan_click,
)
from clickfill_protocol.errors import InputError
from clickfill_protocol.rules.quotes import sized_quote
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import SECOND, format_time
from clickfill_server.practice.backtest.run import desk_only
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_tui.dealer.profit import plan_edge
from tests.support.markets import DAY, real_data

PLAYER = "ALDER"


class Run:
    def __init__(self, seed, *files):
        self.setup = set_up_market(seed, DAY, *files)
        self.simulation = SandboxDay(self.setup, seed)
        self.market = self.simulation.engine.market
        self.start, self.updates = self.market.at, []
        self.simulation.publish = self.updates.append

    def until(self, seconds):
        self.simulation.run_until(self.start + int(seconds * SECOND))
        return self

    def events(self, kind):
        return [event for update in self.updates for event in update.events if isinstance(event, kind)]

    def best_edge(self):
        edges = [0]
        for order in self.market.orders.values():
            try:
                edges.append(
                    plan_edge(self.market.books[order.symbol], PLAYER, plan_click(self.market, PLAYER, Click(order.id)))
                )
            except Refusal:
                continue
        return max(edges)


@pytest.mark.parametrize("seed", range(8))
def test_the_first_minutes_keep_their_promises(seed):
    run = Run(seed)
    mine = run.market.books_of(PLAYER)
    assert run.market.phase == "open"
    assert len(mine) == 12
    assert all(book.quotes[PLAYER].bid and book.quotes[PLAYER].ask and not book.positions[PLAYER].cash for book in mine)
    assert run.until(3).best_edge() > 0
    assert [e for e in run.until(60).events(ClockSet) if (e.clock.dealer, e.clock.kind) == (PLAYER, "duty")]
    assert [e for e in run.until(240).events(Halted) if e.halt.symbol in run.setup.desk]


def test_an_hour_has_every_kind_of_flow_and_no_rival_breaches():
    run = Run(11).until(3600)
    trades = [event.trade for event in run.events(Traded)]
    assert {trade.how for trade in trades} == {"auto", "click", "pair"}
    assert any(trade.qty % 1000 for trade in trades)
    assert max(Counter(event.order.id for event in run.events(OrderAccepted)).values()) > 1
    assert any(event.why == "cancelled" for event in run.events(OrderGone))
    assert len(run.events(Noticed)) > 5
    # Rivals leave a staged pair to the player, and so share its breach.
    assert {breach.dealer for breach in run.market.breaches if breach.kind != "spread_duty"} <= {PLAYER}


def test_funds_and_gold_trade_there_too():
    market = Run(2).until(600).market
    assert {market.books[trade.symbol].instrument.kind for trade in market.fills} == {"stock", "fund", "gold"}
    assert market.books["T101"].nav.estimate


def test_a_seed_gives_the_same_day_however_time_is_cut():
    whole, in_steps = Run(5).until(60), Run(5)
    for step in range(1, 241):
        in_steps.until(step / 4)
    assert whole.updates == in_steps.updates
    assert whole.updates != Run(6).until(60).updates


def test_the_player_does_not_change_which_investors_come():
    def arrivals(run):
        entered = [event.order for event in run.until(15).events(OrderAccepted) if event.order.broker != "SIM1"]
        first = {order.id: order for order in reversed(entered) if order.id > newest}
        return [(order.at, order.symbol, order.side, order.qty) for order in first.values()]

    idle, active = Run(5), Run(5)
    newest = max(idle.market.orders)
    for symbol in active.setup.desk:
        active.simulation.engine.execute(Actor(PLAYER, "dealer"), Withdraw(symbol), active.start)
    assert arrivals(idle) == arrivals(active) != []


def test_the_fictional_board_has_the_real_ones_shape():
    books = Run(3).market.books.values()
    asks = [book.best_ask().price for book in books if book.best_ask()]
    assert len({book.instrument.name for book in books}) == 347 + 5
    assert 30_00 < statistics.median(asks) < 50_00
    assert statistics.median(len(book.quotes) for book in books) == 3


def test_the_real_board_runs_with_its_own_dealers():
    run = Run(1, real_data("esb-2026-05-25.json"), real_data("esb-dealers-2026-11.csv")).until(300)
    assert len(run.market.books) == 347
    assert min(len(book.quotes) for book in run.market.books.values()) == 2
    assert len(run.market.books_of("元大")) == 126
    assert run.market.books["1260"].instrument.prev_avg == 24_05
    assert run.market.books["2760"].instrument.prev_avg == 20_10
    assert list(run.market.books["4117"].halts) == ["suspension"]
    assert "Skipped 142 rows" in run.setup.notes[0]
    # Rivals leave a staged pair to the player, and so share its breach.
    assert {breach.dealer for breach in run.market.breaches if breach.kind != "spread_duty"} <= {PLAYER}


@pytest.mark.parametrize("price", ["0.03", "0.5", "28", "99000"])
def test_a_board_of_one_stock_at_any_price_runs(tmp_path, price):
    path = tmp_path / "one.csv"
    path.write_text(f"code,name,prev_avg,avg,volume\n7001,x,{price},0,0\n", encoding="utf-8")
    assert Run(1, path).until(600).events(Traded)


def test_a_board_with_no_price_is_refused(tmp_path):
    path = tmp_path / "none.csv"
    path.write_text("code,name,prev_avg,avg,volume\n7001,x,,,-\n", encoding="utf-8")
    with pytest.raises(InputError, match="no stock with an average price"):
        set_up_market(1, DAY, path)


def test_a_duty_cannot_be_injected_in_a_stock_that_no_trainee_makes():
    run = Run(1)
    symbol = next(symbol for symbol, book in run.market.books.items() if PLAYER not in book.quotes)
    with pytest.raises(Refusal, match="ALDER"):
        run.simulation.staged_events.inject(Inject("duty", symbol))


def test_with_no_one_at_the_dealers_desk_it_answers_a_brokers_correction():
    day, broker = SandboxDay(set_up_market(1, DAY), 1, hand_over=False, desk_only=True), Actor("HARBOUR", "broker")
    for book in day.market.books_of(PLAYER):
        if ask := book.quotes[PLAYER].ask:
            day.scheduler.send(broker, NewOrder(book.symbol, "buy", ask.price, 50_000))
    trade = next(t for t in day.market.fills if (t.dealer, t.broker) == (PLAYER, "HARBOUR"))
    day.scheduler.send(broker, Correct(trade.id, "cancel"))
    day.run_until(day.market.at + 5 * SECOND)
    assert day.market.after.corrected() == {trade.id: None}


def quiet_day(seed, **options):
    setup = desk_only(set_up_market(seed, DAY))
    return SandboxDay(setup, seed, staged=False, **options)


def test_with_no_staged_events_there_is_no_news_and_no_rival_breaches():
    day = quiet_day(3, hand_over=False)
    day.run_until(day.market.at + 1800 * SECOND)
    assert (list(day.market.notices), day.market.breaches) == ([], [])
    assert {trade.how for trade in day.market.fills} >= {"auto", "click"}


@pytest.mark.parametrize("quotes", [True, False])
def test_a_day_can_start_before_the_open_with_the_opening_quotes_still_owed(quotes):
    day = quiet_day(3, before_open=True)
    books = day.market.books_of(PLAYER)
    assert (day.market.phase, format_time(day.market.at)) == ("pre_open", "08:55:00")
    assert not any(book.quotes[PLAYER].bid for book in books)
    for book in books if quotes else ():
        prices = book.rules.quote_around(book.instrument.prev_avg, 40_000)
        day.scheduler.send(Actor(PLAYER, "dealer"), sized_quote(book, PLAYER, *prices))
    day.run_until(day.market.opens_at + 120 * SECOND)
    assert [(each.dealer, each.kind) for each in day.market.breaches] == [(PLAYER, "no_opening_quote")] * 12 * (
        not quotes
    )
    assert day.market.fills


@pytest.mark.parametrize(
    ("action", "wait", "status"), [("change", 0, "refused"), ("cancel", 0, "done"), ("cancel", 180, "refused")]
)
def test_a_simulated_firm_agrees_only_to_cancel_a_fresh_trade(action, wait, status):
    day = quiet_day(3)
    book, me = day.market.books_of(PLAYER)[0], Actor(PLAYER, "dealer")
    day.scheduler.send(
        Actor("SIM2", "broker"), NewOrder(book.symbol, "sell", book.quotes[PLAYER].bid.price, 50_000, collected=True)
    )
    trade = next(each for each in day.market.fills if each.dealer == PLAYER)
    day.run_until(day.market.at + wait * SECOND)
    assert day.scheduler.send(me, Correct(trade.id, action, price=1_00 if action == "change" else None))
    day.run_until(day.market.at + 5 * SECOND)
    assert day.market.after.corrections[-1].status == status

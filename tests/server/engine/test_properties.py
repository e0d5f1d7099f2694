"""Seeded days, run through the engine and a naive model, with the invariants held after every command."""

from collections import Counter
from fractions import Fraction

import msgspec
import pytest

from clickfill_protocol import (
    Breached,
    Click,
    FillPair,
    Halted,
    Market,
    Refusal,
    SetQuote,
    Traded,
    guarded_click,
    guarded_pair,
    plan_click,
    plan_pair,
    plan_quote,
)
from clickfill_protocol.terms.times import IDS_PER_DAY
from clickfill_protocol.wire.codec import decode_server, encode
from clickfill_server.engine import Engine
from clickfill_server.venue.visibility import View
from tests.support.markets import ACTORS, at
from tests.support.naive import Naive, Stock
from tests.support.random_day import random_commands, random_opening

MIDNIGHT = at("00:00:00")
PLANNERS = {SetQuote: plan_quote, Click: plan_click, FillPair: plan_pair}


class Day:
    def __init__(self, seed):
        self.seed, self.opening, self.updates = seed, random_opening(seed), []
        self.engine = Engine(self.opening, self.updates.append)
        self.market = self.engine.market

    def steps(self, count):
        """Time has already moved on to each command's when it is yielded."""
        for now, firm, command in random_commands(self.seed, self.market, count):
            self.engine.advance(now)
            yield firm, command

    def run(self, firm, command):
        try:
            self.engine.execute(ACTORS[firm], command, self.market.at)
        except Refusal as refused:
            return refused.code
        return None

    def take_updates(self):
        taken = self.updates[:]
        self.updates.clear()
        return taken

    def take_trades(self):
        return [e.trade for update in self.take_updates() for e in update.events if isinstance(e, Traded)]


def naive_for(market):
    stocks = [
        Stock(
            book.symbol,
            book.instrument.dealers,
            book.instrument.prev_avg,
            book.instrument.listing_day is not None,
            {dealer: position.shares for dealer, position in book.positions.items()},
        )
        for book in market.books.values()
    ]
    ratios = {"A": Fraction(3, 100), "B": Fraction(1, 100), "C": 0}
    return Naive(stocks, ratios, enforce=market.rules.on_deadline == "fill")


def log_of(updates):
    for update in updates:
        now = update.at - MIDNIGHT
        for event in update.events:
            match event:
                case Traded(t):
                    yield (
                        "trade",
                        now,
                        t.symbol,
                        t.order % IDS_PER_DAY,
                        t.dealer,
                        t.side,
                        t.price,
                        t.qty,
                        t.how,
                    )
                case Breached(breach):
                    yield "breach", now, breach.symbol, breach.dealer, breach.kind
                case Halted(halt) if halt.kind == "move":
                    yield "halt", now, halt.symbol


def assert_same_state(book, stock):
    for side in ("buy", "sell"):
        orders = [(order.id % IDS_PER_DAY, order.price, order.open) for order in book.queue(side)]
        assert orders == [(order.id, order.price, order.open) for order in stock.queue(side)]
        quotes = {dealer: (shown.price, shown.qty) for dealer, shown in book.facing(side)}
        assert quotes == {d: (q.price, q.open) for d in stock.dealers if (q := stock.showing(d, side))}
    assert {dealer: position.shares for dealer, position in book.positions.items()} == stock.held
    assert {key: None if c.missed else c.due - MIDNIGHT for key, c in book.clocks.items()} == stock.clocks
    assert set(book.halts) == stock.halts


def test_the_engine_agrees_with_a_naive_model():
    seen = Counter()
    for seed in range(60):
        day = Day(seed)
        naive = naive_for(day.market)
        for step, (firm, command) in enumerate(day.steps(600)):
            terms = msgspec.to_builtins(command)
            if "order" in terms:
                terms["order"] %= IDS_PER_DAY
            naive.advance(day.market.at - MIDNIGHT)
            seen["enforced"] += any(entry[-1] == "pair" for entry in naive.log)
            code = day.run(firm, command)
            where = f"seed {seed}, step {step}: {firm} {command}"
            assert code == naive.run(terms.pop("do"), firm, **terms), where
            assert list(log_of(day.take_updates())) == naive.log, where
            for book in day.market.books.values():
                assert_same_state(book, naive.stocks[book.symbol])
            seen.update([code, *(entry[-1] if entry[0] != "halt" else "halt" for entry in naive.log)])
            naive.log.clear()
    # The days are only a test of the rules that they reach.
    outcomes = "auto click pair enforced halt no_opening_quote late_requote spread_duty"
    codes = (
        "market_closed not_permitted halted bad_tick bad_quantity quote_too_small one_sided_quote crossed_quote"
        " spread_too_wide outside_band unknown_order click_outside_quote stale_click no_duty"
    )
    assert [name for name in f"{outcomes} {codes}".split() if seen[name] < 10] == []


@pytest.mark.parametrize("seed", range(100, 120))
def test_the_invariants_hold_after_every_command(seed):
    day = Day(seed)
    market, investors = day.market, Counter()
    for firm, command in day.steps(600):
        trades = day.take_trades()
        before = dict(market.orders)
        day.run(firm, command)
        own = day.take_trades()
        for trade in trades + own:
            assert trade.dealer in market.books[trade.symbol].instrument.dealers
            assert ACTORS[trade.broker].role == "broker"
            bought = trade.qty if trade.side == "buy" else -trade.qty
            investors[trade.symbol, "shares"] += bought
            investors[trade.symbol, "cash"] -= bought * trade.price
        for trade in own:
            entered = before.get(trade.order, command)
            if getattr(command, "reduce_by", None) is None and entered.qty % 1000 == 0:
                assert trade.qty % 1000 == 0 or getattr(entered, "open", 0) % 1000, "a round lot was split"
            if trade.how != "auto":
                clicked = before[trade.order]
                for left in market.books[trade.symbol].queue(trade.side):
                    ahead = (left.price, -left.rank) if trade.side == "buy" else (-left.price, -left.rank)
                    mine = (clicked.price if trade.side == "buy" else -clicked.price, -clicked.rank)
                    assert ahead <= mine, "a through-fill"
        for book in market.books.values():
            for order in (*book.buys, *book.sells):
                for _, shown in book.facing(order.side):
                    assert not (order.reaches(shown.price) and order.fillable(shown.qty, 1000))
            positions = book.positions.values()
            assert sum(held.shares - held.opening for held in positions) == -investors[book.symbol, "shares"]
            assert sum(held.cash for held in positions) == -investors[book.symbol, "cash"]
    assert len(market.fills) > 50


@pytest.mark.parametrize("seed", range(200, 212))
def test_replicas_equal_the_servers_views_and_previews_equal_fills(seed):
    day = Day(seed)
    views = {firm: View(day.market, actor) for firm, actor in ACTORS.items()}
    replicas = {firm: Market(decode_server(encode(view.snapshot())), firm) for firm, view in views.items()}
    previews = 0

    def catch_up():
        for update in day.take_updates():
            for firm, view in views.items():
                if seen := view.update(update):
                    replicas[firm].apply(decode_server(encode(seen)))

    for firm, command in day.steps(400):
        catch_up()
        preview, filled = None, len(day.market.fills)
        if planner := PLANNERS.get(type(command)):
            try:
                preview = planner(replicas[firm], firm, command)
            except Refusal:
                assert day.run(firm, command) is not None
                continue
            guard = {Click: guarded_click, FillPair: guarded_pair}.get(type(command))
            command = guard(preview) if guard else command
        code = day.run(firm, command)
        catch_up()
        if preview:
            previews += 1
            book = day.market.books[preview.symbol]
            assert code is None
            assert [(fill.order.id, fill.price, fill.qty) for fill in preview.clicked + preview.reached] == [
                (trade.order, trade.price, trade.qty) for trade in day.market.fills[filled:]
            ]
            assert preview.position == book.positions[firm]
            for side in ("buy", "sell"):
                shown, real = preview.quote.facing(side), book.quotes[firm].facing(side)
                assert (shown and (shown.price, shown.qty)) == (real and (real.price, real.qty))
        for viewer, view in views.items():
            # A replica is not told of updates that hold nothing for it.
            expected = view.snapshot()
            assert msgspec.structs.replace(replicas[viewer].snapshot(), seq=expected.seq, at=expected.at) == expected
    assert previews > 30


@pytest.mark.parametrize("seed", range(300, 304))
def test_the_events_alone_rebuild_the_market(seed):
    day = Day(seed)
    for firm, command in day.steps(500):
        day.run(firm, command)
    rebuilt = Market(day.opening)
    for update in day.updates:
        rebuilt.apply(update)
    assert [update.seq for update in day.updates] == list(range(1, len(day.updates) + 1))
    assert msgspec.structs.replace(rebuilt.snapshot(), at=day.market.at) == day.market.snapshot()

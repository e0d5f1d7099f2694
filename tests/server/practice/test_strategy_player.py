import asyncio
from contextlib import closing

from clickfill_protocol import SetQuote, Strategy, connect
from clickfill_protocol.strategy.files import StrategyFile, create
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import SECOND
from clickfill_server.gateway.listener import listen
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.sqlite import create_database
from clickfill_server.practice.backtest.run import desk_only
from clickfill_server.practice.hosting import practice_venue
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession
from clickfill_server.practice.strategy_player import StrategyPlayer
from tests.support.markets import DAY


def new_day():
    return SandboxDay(desk_only(set_up_market(4, DAY)), 4)


async def test_a_strategy_sees_exactly_what_a_connected_dealer_does():
    day = new_day()
    with closing(create_database(None)) as db:
        venue = practice_venue(PracticeSession(day, new_day, alone=True), db, speed=0, has_history=True)
        day.publish(DayOpened(day.market.snapshot(), practice=True))
        token = venue.users.add("dealer", Actor("ALDER", "dealer"))
        async with listen(venue, "127.0.0.1", 0, None) as url, connect(url, token) as client:
            player = StrategyPlayer(day, create(StrategyFile.example("join").load(), "ALDER", {}))
            given, see, sent = [], player.runner.see, client.updates()
            player.runner.see = lambda update: (given.append(update), see(update))
            day.run_until(day.market.at + 150 * SECOND)
            venue.flush()
            async with asyncio.timeout(60):
                assert [await anext(sent) for _ in given] == given
            client.market.at = player.market.at
            assert client.market.snapshot() == player.market.snapshot()
    assert len(player.market.fills) > 10
    assert {dealer for book in player.market.books.values() for dealer in book.positions} == {"ALDER"}
    assert {(order.broker, order.account) for order in player.market.orders.values()} == {(None, None)}


class Restless(Strategy):
    def __init__(self):
        self.asked, self.seconds, self.refusals = [], 0, []

    def on_book(self, market, book):
        if book is market.books_of(self.firm)[0]:
            self.asked.append(market.at)
            shown = book.quotes[self.firm].bid
            yield SetQuote(book.symbol, shown.price, shown.qty + 1)

    def on_second(self, market):
        self.seconds += 1
        return SetQuote("7001", 27.5, 3000) if self.seconds == 1 else None

    def on_refused(self, market, command, refusal):
        self.refusals.append(refusal.code)


def test_commands_take_the_latency_and_are_checked_as_a_server_checks_them():
    day, strategy = new_day(), create(Restless, "ALDER", {})
    start = day.market.at
    StrategyPlayer(day, strategy, latency_ms=250)
    day.run_until(start + 2 * SECOND)
    assert strategy.asked == [start + n * SECOND // 4 for n in range(9)]
    assert (strategy.seconds, strategy.refusals) == (2, ["bad_request"])

"""A dealer firm with three traders and a head of desk."""

import asyncio
from contextlib import asynccontextmanager

from clickfill_protocol.terms.records import Sender
from clickfill_server.venue.upkeep import review_teams
from tests.support.live import until
from tests.support.markets import ACTORS, Floor

TRADERS = ("amy", "ben", "cho")
HEAD = "hana"


def add_team(users):
    """Add them to firm A, and return their tokens."""
    return {name: users.add(name, ACTORS["A"], head=name == HEAD) for name in (*TRADERS, HEAD)}


def with_team(live):
    live.tokens |= add_team(live.venue.users)
    return live


async def reviewed(live, condition):
    """Do the server's once-a-second review of teams at once, until the condition holds."""

    def holds():
        review_teams(live.venue)
        live.venue.flush()
        return condition()

    await until(holds)


@asynccontextmanager
async def running(driver):
    task = asyncio.create_task(driver.run())
    try:
        yield driver
        assert not task.done(), task.result()
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)


class TeamFloor(Floor):
    """A floor on which a user of A is named as "amy", or as "amy/2" for its second session."""

    def do(self, firm, command):
        if firm in ACTORS:
            return super().do(firm, command)
        user = firm.partition("/")[0]
        return self.engine.execute(Sender("A", "dealer", user, firm, user == HEAD), command, self.market.at)

    def holders(self):
        return {symbol: claim.session for symbol, claim in self.market.team_of("A").claims.items()}

    def mine(self, symbol="7001"):
        quote = self.market.books[symbol].quotes["A"]
        return quote.bid.price, quote.bid.qty, quote.ask.price, quote.ask.qty

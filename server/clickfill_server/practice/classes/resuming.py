"""Going on with a class from where its journal ends.

The journal gives the market and the scores, and the folder the fair values. Nothing is simulated again, so any release
can resume any earlier one's class.
"""

import asyncio
import random
from dataclasses import replace

from clickfill_protocol.market.market import Market
from clickfill_server.journal.backend import Database
from clickfill_server.journal.reader import read_head
from clickfill_server.practice.classes.folder import ClassFolder, ClassPlan
from clickfill_server.practice.classes.results import journalled_day, journalled_results
from clickfill_server.practice.sandbox.fair_value import TYPICAL_VOLATILITY_PPM, FairValue, RandomValue
from clickfill_server.practice.sandbox.simulation import ResumedDay
from clickfill_server.practice.session import PracticeSession


async def resume(folder: ClassFolder, db: Database) -> PracticeSession:
    """Return the class's session at the journal's last moment."""
    plan, now = folder.plan(), read_head(db).alive
    values = folder.values(now) or _values_from_now(plan, journalled_results(folder, db).market)
    opening, updates = journalled_day(db)
    day = ResumedDay(replace(plan.setup, opening=opening), plan.seed, values=values)
    session = PracticeSession(day, plan.benchmark_day, alone=False, values=values)
    for number, update in enumerate(updates):
        # A long day takes a while, in which Ctrl+C must work.
        if number % 500 == 0:
            await asyncio.sleep(0)
        day.recall(update)
    day.resume(now, plan.seed, plan.options.lang)
    _leave_duties_to_trainees(day)
    if plan.options.staged and day.market.phase != "closed":
        # Not at once, since nothing can be journalled until a venue has the session.
        day.scheduler.after(1, day.staged_events.start)
    return session


def _values_from_now(plan: ClassPlan, market: Market) -> dict[str, FairValue]:
    """Return fair values for the rest of a class that stored none. Its past stays scored by the rivals' midpoint."""
    values: dict[str, FairValue] = {}
    for symbol in plan.setup.desk if market.phase != "closed" else ():
        price = market.books[symbol].reference_price() or plan.setup.characters[symbol].price
        values[symbol] = RandomValue(price, market.at, TYPICAL_VOLATILITY_PPM, random.Random(f"{plan.seed} v {symbol}"))
    return values


def _leave_duties_to_trainees(day: ResumedDay) -> None:
    """Keep rivals from any duty pair that rests in the trainees' stocks, since the instructor may have injected it."""
    for symbol in day.setup.desk:
        book = day.market.books[symbol]
        if book.buys.best and book.sells.best and any(clock.kind == "duty" for clock in book.clocks.values()):
            day.stocks[symbol].rivals.reserved |= {book.buys.best.id, book.sells.best.id}

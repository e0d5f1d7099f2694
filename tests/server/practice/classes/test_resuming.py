from contextlib import closing
from datetime import date

import pytest

from clickfill_protocol import Inject, SetQuote, Withdraw
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.wire.messages import Accepted
from clickfill_server.journal.entries import CommandEntry, DayOpened
from clickfill_server.journal.sqlite import create_database
from clickfill_server.practice.classes.folder import Options, actor_of, make_plan
from clickfill_server.practice.classes.resuming import resume
from clickfill_server.practice.hosting import practice_venue
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession

CAST = make_plan(Options(2, 2, "en", None, None, None), 1, date(2026, 5, 25)).setup
SYMBOL = CAST.desk[0]


def session(seed=1, lang="en"):
    return PracticeSession(SandboxDay(CAST, seed, lang, desk_only=True), lambda: None, alone=False)


@pytest.fixture
async def venue():
    with closing(create_database(None)) as db:
        venue = practice_venue(session(), db, speed=0, has_history=True)
        venue.timeline.publish(DayOpened(venue.market.snapshot(), practice=True))
        yield venue
        venue.flush()


def run(venue, seconds):
    for _ in range(10 * seconds):
        venue.timeline.run_until(venue.market.at + SECOND // 10)
    venue.flush(even_empty=True)


async def test_the_day_goes_on_as_if_it_had_never_stopped(venue):
    venue.execute("T01", actor_of("T01"), Withdraw(SYMBOL))
    venue.execute("T02", actor_of("T02"), Inject("news"))
    for what in ("duty", "news", "burst", "duty", "duty"):
        venue.execute("instructor", actor_of("instructor"), Inject(what, SYMBOL))
        run(venue, 50)
    await resume(again := session(), venue.history)
    assert again.standings() == venue.practice.standings()
    assert any(score.breaches for score in again.standings())
    again.simulation.publish, end = lambda news: None, venue.market.at + 100 * SECOND
    for simulation in (again.simulation, venue.timeline):
        simulation.run_until(end)
    assert again.simulation.market.snapshot() == venue.market.snapshot()


@pytest.mark.parametrize("other", [{"seed": 2}, {"lang": "zh-TW"}])
async def test_a_simulation_that_does_something_else_is_refused(venue, other):
    if "lang" in other:
        venue.execute("instructor", actor_of("instructor"), Inject("news", SYMBOL))
    venue.flush()
    with pytest.raises(InputError, match="differs from its journal at 09:15:00"):
        await resume(session(**other), venue.history)


async def test_a_command_that_now_does_something_else_is_refused(venue):
    update = venue.timeline.decide(actor_of("T01"), Withdraw(SYMBOL))
    unlawful = SetQuote(SYMBOL, 1, 1, 2, 1)
    venue.journal.add(CommandEntry(venue.market.at, "T01", actor_of("T01"), None, unlawful, Accepted(0, 0), update))
    venue.flush(even_empty=True)
    with pytest.raises(InputError, match="differs from its journal"):
        await resume(session(), venue.history)


async def test_a_simulation_that_does_more_than_the_journal_is_refused(venue):
    venue.journal.commit(venue.market.at + 60 * SECOND)
    with pytest.raises(InputError, match="differs from its journal at 09:16:00"):
        await resume(session(), venue.history)

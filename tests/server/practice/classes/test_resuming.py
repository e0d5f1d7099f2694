import shutil
from contextlib import asynccontextmanager
from decimal import Decimal
from pathlib import Path

import pytest

from clickfill_protocol import Inject, SetSpeed, Withdraw
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import SECOND
from clickfill_server.journal.sqlite import open_database, upgrade
from clickfill_server.practice.classes.folder import ClassFolder
from clickfill_server.practice.classes.resuming import resume
from clickfill_server.practice.classes.serving import class_venue
from tests.support.classes import class_in, do, exported, run_for
from tests.support.players import good


@asynccontextmanager
async def resumed(path):
    folder = ClassFolder(path)
    with open_database(folder.database, write=True) as db:
        upgrade(db, served_here=True)
        venue = class_venue(await resume(folder, db), folder, db)
        yield venue
        venue.flush()
        assert not venue.failure


def play(venue, seconds):
    do(venue, "instructor", SetSpeed(1))
    for _ in range(seconds // 5):
        if command := good(venue.market, "T01"):
            do(venue, "T01", command)
        run_for(venue, 5)
        # As the instructor's desk does, which must not change them.
        venue.practice.standings()


def scores(venue):
    return [(score.dealer, score.skill, score.total) for score in venue.practice.standings()]


def stored_scores(path):
    return [(row["trainee"], Decimal(row["score"]) * 100, Decimal(row["total"]) * 100) for row in exported(path)]


async def test_a_class_goes_on_with_its_positions_and_scores_through_two_restarts(tmp_path):
    with class_in(tmp_path) as venue:
        symbol = venue.timeline.setup.desk[0]
        for what in ("duty", "news", "burst", "news"):
            do(venue, "instructor", Inject(what, symbol))
            play(venue, 60)
        do(venue, "T02", Withdraw(symbol))
    for _ in range(2):
        standings, snapshot = venue.practice.standings(), venue.market.snapshot()
        assert stored_scores(tmp_path) == scores(venue)
        async with resumed(tmp_path) as venue:
            assert (venue.practice.standings(), venue.market.snapshot()) == (standings, snapshot)
            do(venue, "instructor", Inject("news", symbol))
            play(venue, 200)
            assert len(venue.market.fills) > len(snapshot.fills)
    assert stored_scores(tmp_path) == scores(venue)
    assert ("T02", symbol, "late_requote") in {(x.dealer, x.symbol, x.kind) for x in venue.market.breaches}


async def test_a_class_that_stopped_before_it_began_reuses_no_id(tmp_path):
    with class_in(tmp_path) as venue:
        before = venue.market.snapshot()
    async with resumed(tmp_path) as venue:
        run_for(venue, 60)
        new = list(venue.market.fills)[len(before.fills) :]
    assert min(trade.id for trade in new) > max(trade.id for trade in before.fills)
    assert not {t.order for t in new if t.how == "auto"} & {t.order for t in before.fills}


async def test_an_injected_duty_is_still_left_to_the_trainees(tmp_path):
    with class_in(tmp_path) as venue:
        assert do(venue, "instructor", Inject("duty", venue.timeline.setup.desk[0])) == "accepted"
        run_for(venue, 40)
    async with resumed(tmp_path) as venue:
        run_for(venue, 25)
        assert [score.duties_missed for score in venue.practice.standings()] == [1, 1]


async def test_a_jump_that_was_stored_but_never_committed_is_forgotten(tmp_path):
    with class_in(tmp_path) as venue:
        symbol, now = venue.timeline.setup.desk[0], venue.market.at
        value = venue.practice.values[symbol]
        expected = value.at(now + 9 * SECOND)
        value.jump(now + SECOND, 100_000)
        venue.before_commit()
    async with resumed(tmp_path) as venue:
        assert venue.practice.values[symbol].at(now + 9 * SECOND) == expected


async def test_damaged_values_are_named(tmp_path):
    with class_in(tmp_path):
        pass
    (tmp_path / "class.values").write_bytes(b"\x85")
    with pytest.raises(InputError, match=r"class\.values is damaged"):
        async with resumed(tmp_path):
            pass


@pytest.mark.parametrize("name", ["1", "2"])
async def test_a_class_that_a_release_stored_goes_on(tmp_path, name):
    kept = shutil.copytree(Path(__file__).parent / "formats" / name, tmp_path / "class")
    before = stored_scores(kept)
    async with resumed(kept) as venue:
        assert scores(venue) == stored_scores(kept) == before
        fills = len(venue.market.fills)
        play(venue, 120)
        assert len(venue.market.fills) > fills
    assert stored_scores(kept) == scores(venue) != before

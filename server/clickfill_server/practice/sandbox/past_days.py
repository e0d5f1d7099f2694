"""The days before a practice day: real average prices from a file, or made-up ones.

A stock whose average moves enough to meet one of the rules' tests is announced for attention. Repeated announcements
bring a disposition: some days of stricter trading terms. A story is a made-up run of moves that leaves a stock at or
near one of these.
"""

import random
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Literal

from msgspec.structs import replace

from clickfill_protocol.terms.attention import Attention, PriceHistory
from clickfill_protocol.terms.prices import PPM, divide_half_up
from clickfill_protocol.terms.records import Instrument
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.attention import AverageHistory, PastDay, replay_attention, still_running
from clickfill_server.engine.past import Past
from clickfill_server.reference.formats.notices import notice
from clickfill_server.reference.history_days import BusinessDays

Story = Literal["brink", "disposed", "near", "doubled", "fallen"]
# Each story's daily moves in percent, ending with yesterday's; and the range of a random amount taken off the last.
_STORIES: dict[Story, tuple[tuple[float, ...], tuple[float, float]]] = {
    # Announced two days running, and a small rise from the third.
    "brink": ((0, 5, 9, 12, 14, 13, 11), (0.4, 0.8)),
    "disposed": ((0, 6, 10, 12, 13, 12, 9, 7, -6), (0, 2)),
    # Not yet announced.
    "near": ((0, -1, 10, 13, 15, 12), (3.5, 4.5)),
    "doubled": ((0, 0, *[2.4] * 28, 4), (0, 0.5)),
    "fallen": ((0, -9, -12, -11, -13, -7), (0, 1)),
}
# Each of these goes to one of the trainee's stocks, if there are enough. Every story also goes to one other stock.
_ON_THE_DESK: tuple[Story, ...] = ("brink", "disposed", "near")
# A cheaper stock would have begun under the tests' floor, and a dearer one would meet test 3 first.
STORY_PRICES = range(22_00, 180_00)
_DAYS = 32
_QUIET_PPM = 14_000


def choose_stories(opening: Snapshot, desk: Sequence[str], seed: int) -> dict[str, Story]:
    """Choose which stocks get which story, by symbol."""
    rng = random.Random(f"{seed} stories")
    trading = [book.instrument for book in opening.books if not book.halts and book.instrument.kind == "stock"]
    suited = [stock.symbol for stock in rng.sample(trading, len(trading)) if (stock.prev_avg or 0) in STORY_PRICES]
    return {
        **dict(zip([symbol for symbol in suited if symbol in desk], _ON_THE_DESK, strict=False)),
        **dict(zip([symbol for symbol in suited if symbol not in desk], _STORIES, strict=False)),
    }


def with_made_up_past(opening: Snapshot, stories: Mapping[str, Story], seed: int) -> Snapshot:
    """Return the snapshot with made-up past averages, and the announcements and dispositions that they cause."""
    rng, quiet, with_story = random.Random(f"{seed} past"), {}, {}
    days = _weekdays(opening.date - timedelta(days=2 * _DAYS), opening.date)[-_DAYS:]
    for stock in _stocks(opening):
        moves = [round((2 * rng.random() - 1) * _QUIET_PPM) for _day in days[1:]]
        if story := stories.get(stock.symbol):
            (*earlier, last), short = _STORIES[story]
            moves += [round(percent * PPM / 100) for percent in (*earlier, last - rng.uniform(*short))]
        averages = _averages_ending_at(stock.prev_avg or 0, moves[1 - _DAYS :])
        if story:
            with_story[stock.symbol] = dict(zip(days, map(PastDay, averages), strict=True))
        else:
            # A quiet stock cannot have met a test, and checking the days of a whole board would slow the start.
            quiet[stock.symbol] = PriceHistory(tuple(averages))
    return _with_past(opening, AverageHistory(tuple(days), with_story), quiet)


def with_real_past(opening: Snapshot, history: AverageHistory, last_day: date) -> Snapshot:
    """Return the snapshot with a history's averages, and the announcements and dispositions that they cause.

    `last_day` is the day of the snapshot's previous averages, which are used where the history differs or ends early.
    """
    known = [day for day in history.days if day < last_day]
    # The days that fill a gap in the history have no rows.
    seen = [day for day in (*known, last_day) if any(day in past for past in history.stocks.values())]
    unseen = BusinessDays().between(seen[-1], last_day) if seen else []
    if unseen:
        known = [day for day in known if day <= seen[-1]]
        notice(
            "--history",
            Phrase(
                "it stops at {seen}, and the market table is of {day}. The move between them is left out of the tests.",
                seen=seen[-1],
                day=last_day,
            ),
        )
    stocks = {}
    for stock in _stocks(opening):
        if past := history.stocks.get(stock.symbol):
            own, latest = past.get(last_day, PastDay()), [past[day].average for day in known if day in past]
            traded = own.average or stock.prev_avg != next(filter(None, reversed(latest)), None)
            # A move made over several unseen days is not known to be any one day's.
            last = PastDay(stock.prev_avg if traded else None, own.exempt or bool(unseen))
            stocks[stock.symbol] = past | {last_day: last}
    return _with_past(opening, AverageHistory((*known, *unseen, last_day), stocks), {})


def _with_past(opening: Snapshot, history: AverageHistory, trails: dict[str, PriceHistory]) -> Snapshot:
    state, rules = Attention(trails), opening.rules
    for symbol, past in history.stocks.items():
        state.trails[symbol], found = replay_attention(symbol, history.days, past, rules)
        if found and found[-1].date == history.days[-1]:
            state.announcements[symbol] = found[-1]
        if running := still_running(found, history.days, opening.date, rules, Past().business_day_after):
            state.dispositions[symbol] = running
    return replace(opening, after=replace(opening.after, attention=state))


def _stocks(opening: Snapshot) -> list[Instrument]:
    return [book.instrument for book in opening.books if book.instrument.kind == "stock" and book.instrument.prev_avg]


def _averages_ending_at(average: int, moves_ppm: Sequence[int]) -> list[int]:
    averages = [average]
    for move in reversed(moves_ppm):
        averages.append(max(1, divide_half_up(averages[-1] * PPM, PPM + move)))
    return averages[::-1]


def _weekdays(first: date, before: date) -> list[date]:
    """Return the weekdays in a range. A practice day has no calendar of holidays."""
    return [day for n in range((before - first).days) if (day := first + timedelta(days=n)).weekday() < 5]

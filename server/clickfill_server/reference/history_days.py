"""Checking past average prices against the calendar, for closed days, missing days and adjusted prices.

An exempt day's move is left out of the attention tests, which look for unusual price moves.
"""

from collections.abc import Collection
from datetime import date, timedelta
from itertools import islice, pairwise
from pathlib import Path

from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase
from clickfill_server.engine.attention import AverageHistory, PastDay, replay_attention
from clickfill_server.reference.formats.notices import first_few, notice

# By symbol and day, the previous average that a row gives.
PreviousAverages = dict[str, dict[date, int]]

# A typhoon shuts the market for a day or two, and the calendar does not know of it.
_LONGEST_CLOSURE = 2
# No test looks further back than this, so the rest of a longer gap changes nothing.
_LONGEST_GAP = 60
_IDLE = PastDay()


class BusinessDays:
    """The exchange's business days, less a venue's own closures."""

    def __init__(self, closures: Collection[date] = ()) -> None:
        import holidays  # Slow to import, and seldom needed.

        self._holidays, self._closures = holidays.financial_holidays("XTAI", language="en_US"), closures

    def __contains__(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self._holidays and day not in self._closures

    def between(self, before: date, after: date) -> list[date]:
        """Return the business days between two others, in order; of very many, only the latest."""
        backwards = (after - timedelta(days=n) for n in range(1, (after - before).days))
        return sorted(islice((day for day in backwards if day in self), _LONGEST_GAP))


def skip_closed_days(path: str | Path, history: AverageHistory, calendar: BusinessDays) -> AverageHistory:
    """Return the history without the closed days whose rows only repeat the last averages."""
    if not (closed := {day for day in history.days if day not in calendar}):
        return history
    traded = set()
    for past in history.stocks.values():
        latest = None
        for day in sorted(past):
            if average := past[day].average:
                # A stock's first average shows nothing either way, unless the table starts with it.
                if day in closed and average != latest and (latest or day == history.days[0]):
                    traded.add(day)
                latest = average
    if traded:
        text = Phrase(
            "the calendar has the market closed on {days}, but the averages there are new, so they were used.",
            days=first_few(sorted(traded)),
        )
        notice(path, text)
    if skipped := closed - traded:
        text = Phrase(
            "skipped the rows of {days}: the market was closed, and they only repeat the last averages.",
            days=first_few(sorted(skipped)),
        )
        notice(path, text)
    for past in history.stocks.values():
        for day in skipped & past.keys():
            del past[day]
    return AverageHistory(tuple(day for day in history.days if day not in skipped), history.stocks)


def mark_adjustments(path: str | Path, history: AverageHistory, previous: PreviousAverages) -> None:
    """Make exempt each day whose previous average is not the last one in the table, as after a capital reduction."""
    adjusted = []
    for symbol, stated in previous.items():
        past, latest = history.stocks.get(symbol, {}), None
        for day in sorted(past):
            known, before = past[day], stated.get(day)
            if latest and before and before != latest:
                # Without a trade, the new previous average is what the next move is measured from.
                past[day] = PastDay(known.average or before, exempt=True)
                if not known.exempt:
                    adjusted.append((day, symbol, latest, before))
            latest = known.average or before or latest
    if adjusted:
        cases = [f"{symbol} {day} ({format_price(a)} → {format_price(b)})" for day, symbol, a, b in sorted(adjusted)]
        text = Phrase(
            "the previous average is not the last average for {cases}. Those days' moves are left out of the tests.",
            cases=first_few(cases),
        )
        notice(path, text)


def carry_exemptions(history: AverageHistory) -> None:
    """Carry the exemption of a day without trades to the next day with some, when the adjustment first shows."""
    for past in history.stocks.values():
        pending = False
        for day in sorted(past):
            if not (known := past[day]).average:
                pending = pending or known.exempt
            elif pending:
                past[day], pending = known._replace(exempt=True), False


def notice_missing_rows(path: str | Path, history: AverageHistory) -> None:
    """Give a notice of the stocks that have no rows for several days, and then have a different average."""
    number, absences = {day: n for n, day in enumerate(history.days)}, []
    for symbol, past in history.stocks.items():
        for before, after in pairwise(sorted(past.keys() & number)):
            moved = not past[after].exempt and past[after].average != past[before].average
            if number[after] - number[before] - 1 > _LONGEST_CLOSURE and moved:
                absences.append((after, symbol, before))
    if absences:
        cases = [
            Phrase("{symbol} {span}", symbol=symbol, span=_span(before, after))
            for after, symbol, before in sorted(absences, reverse=True)
        ]
        text = Phrase(
            "there are no rows for {cases}. Those are taken as days without trades, and the move as one day's.",
            cases=first_few(cases),
        )
        notice(path, text)


def with_gaps_filled(
    path: str | Path, history: AverageHistory, calendar: BusinessDays, opened: Collection[date] = ()
) -> AverageHistory:
    """Return the history with the days of each long gap as days without trades, and the move across it exempt.

    A short gap is taken for a closure. The days that a venue `opened` on are not missing, as it has their averages.
    """
    filled: list[date] = []
    gaps: list[Phrase] = []
    closures: list[date] = []
    for number, (before, after) in enumerate(pairwise(history.days), 1):
        missing = [day for day in calendar.between(before, after) if day not in opened]
        if len(missing) > _LONGEST_CLOSURE:
            filled += missing
            gaps.append(_span(before, after))
            for past in history.stocks.values():
                if traded := next((day for day in history.days[number:] if past.get(day, _IDLE).average), None):
                    past[traded] = past[traded]._replace(exempt=True)
        elif missing and _affects_a_figure(history, number):
            closures += missing
    if gaps:
        text = Phrase(
            "business days are missing {gaps}. The move across a gap is left out of the tests: add those days.",
            gaps=first_few(gaps[::-1]),
        )
        notice(path, text)
    if closures:
        text = Phrase(
            "there are no rows for {days}, so the market is taken to have been closed, as for a typhoon.",
            days=first_few(closures[::-1]),
        )
        notice(path, text)
    return AverageHistory(tuple(sorted((*history.days, *filled))), history.stocks)


def _affects_a_figure(history: AverageHistory, number: int) -> bool:
    """Return whether a gap before the day with this number is inside an announcement's figures, or the next day's."""
    rules = Rulebook()
    reach = rules.attention_long_days - 1
    if len(history.days) - number < reach:
        return True
    around = history.days[max(0, number - reach) : number + reach]
    found = (replay_attention(symbol, around, past, rules).announcements for symbol, past in history.stocks.items())
    return any(each.date >= history.days[number] for own in found for each in own)


def _span(before: date, after: date) -> Phrase:
    return Phrase("between {before} and {after}", before=before, after=after)

"""Dealers' holdings: the last close, plus the day's trades and whatever else is shown, makes this close."""

from collections.abc import Iterator

from clickfill_protocol.rules.statements import Statement, statements
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows, clock, dollars
from clickfill_server.reports.formats import Id


def _statements(archive: Archive, day: Day) -> Iterator[Statement]:
    """On a date that did not open, only those that changed."""
    found: dict[tuple[str, str], Statement] = {}
    for opening in archive.running_on(day):
        market = archive.market(day) if opening == day else archive.final(opening)
        for own in statements(market, day.date):
            if opening == day or own.adjustments:
                key = own.dealer, own.instrument.symbol
                found[key] = _joined(found[key], own) if key in found else own
    return (found[key] for key in sorted(found))


def _joined(early: Statement, rest: Statement) -> Statement:
    """What was done between midnight and the day's opening, and the rest of that day."""
    return rest._replace(
        opening=early.opening,
        opening_cost=early.opening_cost,
        cash=early.cash + rest.cash,
        realised=early.realised + rest.realised,
        tax=early.tax + rest.tax,
        dividend=early.dividend + rest.dividend,
        adjustments=early.adjustments + rest.adjustments,
    )


def positions(archive: Archive, day: Day) -> Rows:
    for own in _statements(archive, day):
        reversals = [each for each in own.adjustments if each.kind == "reversal"]
        # A trade moves the cost by what was paid, plus what was realised. This is all that moved it otherwise.
        cost_moved = sum(each.cost + each.cash - each.realised for each in own.adjustments)
        yield (
            *(own.dealer, own.instrument.symbol, own.instrument.name),
            *(own.opening, own.bought, own.sold, own.shares, own.rules.unit),
            *map(dollars, (own.cash, own.cost, own.realised, own.tax)),
            own.moved("reversal"),
            *(dollars(sum(getattr(each, figure) for each in reversals)) for figure in ("cash", "realised", "tax")),
            *(own.moved("transfer"), own.moved("action"), own.moved("settings")),
            *map(dollars, (own.dividend, own.opening_cost, cost_moved)),
        )


def adjustments(archive: Archive, day: Day) -> Rows:
    made = [(each, own) for own in _statements(archive, day) for each in own.adjustments]
    for each, own in sorted(made, key=lambda pair: pair[0].at):
        what = (clock(each.at), each.dealer, each.symbol, each.kind, each.shares, own.rules.unit)
        money = map(dollars, (each.cash, each.cost, each.realised, each.tax, each.dividend))
        yield (*what, *money, Id(each.trade) if each.trade else None, each.reason or None)

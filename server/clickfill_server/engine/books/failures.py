"""Cancelling the trades of a firm that has failed to settle.

There may be tens of thousands, so it is done in short steps between other commands. Each step is an update of its own,
and the register says what is unfinished, so a restart, a standby or the next day carries on.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain, islice

from msgspec.structs import replace

from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.sanctions import Failure
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.engine.books.corrections import carry_out
from clickfill_server.engine.deadlines import deadlines_in_force
from clickfill_server.engine.ledger import Ledger

# No trade waits longer than this to settle, even across the Lunar New Year.
_LONGEST_WAIT_DAYS = 21
# A step either scans this many trades, or cancels this many in one instrument.
LOOKED_A_STEP, CANCELLED_A_STEP = 500, 100


def check_due(ledger: Ledger, day: date) -> None:
    """Refuse a day on which no trades settle. Whether the firm has any is known only after a full scan."""
    if not _days_due(ledger, day) and not any(_deferred(ledger, day).values()):
        raise refusal("unknown_trade.due", day=str(day))


def trades_due(ledger: Ledger, firm: str, day: date) -> Iterator[list[Trade]]:
    """Yield, a step at a time, the trades that `begin_cancelling` would cancel. Nothing is changed."""
    check_firm(ledger, firm)
    check_due(ledger, day)
    failure = Failure(ledger.market.at, firm, day, firm, "cancelling", 0)
    for batch in _batches(ledger, failure):
        yield [each.before for each in _cancellations(ledger, failure, batch)] if batch else []


def begin_cancelling(ledger: Ledger, operator: Actor, firm: str, day: date) -> None:
    """Start cancelling a firm's trades that settle on `day`. A repeated request continues the count."""
    market = ledger.market
    counted = sum(e.cancelled for e in market.after.register if isinstance(e, Failure) and e.key == (firm, day))
    ledger.write(Registered(Failure(market.at, firm, day, operator.firm, "cancelling", counted)))
    ledger.cancelling.pop((firm, day), None)
    while not ledger.past.works_in_steps and cancel_more(ledger):
        pass


def cancel_more(ledger: Ledger) -> bool:
    """Take one step, and return whether there was one to take."""
    if not (failures := entries_of(ledger.market.after.register, Failure)):
        return False
    failure = failures[0]
    batches = ledger.cancelling.setdefault(failure.key, _batches(ledger, failure))
    try:
        if (batch := next(batches, None)) is None:
            failure = replace(failure, status="done")
        elif batch and (cancellations := _cancellations(ledger, failure, batch)):
            carry_out(ledger, *cancellations)
            failure = replace(failure, cancelled=failure.cancelled + len(cancellations))
        else:
            return True
    except Refusal:
        failure = replace(failure, status="stopped")
    ledger.write(Registered(failure))
    return True


def _cancellations(ledger: Ledger, failure: Failure, trades: list[Trade]) -> list[Correction]:
    """Return a cancellation for each trade, as corrected, that is not already cancelled."""
    at, corrected = ledger.market.at, ledger.market.after.corrected()
    standing = filter(None, (corrected.get(trade.id, trade) for trade in trades))
    return [Correction(at, failure.by, "cancel", trade, None, "asked") for trade in standing]


def _batches(ledger: Ledger, failure: Failure) -> Iterator[list[Trade]]:
    """Yield empty lists while scanning, and then batches of the firm's trades, whatever symbols the bar names."""
    market, late = ledger.market, _deferred(ledger, failure.day)
    days = _days_due(ledger, failure.day)
    made = chain.from_iterable(market.fills[:] if day == market.date else ledger.past.trades_on(day) for day in days)
    due = chain((trade for trade in made if trade.id not in late), filter(None, late.values()))
    own = defaultdict[str, list[Trade]](list)
    while looked := list(islice(due, LOOKED_A_STEP)):
        for trade in looked:
            if failure.firm in (trade.dealer, trade.broker) and trade.at <= failure.at:
                own[trade.symbol].append(trade)
        yield []
    for trades in own.values():
        for first in range(0, len(trades), CANCELLED_A_STEP):
            yield trades[first : first + CANCELLED_A_STEP]


def _days_due(ledger: Ledger, day: date) -> list[date]:
    """Return the days up to today whose trades settle on `day`."""
    today = ledger.market.date
    if abs((day - today).days) > _LONGEST_WAIT_DAYS:
        return []
    earlier = (day - timedelta(days=n) for n in range(_LONGEST_WAIT_DAYS, 0, -1))
    return [made for made in earlier if made <= today and ledger.past.settles(made) == day]


def _deferred(ledger: Ledger, day: date) -> dict[int, Trade | None]:
    """Return the sales with deferred settlement, by id: the trade if it is due on `day`, or else None."""
    deferrals = map(deadlines_in_force(ledger).redated_deferral, ledger.market.after.clients.deferrals)
    late = (each for each in deferrals if each.moves_settlement())
    return {each.trade.id: each.trade if in_taipei(each.due).date() == day else None for each in late}


def check_firm(ledger: Ledger, firm: str) -> None:
    """Refuse an unknown firm, so that a mistyped code does not look like a successful command."""
    if firm not in ledger.market.dealers and not ledger.past.role_of(firm):
        raise refusal("unknown_firm", firm=firm)

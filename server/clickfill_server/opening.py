"""The snapshot from which a trading day starts."""

from collections.abc import Callable, Collection, Iterable
from datetime import date, time

from clickfill_protocol.messages import BookState, Snapshot
from clickfill_protocol.records import Dealer, Halt, Instrument, Position
from clickfill_protocol.rulebook import Rulebook
from clickfill_protocol.times import market_time


def opening_snapshot(
    day: date,
    rules: Rulebook,
    dealers: Iterable[Dealer],
    instruments: Iterable[Instrument],
    inventory: Callable[[str, Instrument], int],
    suspended: Collection[str] = (),
) -> Snapshot:
    """`inventory` gives the shares that a dealer holds of an instrument at the start."""
    midnight = market_time(day, time())

    def book(instrument: Instrument) -> BookState:
        held = {dealer: inventory(dealer, instrument) for dealer in instrument.dealers}
        halt = Halt(midnight, instrument.symbol, "suspension", "listed as suspended")
        return BookState(
            instrument,
            positions={dealer: Position(shares, shares) for dealer, shares in held.items()},
            halts=(halt,) if instrument.symbol in suspended else (),
        )

    return Snapshot(0, midnight, day, "waiting", rules, tuple(dealers), tuple(map(book, instruments)))

"""The snapshot from which a trading day starts."""

from collections.abc import Callable, Collection, Iterable
from datetime import date, time

from clickfill_protocol.terms.records import Dealer, Halt, Instrument, Position
from clickfill_protocol.terms.rulebook import OTHER_KINDS, Rulebook
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.wire.messages import BookState, Snapshot


def opening_position(shares: int, price: int | None, rules: Rulebook) -> Position:
    """Return a starting position. Shares with no history here are taken to have cost the previous average."""
    return Position(shares, shares, cost=rules.amount(price or 0, shares))


def listed_suspension(at: int, symbol: str) -> Halt:
    return Halt(at, symbol, "suspension", "listed as suspended")


def opening_snapshot(
    day: date,
    rules: Rulebook,
    dealers: Iterable[Dealer],
    instruments: Iterable[Instrument],
    inventory: Callable[[str, Instrument], int],
    suspended: Collection[str] = (),
    kinds: dict[str, Rulebook] | None = None,
) -> Snapshot:
    """Return the snapshot of a day with no history. `inventory` gives each dealer's starting shares."""
    midnight, kinds = market_time(day, time()), kinds or {kind: rules.of_kind(kind) for kind in OTHER_KINDS}

    def book(instrument: Instrument) -> BookState:
        held = {dealer: inventory(dealer, instrument) for dealer in instrument.dealers}
        return BookState(
            instrument,
            positions={
                dealer: opening_position(shares, instrument.prev_avg, kinds.get(instrument.kind, rules))
                for dealer, shares in held.items()
            },
            halts=(listed_suspension(midnight, instrument.symbol),) if instrument.symbol in suspended else (),
        )

    return Snapshot(0, midnight, day, "waiting", rules, tuple(dealers), tuple(map(book, instruments)), kinds=kinds)

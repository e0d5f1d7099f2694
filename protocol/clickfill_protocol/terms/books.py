"""Records, commands and events for dealers' bookkeeping: changes to holdings other than the day's trades."""

import datetime
from fractions import Fraction
from typing import Literal

from msgspec.structs import replace

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Label, Reason
from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.terms.records import Halt, Instrument, Nav, Position, Record, Restock

AdjustmentKind = Literal["reversal", "transfer", "action", "settings", "write_off"]


class Adjustment(Record, frozen=True):
    """A change to a dealer's holding that is not one of the day's trades.

    Each figure is a change; money is in cents. Every kind but a reversal also moves the position's `opening`, so
    `shares` less `opening` is still what trading did today.
    """

    at: int
    symbol: str
    dealer: str
    kind: AdjustmentKind
    shares: int = 0
    cash: int = 0
    cost: int = 0
    realised: int = 0
    tax: int = 0
    dividend: int = 0
    # The cost that would have stayed on a flat position. It is already deducted from `cost` and `realised`.
    written_off: int = 0
    # The id of the trade that a reversal takes back.
    trade: int | None = None
    # What each share cost in a transfer.
    price: int | None = None
    reason: str = ""
    # Its place among this holding's adjustments, from 0.
    number: int = 0
    # The id that the next trade would get, or 0 if the day opened with this adjustment.
    before_trade: int = 0

    def applied_to(self, held: Position) -> Position:
        """Return the position after this adjustment.

        Only a reversal counts as trading; other kinds also move `opening`.
        """
        return Position(
            held.opening + (0 if self.kind == "reversal" else self.shares),
            held.shares + self.shares,
            held.cash + self.cash,
            held.cost + self.cost,
            held.realised + self.realised,
            held.turnover,
            held.tax + self.tax,
        )

    def fitted_to(self, held: Position) -> "Adjustment":
        """Return this adjustment with the remaining cost written off, if it leaves the position with no shares."""
        cost, realised = self.cost + self.written_off, self.realised + self.written_off
        left = 0 if held.shares + self.shares else held.cost + cost
        return replace(self, cost=cost - left, realised=realised - left, written_off=left)


class CorporateAction(Record, frozen=True):
    """A dividend or a change in a stock's number of shares.

    `dividend` is NT$ a share, and `ratio` the shares that one share becomes. Both are text, since cents are too
    coarse.
    """

    symbol: str
    date: datetime.date
    dividend: str = "0"
    ratio: str = "1"

    def shares_after(self, shares: int) -> int:
        return int(shares * exact(self.ratio))

    def dividend_on(self, shares: int) -> int:
        return int(shares * exact(self.dividend) * 100)

    def average_after(self, average: int) -> int:
        after = (average - exact(self.dividend) * 100) / exact(self.ratio)
        return min(MAX_PRICE, max(1, int(after + Fraction(1, 2))))


class ShelvedInstrument(Record, frozen=True):
    """An instrument that has been off the board since `since`, with the state that is kept for its return."""

    instrument: Instrument
    since: datetime.date
    # By dealer.
    positions: dict[str, Position] = {}  # noqa: RUF012 (msgspec copies an empty default)
    suspension: Halt | None = None
    # By dealer.
    restocks: dict[str, Restock] = {}  # noqa: RUF012
    nav: Nav = Nav()


class Bookkeeping(Record, frozen=True):
    """Today's adjustments and corporate actions, and the instruments that are off the board, by symbol."""

    adjustments: tuple[Adjustment, ...] = ()
    actions: tuple[CorporateAction, ...] = ()
    # Shown only to dealers and to operators.
    shelved: dict[str, ShelvedInstrument] = {}  # noqa: RUF012

    def acts_on(self, symbol: str) -> bool:
        """Return whether this is the stock's first business day since a corporate action."""
        return any(action.symbol == symbol for action in self.actions)

    def next_number(self, symbol: str, dealer: str) -> int:
        """Return the number for a holding's next adjustment."""
        # Search from the end, since a failed firm's thousands of reversals come one instrument at a time.
        own = (each for each in reversed(self.adjustments) if each.symbol == symbol and each.dealer == dealer)
        return next((each.number + 1 for each in own), 0)


class Transfer(BaseCommand, frozen=True, tag="transfer"):
    """Move shares into or out of the dealer's holding, with no trade.

    It counts towards the firm's limit of `corrections_a_day`.
    """

    symbol: Label
    direction: Literal["in", "out"]
    qty: int
    reason: Reason
    # Only for `in`: what each share cost.
    price: int | None = None

    def __post_init__(self) -> None:
        if self.direction == "out" and self.price is not None:
            raise ValueError("shares go out at their average cost: leave out price")


class Adjusted(BaseEvent, frozen=True, tag="adjusted"):
    """A dealer's holding was adjusted, and is now `position`. Only that dealer and operators are told.

    To apply it, replace the one of that `symbol`, `dealer` and `number` in `after.bookkeeping.adjustments`, or else
    append it. Then set that dealer's entry in the `positions` of the book, or of the shelved instrument.

    An adjustment can come more than once, because correcting one of today's trades can change what a later transfer
    cost. For an instrument on the board, a `PositionSet` comes too, so a client that ignores this event still has the
    right position.
    """

    adjustment: Adjustment
    position: Position


class Recounted(BaseEvent, frozen=True, tag="recounted"):
    """A cancellation changed the count of a dealer's assessed trades on a quarter's earlier days.

    To apply it, set that count in `after.trades`. Only that dealer and operators are told.
    """

    dealer: str
    quarter: str
    trades: int


BookkeepingEvent = Adjusted | Recounted


def exact(text: str) -> Fraction:
    """Parse a decimal, or a ratio of two such as "1/3", as a fraction."""
    over, _, under = text.partition("/")
    return Fraction(over) / Fraction(under or 1)

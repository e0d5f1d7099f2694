"""The interface through which the engine asks about earlier days, the calendar and firms."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from clickfill_protocol.terms.books import CorporateAction
from clickfill_protocol.terms.clients import Allocation
from clickfill_protocol.terms.post_trade import Default
from clickfill_protocol.terms.records import Record, Role, Trade
from clickfill_protocol.terms.rulebook import Rulebook


class ClosedDay(Record, frozen=True):
    """A stored summary of a day, with enough to cancel one of its trades later without replaying it."""

    # By kind of instrument.
    rules: dict[str, Rulebook]
    # By dealer, then the trade's number that day: the gain that it realised, if any.
    gains: dict[str, dict[int, int]]
    brokered: tuple[Trade, ...]


class Past:
    """The answers for a stand-alone day, with no history and any firm's code valid. `VenuePast` overrides them."""

    # Whether long work waits for `Engine.step_long_work`. A stand-alone day cannot: it is replayed from commands.
    works_in_steps = False

    def trade(self, trade_id: int) -> Trade | None:
        """Return an earlier day's trade, after the corrections that are no longer kept in memory."""
        return None

    def retired_defaults(self, trade: Trade) -> Sequence[Default]:
        """Return this trade's defaults that are no longer kept in memory, oldest first."""
        return ()

    def trades_on(self, day: date) -> Iterator[Trade]:
        """Yield an earlier day's trades, each as `trade` would give it. They are read as they are wanted."""
        return iter(())

    def closed_day(self, day: date) -> ClosedDay:
        """Return the summary of an earlier day on which `trade` has found a trade."""
        return ClosedDay({}, {}, ())

    def allocation_of(self, trade: Trade) -> Allocation | None:
        """Return the last allocation of an earlier trade's pool, which the market no longer carries."""
        return None

    def actions_since(self, symbol: str, day: date) -> Sequence[CorporateAction]:
        """Return the stock's corporate actions, such as splits, that were applied after that day."""
        return ()

    def settles(self, day: date, days: int = 2) -> date:
        """Return the settlement date of a trade made on `day`."""
        return day + timedelta(days=days)

    def business_day_after(self, day: date, count: int = 1) -> date:
        while count:
            day += timedelta(days=1)
            count -= day.weekday() < 5
        return day

    def role_of(self, firm: str) -> Role | None:
        """Return "dealer" or "broker", going by the firm's users or the settings, or None for an unknown code."""
        return "broker"

    def has_had_user(self, firm: str) -> bool:
        return True

"""An offshore foreign client's trade may settle a day late."""

from typing import Literal

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Id, Reason
from clickfill_protocol.terms.records import Record, Trade

# For each broker, those that the market still carries.
MAX_DEFERRALS = 2000
# In settlement days from the trade.
LATE_DAYS = 3

Status = Literal["asked", "agreed", "settled", "declined", "void"]
Standing = Literal[Status, "lapsed", "overdue"]


class Defer(BaseCommand, frozen=True, tag="defer"):
    """Report that a foreign client will settle late. For a sale, the dealer must then consent."""

    trade: Id
    cause: Reason


class ReportSettled(BaseCommand, frozen=True, tag="settled"):
    """Report that the client of a deferred trade has settled."""

    trade: Id


class Deferral(Record, frozen=True):
    """`at` is when its status last changed. It must be agreed by `agree_by`, and settled by `due`."""

    at: int
    trade: Trade
    cause: str
    status: Status
    agree_by: int
    due: int

    def standing(self, now: int) -> Standing:
        """Read from the clock, so that a deadline passes whether or not the server was running."""
        if self.status == "asked" and now > self.agree_by:
            return "lapsed"
        return "overdue" if self.status == "agreed" and now > self.due else self.status

    def is_agreed(self) -> bool:
        """Return whether the client was given the later deadline, whether or not it has settled since."""
        return self.status in ("agreed", "settled")

    def moves_settlement(self) -> bool:
        """For a purchase the broker still pays on the usual day."""
        return self.trade.side == "sell" and self.is_agreed()


class DeferralSet(BaseEvent, frozen=True, tag="deferral_set"):
    deferral: Deferral

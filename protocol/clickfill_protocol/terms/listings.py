"""Records and commands for listings: suspension and delisting, dealers joining and resigning, and the offer price."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from clickfill_protocol.terms.bases import BaseCommand, BaseEntry, Cap, Label, Reason
from clickfill_protocol.terms.prices import MAX_QTY

ListingChange = Literal["suspend", "resume", "delist"]

LATE_APPLICATION = "late_application"


class Delist(BaseCommand, frozen=True, tag="delist"):
    """Announce an instrument's delisting, as an operator. `day` defaults to the earliest that the rules allow."""

    reason: Reason
    symbol: Label
    day: date | None = None


class Unschedule(BaseCommand, frozen=True, tag="unschedule"):
    """Withdraw an announced suspension, resumption or delisting whose day has not come."""

    reason: Reason
    symbol: Label
    what: ListingChange


class Scheduled(BaseEntry, frozen=True, tag="scheduled"):
    """A suspension, resumption or delisting that is announced for `day`."""

    at: int
    symbol: str
    what: ListingChange
    day: date
    reason: str
    status: Literal["announced", "withdrawn", "done"]
    # Why it was withdrawn.
    answer: str | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.symbol, self.what

    @property
    def over(self) -> bool:
        return self.status != "announced"


class LongSuspension(BaseEntry, frozen=True, tag="long_suspension"):
    """A suspension, begun at `at`, that has lasted long enough for a delisting to follow."""

    at: int
    symbol: str
    ended: bool = False

    @property
    def key(self) -> tuple[str]:
        return (self.symbol,)

    @property
    def over(self) -> bool:
        return self.ended


class Join(BaseCommand, frozen=True, tag="join"):
    """Apply to be a dealer in an instrument, declaring the shares held.

    `cost` is their total cost in cents. If it is left out, the venue estimates it.
    """

    symbol: Label
    qty: Annotated[int, Meta(ge=0, le=100 * MAX_QTY)]
    cost: Cap | None = None


class Resign(BaseCommand, frozen=True, tag="resign"):
    """Apply to stop being a dealer in an instrument."""

    symbol: Label
    reason: Reason | None = None


class ApproveDealer(BaseCommand, frozen=True, tag="approve_dealer"):
    """Approve a dealer's application to join or resign. `waive` is the reason for waiving the minimum period."""

    symbol: Label
    dealer: Label
    waive: Reason | None = None


class DeclineDealer(BaseCommand, frozen=True, tag="decline_dealer"):
    """Decline an application that has not yet taken effect or, as the dealer that made it, withdraw it."""

    symbol: Label
    dealer: Label
    reason: Reason | None = None


class Application(BaseEntry, frozen=True, tag="application"):
    """A dealer's application to join an instrument's dealers, or to resign from them."""

    at: int
    symbol: str
    dealer: str
    what: Literal["join", "resign"]
    status: Literal["asked", "approved", "declined", "withdrawn", "done"]
    # A joiner's holding, as declared.
    qty: int = 0
    # That holding's cost, as declared.
    cost: int = 0
    # The holding that the venue's books had at that moment.
    booked_qty: int = 0
    # Its cost in those books.
    booked_cost: int = 0
    reason: str | None = None
    # Once approved, the day on which it takes effect.
    day: date | None = None
    # The operator's reason for waiving a period, or for declining.
    answer: str | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.symbol, self.dealer

    @property
    def over(self) -> bool:
        return self.status not in ("asked", "approved")


class Dealership(BaseEntry, frozen=True, tag="dealership"):
    """A dealer's joining or leaving that has taken effect. It is kept for as long as the settings disagree with it."""

    symbol: str
    dealer: str
    day: date
    # Whether it left, rather than joined.
    left: bool = False
    # Whether the settings have named this joiner too, so that taking it out of them is an edit.
    in_settings: bool = False

    @property
    def key(self) -> tuple[str, str]:
        return self.symbol, self.dealer


class ApplicationOwed(BaseEntry, frozen=True, tag="application_owed"):
    """A firm's duty to apply by the close on `day`, because it bought shares as a joining dealer."""

    at: int
    symbol: str
    dealer: str
    trade: int
    day: date
    status: Literal["owed", "met", "missed", "void"]

    @property
    def key(self) -> tuple[int]:
        return (self.trade,)

    @property
    def over(self) -> bool:
        return self.status != "owed"


class OfferReview(BaseEntry, frozen=True, tag="offer_review"):
    """A review that a dealer owes for quoting far from a main-board offer price.

    `price` is today's first such quote.
    """

    at: int
    symbol: str
    dealer: str
    price: int
    offer_price: int

    @property
    def key(self) -> tuple[str, str]:
        return self.symbol, self.dealer

"""The review that a dealer owes for quoting far from the price of a main-board offering."""

from clickfill_protocol.terms.across_days.entries import BaseEntry


class OfferReview(BaseEntry, frozen=True, tag="offer_review"):
    """`price` is the first that the dealer quoted so far away today."""

    at: int
    symbol: str
    dealer: str
    price: int
    offer_price: int

    @property
    def key(self) -> tuple[str, str]:
        return self.symbol, self.dealer

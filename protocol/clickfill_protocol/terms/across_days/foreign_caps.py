"""A stock in which foreign ownership is capped has room for only so many more shares."""

from clickfill_protocol.terms.bases import BaseEvent
from clickfill_protocol.terms.records import Trade


class ForeignRoomSet(BaseEvent, frozen=True, tag="foreign_room_set"):
    """What foreign investors may still buy. It is negative if a sale that had made room was cancelled."""

    symbol: str
    shares: int


def foreign_shares(trade: Trade | None) -> int:
    """A trade moved to an error account has become the broker's own."""
    return trade.qty if trade and trade.foreign and not trade.error else 0

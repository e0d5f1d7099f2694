"""All that a venue knows of a connection. The gateway's sessions are these."""

from collections.abc import Sequence
from typing import Protocol

from clickfill_protocol.wire.messages import Goodbye
from clickfill_server.journal.users import User


class Member(Protocol):
    """One of the audience. Its frames are already encoded."""

    user: User
    # Names its run of request ids, of which those up to `highest_request` may have been answered before.
    name: str
    highest_request: int
    # When it joined, in market time.
    since: int
    # While so, it takes no market data: one snapshot will stand for it all, fills included.
    merging: bool
    ended: Goodbye | None

    def put_data(self, frames: Sequence[bytes]) -> None:
        """Updates and heartbeats, which a snapshot can stand for."""

    def put_day(self, snapshot: bytes) -> None: ...

    def put(self, *frames: bytes) -> None:
        """Answers, or anything else that must arrive."""

    def tell(self, data: Sequence[bytes], answers: Sequence[bytes]) -> None:
        """`put_data` and then `put`, but at once where it can be."""

    def end(self, goodbye: Goodbye) -> None:
        """Say why, after what is already queued."""

    def drop_if_stalled(self) -> None: ...

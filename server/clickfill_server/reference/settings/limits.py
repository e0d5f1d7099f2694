"""What one client, or one firm, may ask of the server. All are far above a real desk's use."""

from typing import Annotated

from msgspec import Meta, Struct

_Count = Annotated[int, Meta(ge=1, le=10_000_000)]


class Limits(Struct, frozen=True, forbid_unknown_fields=True):
    # A connection is refused past it. A firm's connections together are slowed to it.
    commands_a_second: Annotated[int, Meta(ge=10, le=10_000_000)] = 5000
    connections: _Count = 500
    connections_a_user: _Count = 32
    # If left out, twice a user's.
    connections_a_firm: _Count | None = None
    resting_orders_a_firm: _Count = 50_000
    # Also for each firm. One click can fill them all, and nothing else happens meanwhile.
    resting_orders_a_stock: _Count = 5000
    # With defaults, for each firm. They are kept for good, in every snapshot of its own and the other side's.
    corrections_a_day: _Count = 1000
    sign_in_seconds: _Count = 10
    # Past this much unsent, a client's market data is merged; past eight times as much in answers, it is dropped.
    backlog_bytes: _Count = 1024 * 1024
    stalled_seconds: _Count = 30

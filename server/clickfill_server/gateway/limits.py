"""What one client may ask of the server. All are far above a real desk's use."""

from typing import Annotated

from msgspec import Meta, Struct

_Count = Annotated[int, Meta(ge=1, le=10_000_000)]


class Limits(Struct, frozen=True, forbid_unknown_fields=True):
    # For each connection.
    commands_a_second: Annotated[int, Meta(ge=10, le=10_000_000)] = 5000
    connections: _Count = 500
    connections_a_user: _Count = 32
    sign_in_seconds: _Count = 10
    # Past this much unsent, a client's market data is merged; past eight times as much in answers, it is dropped.
    backlog_bytes: _Count = 1024 * 1024
    stalled_seconds: _Count = 30

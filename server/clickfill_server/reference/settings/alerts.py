"""The thresholds of the surveillance alerts, which [alerts] sets. A day keeps those that it opened with."""

from typing import Annotated

from msgspec import Meta, Struct

from clickfill_server.reference.formats.values import Ratio

_Minutes = Annotated[int, Meta(ge=1, le=360)]
_Count = Annotated[int, Meta(ge=1, le=20)]
_Shares = Annotated[int, Meta(ge=0, le=100_000_000)]


class AlertSettings(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """The [alerts] section. docs/alerts.md explains each field. They are stored, so never remove or rename one."""

    wash_rounds: _Count = 4
    wash_minutes: _Minutes = 40
    wash_hold_minutes: _Minutes = 5
    wash_mismatch: Ratio = "0.1"
    wash_matched: Ratio = "0.8"
    wash_accounts: _Count = 4
    ramp_move: Ratio = "0.08"
    ramp_share: Ratio = "0.6"
    ramp_orders: _Count = 5
    ramp_broker_share: Ratio = "0.75"
    ramp_broker_orders: _Count = 8
    ramp_minutes: _Minutes = 30
    spoof_orders: _Count = 3
    spoof_size: Annotated[int, Meta(ge=1, le=1000)] = 3
    spoof_move: Ratio = "0.002"
    spoof_minutes: _Minutes = 30
    quote_walk_move: Ratio = "0.2"
    quote_walk_shares: _Shares = 5000
    quote_walk_gap: Ratio = "0.15"
    quote_walk_minutes: _Minutes = 60
    thin_move_shares: _Shares = 3000
    thin_move_step: Ratio = "0.05"
    dumping_sold: Ratio = "0.6"
    dumping_new_listing_sold: Ratio = "0.5"
    dumping_shares: _Shares = 20_000
    dumping_share: Ratio = "0.7"
    dumping_minutes: _Minutes = 30
    episode_minutes: _Minutes = 30
    reopen_minutes: _Minutes = 10

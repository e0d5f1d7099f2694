"""The thresholds of the surveillance alerts, which [alerts] sets. They are stored, so never remove or rename one."""

from typing import Annotated

from msgspec import Meta, Struct

from clickfill_server.reference.formats.values import Ratio

_Minutes = Annotated[int, Meta(ge=1, le=360)]
_Count = Annotated[int, Meta(ge=1, le=20)]
_Shares = Annotated[int, Meta(ge=0, le=100_000_000)]


class AlertSettings(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """The thresholds of the surveillance alerts. A day keeps those that it opened with."""

    # The round trips by one account that raise `wash`. A group of accounts needs one more.
    wash_rounds: _Count = 4
    # The time within which they are made.
    wash_minutes: _Minutes = 40
    # The longest time between the buy and the sell of a round trip.
    wash_hold_minutes: _Minutes = 5
    # How much that buy and sell may differ in size. It is also the most that may be left over in all.
    wash_mismatch: Ratio = "0.1"
    # The least part of the accounts' traded shares that is in round trips.
    wash_matched: Ratio = "0.8"
    # The most accounts at one broker that are taken as a group.
    wash_accounts: _Count = 4
    # The rise in the price paid, or the fall in the price received, that raises `ramp`.
    ramp_move: Ratio = "0.08"
    # One account's least part of all purchases, or of all sales, both by shares and by count.
    ramp_share: Ratio = "0.6"
    # The least number of that account's orders.
    ramp_orders: _Count = 5
    # As `ramp_share`, for a whole broker.
    ramp_broker_share: Ratio = "0.75"
    # As `ramp_orders`, for a whole broker.
    ramp_broker_orders: _Count = 8
    # The time within which the price moves.
    ramp_minutes: _Minutes = 30
    # The large, mostly unfilled orders that an account must cancel to raise `spoof`.
    spoof_orders: _Count = 3
    # An order is large from this many times the minimum quote.
    spoof_size: Annotated[int, Meta(ge=1, le=1000)] = 3
    # How far dealers have moved in those orders' direction when the account trades the other way.
    spoof_move: Ratio = "0.002"
    # The time within which it cancels and trades.
    spoof_minutes: _Minutes = 30
    # The move in a dealer's bid that raises `quote_walk`.
    quote_walk_move: Ratio = "0.2"
    # The most shares that trade during that move.
    quote_walk_shares: _Shares = 5000
    # Moving this far from the median of the other dealers also raises it.
    quote_walk_gap: Ratio = "0.15"
    # The time within which the bid moves.
    quote_walk_minutes: _Minutes = 60
    # `thin_move` is raised when at most this many shares take the average over a halt or attention line.
    thin_move_shares: _Shares = 3000
    # The least that those shares move the average.
    thin_move_step: Ratio = "0.05"
    # The part by which a dealer's holding must fall to raise `dumping`.
    dumping_sold: Ratio = "0.6"
    # The part that is enough in a new listing's first days, whatever the other dealers sell.
    dumping_new_listing_sold: Ratio = "0.5"
    # The least fall, in shares.
    dumping_shares: _Shares = 20_000
    # The dealer's least part of all dealers' sales.
    dumping_share: Ratio = "0.7"
    # The time within which the holding falls.
    dumping_minutes: _Minutes = 30
    # An episode, which is one alert, ends after this long with nothing new.
    episode_minutes: _Minutes = 30
    # A closed alert opens again if it is still growing this long after it was closed.
    reopen_minutes: _Minutes = 10

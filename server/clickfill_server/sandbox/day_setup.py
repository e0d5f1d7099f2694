"""Setting a practice day up: who makes which stock, and how each stock behaves."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from clickfill_protocol.terms.records import Dealer, Instrument
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.errors import InputError
from clickfill_server.reference.tables import Listing, match_dealers, read_market
from clickfill_server.sandbox import made_up_board

DESK_STOCKS = 12
# The real board makes about 80,000 trades in its six hours.
_BOARD_ORDERS_A_SECOND = 5
_DESK_ORDERS_A_SECOND = 0.6
# Enough of the desk's stocks are this wide that a 3% pair can rest inside the quotes.
_WIDE_PPM = 46_000
_INVENTORY_CENTS = 6_000_000_00


@dataclass(frozen=True)
class Character:
    price: int
    spread_ppm: int
    orders_a_second: float


@dataclass(frozen=True)
class Cast:
    opening: Snapshot
    characters: dict[str, Character]
    # The dealers whom people play, and the stocks that they make.
    players: tuple[str, ...]
    desk: tuple[str, ...]
    notes: tuple[str, ...]


def cast(
    seed: int,
    day: date,
    market: str | Path | None = None,
    dealer_list: str | Path | None = None,
    players: Sequence[Dealer] = (made_up_board.PLAYER,),
    desk_size: int = DESK_STOCKS,
) -> Cast:
    rng = random.Random(f"{seed} board")
    board = read_market(market) if market else made_up_board.listings(rng)
    listed, notes = match_dealers(dealer_list, board) if dealer_list else ({}, [])
    live = sorted((x for x in board if x.carried_avg and not x.suspended), key=lambda x: -x.volume)
    if not live:
        raise InputError(f"{market} has no stock with an average price: there is nothing to trade")
    active = live[: max(3 * DESK_STOCKS, desk_size)]
    desk = sorted(listing.symbol for listing in rng.sample(active, min(desk_size, len(active))))
    dealers, instruments = {}, []
    for listing in board:
        own = list(listed.get(listing.symbol, []))
        own += made_up_board.pick_rivals(rng, max(0, 2 - len(own)) if own else made_up_board.dealer_count(rng))
        if listing.symbol in desk:
            own += players
        dealers.update({dealer.firm: dealer for dealer in own})
        firms = tuple(dict.fromkeys(dealer.firm for dealer in own))
        instruments.append(Instrument(listing.symbol, listing.name, firms, listing.carried_avg))
    # With no price to start from, nobody could quote it.
    idle = {listing.symbol for listing in board} - {listing.symbol for listing in live}
    characters = _characters(rng, live, desk, len(players))
    for symbol, name, kind, price in () if market else made_up_board.OTHERS:
        own = made_up_board.pick_rivals(rng, 2)
        dealers.update({dealer.firm: dealer for dealer in own})
        instruments.append(Instrument(symbol, name, tuple(dealer.firm for dealer in own), price, kind=kind))
        characters[symbol] = Character(price, 5000, 0.03)
    opening = opening_snapshot(day, Rulebook(), dealers.values(), instruments, _inventory, idle)
    firms = tuple(player.firm for player in players)
    return Cast(opening, characters, firms, tuple(desk), tuple(notes))


def _inventory(_dealer: str, instrument: Instrument) -> int:
    if instrument.kind == "gold":
        return 2000
    return max(30, _INVENTORY_CENTS // (instrument.prev_avg or _INVENTORY_CENTS) // 1000) * 1000


def _characters(rng: random.Random, by_volume: list[Listing], desk: list[str], players: int) -> dict[str, Character]:
    weights = [(listing.volume + 500) ** 0.75 for listing in by_volume]
    scale = _BOARD_ORDERS_A_SECOND * min(1, len(by_volume) / 300) / sum(weights)
    characters = {}
    for place, (listing, weight) in enumerate(zip(by_volume, weights, strict=True)):
        # Busy stocks are tighter, as a rule.
        level = min(1, max(0, rng.gauss(place / len(by_volume), 0.2)))
        spread_ppm, rate = made_up_board.spread_ppm(level), weight * scale
        if listing.symbol in desk:
            spread_ppm = _WIDE_PPM if desk.index(listing.symbol) % 3 == 0 else rng.randint(18_000, 36_000)
            rate = min(_DESK_ORDERS_A_SECOND / DESK_STOCKS, _BOARD_ORDERS_A_SECOND / 2 / len(desk))
            # A class needs more to go round.
            rate *= 1 + (players - 1) / 5
        characters[listing.symbol] = Character(listing.carried_avg or 0, spread_ppm, rate)
    return characters

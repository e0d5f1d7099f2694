"""Setting a practice day up: who makes which stock, and how each stock behaves."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from msgspec.structs import replace

from clickfill_protocol.terms.records import Dealer, Instrument
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.errors import InputError, words
from clickfill_server.reference.history import read_history
from clickfill_server.reference.tables import (
    Listing,
    TradedDay,
    read_dated_market,
    read_dealers,
    read_market,
    read_market_day,
)
from clickfill_server.sandbox import made_up_board
from clickfill_server.sandbox.notes import note
from clickfill_server.sandbox.own_book import find_firm, holdings
from clickfill_server.sandbox.past_days import choose_stories, with_made_up_past, with_real_past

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
    # Where the companies are real: what of the day is not.
    caveat: str = ""
    # What the player holds on sitting down, where it has said.
    held: dict[str, int] = field(default_factory=dict)
    # The stocks that follow their real day; None for one that did not trade.
    followed: dict[str, TradedDay | None] = field(default_factory=dict)

    @property
    def real(self) -> bool:
        return bool(self.caveat)


@dataclass(frozen=True)
class Rehearsal:
    """What a dealer brings of its own."""

    firm: str | None = None
    inventory: str | Path | None = None
    funds_and_gold: bool = False
    follow: bool = False
    history: str | Path | None = None


def cast(
    seed: int,
    day: date,
    market: str | Path | None = None,
    dealer_list: str | Path | None = None,
    players: Sequence[Dealer] = (made_up_board.PLAYER,),
    desk_size: int = DESK_STOCKS,
    *,
    rehearsal: Rehearsal | None = None,
    lang: str = "en",
) -> Cast:
    rng, own = random.Random(f"{seed} board"), rehearsal or Rehearsal()
    traded: dict[str, TradedDay] | None = None
    dated = None
    if market and own.follow:
        board, traded, dated = read_market_day(market)
        if not traded:
            raise InputError(
                words(
                    "no stock in {path} traded: there is no day to follow",
                    "{path} 沒有任何股票成交，無從重演",
                    path=market,
                )
            )
        # The day is yet to come, so it starts from the averages before it, or from its own where a stock has none.
        board, day = [replace(x, avg=None if x.prev_avg else x.avg) for x in board], dated or day
    elif market and own.history:
        board, dated = read_dated_market(market)
    else:
        board = read_market(market) if market else made_up_board.listings(rng)
    listed = read_dealers(dealer_list) if dealer_list else {}
    live = sorted((x for x in board if x.carried_avg and not x.suspended), key=lambda x: -x.volume)
    if not live:
        english = "{path} has no stock with an average price: there is nothing to trade"
        raise InputError(words(english, "{path} 沒有任何股票有均價，無法交易", path=market))
    if own.firm is not None:
        players, drawn = [find_firm(own.firm, listed)], []
    else:
        active = live[: max(3 * DESK_STOCKS, desk_size)]
        drawn = sorted(listing.symbol for listing in rng.sample(active, min(desk_size, len(active))))
    dealers, instruments = {}, []

    def add(listing: Listing, makers: Sequence[Dealer]) -> None:
        dealers.update({dealer.firm: dealer for dealer in makers})
        firms, kind = tuple(dict.fromkeys(dealer.firm for dealer in makers)), listing.kind
        instruments.append(Instrument(listing.symbol, listing.name, firms, listing.carried_avg, kind=kind))

    for listing in board:
        makers = list(listed.get(listing.symbol, []))
        makers += made_up_board.pick_rivals(rng, max(0, 2 - len(makers)) if makers else made_up_board.dealer_count(rng))
        add(listing, [*makers, *(players if listing.symbol in drawn else ())])
    characters = _characters(rng, live, drawn, len(players))
    # With no price to start from, nobody could quote it.
    symbols = {listing.symbol for listing in board}
    idle = symbols - characters.keys()
    for other in made_up_board.OTHERS if own.funds_and_gold or not market else ():
        if other.symbol not in symbols:
            add(other, [*made_up_board.pick_rivals(rng, 2), *(players if own.funds_and_gold else ())])
            characters[other.symbol] = Character(other.carried_avg or 0, 5000, 0.03)
    firms = tuple(player.firm for player in players)
    made = [instrument.symbol for instrument in instruments if firms[0] in instrument.dealers]
    if not (desk := tuple(sorted(characters.keys() & made))):
        english = "{firm} makes no stock that can trade in {path}: check the two files"
        raise InputError(
            words(english, "{firm} 在 {path} 中沒有可交易的推薦股票，請核對兩個檔案", path=market, firm=players[0].name)
        )
    skipped = sum(len(makers) for symbol, makers in listed.items() if symbol not in symbols)
    notes = [note("skipped", lang, n=skipped)] if skipped else []
    held: dict[str, int] = {}
    if own.inventory:
        held, left_out = holdings(own.inventory, players[0], [x for x in made if x in symbols], lang, listed)
        notes += left_out
    elif own.firm:
        notes.append(note("no_inventory", lang))

    def inventory(dealer: str, instrument: Instrument) -> int:
        return held[instrument.symbol] if dealer in firms and instrument.symbol in held else _inventory(instrument)

    rules = Rulebook()
    kinds = {"fund": rules.of_kind("fund"), "gold": rules.of_kind("gold").by_the_mace()}
    opening = opening_snapshot(day, rules, dealers.values(), instruments, inventory, idle, kinds)
    followed = {symbol: traded.get(symbol) for symbol in symbols - idle} if traded else {}
    if own.history:
        opening, said = _with_history(opening, own.history, dated, follows=bool(traded), lang=lang)
        notes.append(said)
    elif not traded:
        opening = with_made_up_past(opening, choose_stories(opening, desk, seed), seed)
    caveat = note("followed" if traded else "real_past" if own.history else "real", lang) if market else ""
    return Cast(opening, characters, firms, desk, tuple(filter(None, (*notes, caveat))), caveat, held, followed)


def _with_history(
    opening: Snapshot, path: str | Path, dated: date | None, *, follows: bool, lang: str
) -> tuple[Snapshot, str]:
    """A followed day is the table's own, and any other the one after it. A table with no date is the history's last."""
    history = read_history(path)
    earlier = [day for day in history.days if not dated or day < dated]
    if not earlier or not any(book.instrument.symbol in history.stocks for book in opening.books):
        english = "{path} has no earlier average for any stock in the market table: check the two files"
        raise InputError(words(english, "{path} 沒有行情表中任何股票較早的均價，請核對兩個檔案", path=path))
    opening = with_real_past(opening, history, dated if dated and not follows else earlier[-1])
    return opening, note("history", lang, n=len(opening.after.attention.trails))


def _inventory(instrument: Instrument) -> int:
    if instrument.kind == "gold":
        return 20_000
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

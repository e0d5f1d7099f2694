"""Setting up a practice market: its stocks, who makes (quotes) each, their inventories, and how each stock behaves."""

import random
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from pathlib import Path

from msgspec.structs import replace

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Dealer, Instrument
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Language, Phrase, joined, translate
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.practice.sandbox import made_up_board
from clickfill_server.practice.sandbox.past_days import choose_stories, with_made_up_past, with_real_past
from clickfill_server.reference.history import read_history
from clickfill_server.reference.tables import (
    Listing,
    TradedDay,
    dealers_called,
    read_dated_market,
    read_dealers,
    read_holdings,
    read_market,
    read_market_day,
)

DESK_STOCKS = 12
# The real board makes about 80,000 trades in its six hours.
_BOARD_ORDERS_A_SECOND = 5
_DESK_ORDERS_A_SECOND = 0.6
# Enough of the desk's stocks are this wide that a buy and a sell crossed by 3% can rest inside the quotes.
_WIDE_PPM = 46_000
_INVENTORY_CENTS = 6_000_000_00
_SYMBOLS_NAMED, _SUGGESTIONS = 5, 3
# What a trainee is told is made up, in a market of real companies.
_REAL = Phrase("The names and starting prices are real. Every order, quote, move and attention mark is made up.")
_REAL_PAST = Phrase(
    "The names, starting prices and past averages are real. Today's orders, quotes and moves are made up."
)
_FOLLOWED = Phrase("Prices follow the table's real day. The orders and their timing are made up.")


@dataclass(frozen=True)
class StockProfile:
    """A simulated stock's starting price, usual spread and rate of orders."""

    price: int
    spread_ppm: int
    orders_a_second: float


@dataclass(frozen=True)
class MarketSetup:
    """Everything that a simulated day starts from. A class's plan stores it, so its fields keep their names."""

    opening: Snapshot
    # Stored in a class's plan under this name.
    characters: dict[str, StockProfile]
    # The dealers whom people play, and the stocks that they quote.
    players: tuple[str, ...]
    desk: tuple[str, ...]
    notes: tuple[str, ...]
    # With real companies, a sentence that says what is made up.
    caveat: str = ""
    # The player's starting shares, from its inventory file.
    held: dict[str, int] = field(default_factory=dict)
    # The stocks that follow their real day; None for one that did not trade.
    followed: dict[str, TradedDay | None] = field(default_factory=dict)

    @property
    def real(self) -> bool:
        return bool(self.caveat)


@dataclass(frozen=True)
class DealerOptions:
    """The options with which a real dealer rehearses on its own stocks, inventory and prices."""

    firm: str | None = None
    inventory: str | Path | None = None
    funds_and_gold: bool = False
    follow: bool = False
    history: str | Path | None = None


def set_up_market(
    seed: int,
    day: date,
    market: str | Path | None = None,
    dealer_list: str | Path | None = None,
    players: Sequence[Dealer] = (made_up_board.PLAYER,),
    desk_size: int = DESK_STOCKS,
    *,
    rehearsal: DealerOptions | None = None,
    lang: Language = "en",
) -> MarketSetup:
    """Return a seed's market, made up or read from TPEx's market table and dealer list."""
    rng, own = random.Random(f"{seed} board"), rehearsal or DealerOptions()
    traded: dict[str, TradedDay] | None = None
    dated = None
    if market and own.follow:
        board, traded, dated = read_market_day(market)
        if not traded:
            raise InputError(Phrase("no stock in {path} traded: there is no day to follow", path=market))
        # The day is yet to come, so it starts from the averages before it, or from its own where a stock has none.
        board, day = [replace(x, avg=None if x.prev_avg else x.avg) for x in board], dated or day
    elif market and own.history:
        board, dated = read_dated_market(market)
    else:
        board = read_market(market) if market else made_up_board.listings(rng)
    listed = read_dealers(dealer_list) if dealer_list else {}
    live = sorted((x for x in board if x.carried_avg and not x.suspended), key=lambda x: -x.volume)
    if not live:
        raise InputError(Phrase("{path} has no stock with an average price: there is nothing to trade", path=market))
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
    profiles = _profiles(rng, live, drawn, len(players))
    # With no price to start from, nobody could quote it.
    symbols = {listing.symbol for listing in board}
    idle = symbols - profiles.keys()
    for other in made_up_board.OTHERS if own.funds_and_gold or not market else ():
        if other.symbol not in symbols:
            add(other, [*made_up_board.pick_rivals(rng, 2), *(players if own.funds_and_gold else ())])
            profiles[other.symbol] = StockProfile(other.carried_avg or 0, 5000, 0.03)
    firms = tuple(player.firm for player in players)
    made = [instrument.symbol for instrument in instruments if firms[0] in instrument.dealers]
    if not (desk := tuple(sorted(profiles.keys() & made))):
        raise InputError(
            Phrase(
                "{firm} makes no stock that can trade in {path}: check the two files", path=market, firm=players[0].name
            )
        )
    skipped = sum(len(makers) for symbol, makers in listed.items() if symbol not in symbols)
    notes = [Phrase("Skipped {n} rows of the dealer list: their stocks are not listed.", n=skipped)] if skipped else []
    held: dict[str, int] = {}
    if own.inventory:
        held, left_out = _read_inventory(own.inventory, players[0], [x for x in made if x in symbols], listed)
        notes += left_out
    elif own.firm:
        notes.append(Phrase("Your inventory is made up; --inventory reads your own."))

    def inventory(dealer: str, instrument: Instrument) -> int:
        return (
            held[instrument.symbol] if dealer in firms and instrument.symbol in held else _made_up_inventory(instrument)
        )

    rules = Rulebook()
    kinds = {"fund": rules.of_kind("fund"), "gold": rules.of_kind("gold").by_the_mace()}
    opening = opening_snapshot(day, rules, dealers.values(), instruments, inventory, idle, kinds)
    followed = {symbol: traded.get(symbol) for symbol in symbols - idle} if traded else {}
    if own.history:
        opening, said = _with_history(opening, own.history, dated, follows=bool(traded))
        notes.append(said)
    elif not traded:
        opening = with_made_up_past(opening, choose_stories(opening, desk, seed), seed)
    caveat = translate(_FOLLOWED if traded else _REAL_PAST if own.history else _REAL, lang) if market else ""
    texts = (*(translate(note, lang) for note in notes), caveat)
    return MarketSetup(opening, profiles, firms, desk, tuple(filter(None, texts)), caveat, held, followed)


def _with_history(opening: Snapshot, path: str | Path, dated: date | None, *, follows: bool) -> tuple[Snapshot, Phrase]:
    """Add real past averages to the opening snapshot, and return it with a note for the trainee.

    A followed day is the table's own day. Any other is the day after it. A table with no date is taken to be of the
    history's last day.
    """
    history = read_history(path)
    earlier = [day for day in history.days if not dated or day < dated]
    if not earlier or not any(book.instrument.symbol in history.stocks for book in opening.books):
        raise InputError(
            Phrase("{path} has no earlier average for any stock in the market table: check the two files", path=path)
        )
    opening = with_real_past(opening, history, dated if dated and not follows else earlier[-1])
    return opening, Phrase("Read past averages for {n} of the stocks.", n=len(opening.after.attention.trails))


def _made_up_inventory(instrument: Instrument) -> int:
    if instrument.kind == "gold":
        return 20_000
    return max(30, _INVENTORY_CENTS // (instrument.prev_avg or _INVENTORY_CENTS) // 1000) * 1000


def _profiles(rng: random.Random, by_volume: list[Listing], desk: list[str], players: int) -> dict[str, StockProfile]:
    weights = [(listing.volume + 500) ** 0.75 for listing in by_volume]
    scale = _BOARD_ORDERS_A_SECOND * min(1, len(by_volume) / 300) / sum(weights)
    profiles = {}
    for place, (listing, weight) in enumerate(zip(by_volume, weights, strict=True)):
        # Busy stocks are tighter, as a rule.
        level = min(1, max(0, rng.gauss(place / len(by_volume), 0.2)))
        spread_ppm, rate = made_up_board.spread_ppm(level), weight * scale
        if listing.symbol in desk:
            spread_ppm = _WIDE_PPM if desk.index(listing.symbol) % 3 == 0 else rng.randint(18_000, 36_000)
            rate = min(_DESK_ORDERS_A_SECOND / DESK_STOCKS, _BOARD_ORDERS_A_SECOND / 2 / len(desk))
            # More trainees need more orders.
            rate *= 1 + (players - 1) / 5
        profiles[listing.symbol] = StockProfile(listing.carried_avg or 0, spread_ppm, rate)
    return profiles


def find_firm(typed: str, dealers_of: Mapping[str, list[Dealer]]) -> Dealer:
    """Return the dealer with this code or name, or raise an error that suggests similar ones."""
    firms = list(dict.fromkeys(dealer for dealers in dealers_of.values() for dealer in dealers))
    wanted = _normalized(typed)
    found = dealers_called(typed, firms)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            Phrase(
                "--firm {typed!r} is the name of {firms}: give the code",
                typed=typed,
                firms=joined(map(_named, found), Phrase(" and ")),
            )
        )
    by_word = {_normalized(word): dealer for dealer in firms for word in (dealer.firm, dealer.name)}
    near = [word for word in by_word if wanted and (wanted in word or word in wanted)]
    near = near or get_close_matches(wanted, by_word, _SUGGESTIONS, cutoff=0.5)
    if likely := list(dict.fromkeys(_named(by_word[word]) for word in near))[:_SUGGESTIONS]:
        raise InputError(
            Phrase(
                "--firm {typed!r} is not in the dealer list: did you mean {firms}?",
                typed=typed,
                firms=joined(likely, Phrase(" or ")),
            )
        )
    raise InputError(
        Phrase(
            "--firm {typed!r} is not in the dealer list, which has {firms}",
            typed=typed,
            firms=joined(sorted(map(_named, firms))),
        )
    )


def _read_inventory(
    path: str | Path, firm: Dealer, made: Collection[str], dealers_of: Mapping[str, list[Dealer]]
) -> tuple[dict[str, int], list[Phrase]]:
    """Return the firm's shares in each stock that it makes, and notes on the file's extra and missing stocks."""
    listed = read_holdings(path, firm, (dealer for dealers in dealers_of.values() for dealer in dealers))
    if not listed.keys() & set(made):
        raise InputError(
            Phrase(
                "{path} has no row for any stock that {firm} makes: check the file, and --firm",
                path=path,
                firm=firm.name,
            )
        )
    notes = []
    if others := [symbol for symbol in listed if symbol not in made]:
        notes.append(
            Phrase(
                "Skipped {n} of the inventory's stocks, which you do not make on this board: {symbols}",
                n=len(others),
                symbols=_first_few(others),
            )
        )
    if missing := [symbol for symbol in made if symbol not in listed]:
        notes.append(
            Phrase(
                "The inventory leaves out {n} of your stocks, so you hold none of them: {symbols}",
                n=len(missing),
                symbols=_first_few(missing),
            )
        )
    return {symbol: listed.get(symbol, 0) for symbol in made}, notes


def _normalized(name: str) -> str:
    # 台 and 臺 are one character to those who type them.
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("臺", "台").split())


def _named(dealer: Dealer) -> str:
    return dealer.name if dealer.firm == dealer.name else f"{dealer.name} ({dealer.firm})"


def _first_few(symbols: Sequence[str]) -> str:
    return ", ".join(symbols[:_SYMBOLS_NAMED]) + ("..." if len(symbols) > _SYMBOLS_NAMED else "")

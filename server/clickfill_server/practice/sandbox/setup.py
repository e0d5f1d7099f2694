"""Setting a practice day up: who makes which stock, and how each stock behaves."""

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
from clickfill_protocol.translation import Phrase, joined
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

# What a trainee is told on sitting down: what is real, what is made up, and what was left out.

_SYMBOLS_NAMED = 5
_NOTES = {
    "skipped": {
        "en": "Skipped {n} rows of the dealer list: their stocks are not listed.",
        "zh-TW": "推薦證券商名單有 {n} 列的股票不在行情表中，已略過。",
    },
    "not_made": {
        "en": "Skipped {n} of the inventory's stocks, which you do not make on this board: {symbols}",
        "zh-TW": "庫存檔有 {n} 檔不是您在此行情表中推薦的股票，已略過：{symbols}",
    },
    "not_held": {
        "en": "The inventory leaves out {n} of your stocks, so you hold none of them: {symbols}",
        "zh-TW": "您有 {n} 檔股票不在庫存檔中，庫存以零計：{symbols}",
    },
    "no_inventory": {
        "en": "Your inventory is made up; --inventory reads your own.",
        "zh-TW": "庫存為虛構；可用 --inventory 讀入您自己的庫存。",
    },
    "real": {
        "en": "The names and starting prices are real. Every order, quote, move and attention mark is made up.",
        "zh-TW": "名稱與起始價格是真實的；委託、報價、漲跌與注意、處置標示都是虛構的。",
    },
    "real_past": {
        "en": "The names, starting prices and past averages are real. Today's orders, quotes and moves are made up.",
        "zh-TW": "名稱、起始價格與歷史均價是真實的；今日的委託、報價與漲跌都是虛構的。",
    },
    "history": {
        "en": "Read past averages for {n} of the stocks.",
        "zh-TW": "已讀入 {n} 檔股票的歷史均價。",
    },
    "followed": {
        "en": "Prices follow the table's real day. The orders and their timing are made up.",
        "zh-TW": "價格依行情表當日的真實高低與最後成交價；委託及其時間都是虛構的。",
    },
}


def note(name: str, lang: str, **values: object) -> str:
    return _NOTES[name][lang].format(**values)


def some(symbols: Sequence[str]) -> str:
    return ", ".join(symbols[:_SYMBOLS_NAMED]) + ("..." if len(symbols) > _SYMBOLS_NAMED else "")


# A real dealer's book: its firm in the dealer list, and the shares that it holds.

_SUGGESTIONS = 3


def find_firm(typed: str, dealers_of: Mapping[str, list[Dealer]]) -> Dealer:
    """By its code or its name."""
    firms = list(dict.fromkeys(dealer for dealers in dealers_of.values() for dealer in dealers))
    wanted = _fold(typed)
    found = dealers_called(typed, firms)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            Phrase(
                "--firm {typed!r} is the name of {firms}: give the code",
                typed=typed,
                firms=joined(map(_named, found), " and "),
            )
        )
    by_word = {_fold(word): dealer for dealer in firms for word in (dealer.firm, dealer.name)}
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


def holdings(
    path: str | Path,
    firm: Dealer,
    made: Collection[str],
    lang: str,
    dealers_of: Mapping[str, list[Dealer]] | None = None,
) -> tuple[dict[str, int], list[str]]:
    """The firm's shares in each stock that it makes, and notes on what the file has too much or too little of."""
    listed = read_holdings(path, firm, (dealer for dealers in (dealers_of or {}).values() for dealer in dealers))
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
        notes.append(note("not_made", lang, n=len(others), symbols=some(others)))
    if missing := [symbol for symbol in made if symbol not in listed]:
        notes.append(note("not_held", lang, n=len(missing), symbols=some(missing)))
    return {symbol: listed.get(symbol, 0) for symbol in made}, notes


def _fold(name: str) -> str:
    # 台 and 臺 are one character to those who type them.
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("臺", "台").split())


def _named(dealer: Dealer) -> str:
    return dealer.name if dealer.firm == dealer.name else f"{dealer.name} ({dealer.firm})"


DESK_STOCKS = 12
# The real board makes about 80,000 trades in its six hours.
_BOARD_ORDERS_A_SECOND = 5
_DESK_ORDERS_A_SECOND = 0.6
# Enough of the desk's stocks are this wide that a 3% pair can rest inside the quotes.
_WIDE_PPM = 46_000
_INVENTORY_CENTS = 6_000_000_00


@dataclass(frozen=True)
class StockProfile:
    price: int
    spread_ppm: int
    orders_a_second: float


@dataclass(frozen=True)
class MarketSetup:
    opening: Snapshot
    characters: dict[str, StockProfile]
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
class DealerOptions:
    """What a dealer brings of its own."""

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
    lang: str = "en",
) -> MarketSetup:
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
    characters = _characters(rng, live, drawn, len(players))
    # With no price to start from, nobody could quote it.
    symbols = {listing.symbol for listing in board}
    idle = symbols - characters.keys()
    for other in made_up_board.OTHERS if own.funds_and_gold or not market else ():
        if other.symbol not in symbols:
            add(other, [*made_up_board.pick_rivals(rng, 2), *(players if own.funds_and_gold else ())])
            characters[other.symbol] = StockProfile(other.carried_avg or 0, 5000, 0.03)
    firms = tuple(player.firm for player in players)
    made = [instrument.symbol for instrument in instruments if firms[0] in instrument.dealers]
    if not (desk := tuple(sorted(characters.keys() & made))):
        raise InputError(
            Phrase(
                "{firm} makes no stock that can trade in {path}: check the two files", path=market, firm=players[0].name
            )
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
    return MarketSetup(opening, characters, firms, desk, tuple(filter(None, (*notes, caveat))), caveat, held, followed)


def _with_history(
    opening: Snapshot, path: str | Path, dated: date | None, *, follows: bool, lang: str
) -> tuple[Snapshot, str]:
    """A followed day is the table's own, and any other the one after it. A table with no date is the history's last."""
    history = read_history(path)
    earlier = [day for day in history.days if not dated or day < dated]
    if not earlier or not any(book.instrument.symbol in history.stocks for book in opening.books):
        raise InputError(
            Phrase("{path} has no earlier average for any stock in the market table: check the two files", path=path)
        )
    opening = with_real_past(opening, history, dated if dated and not follows else earlier[-1])
    return opening, note("history", lang, n=len(opening.after.attention.trails))


def _inventory(instrument: Instrument) -> int:
    if instrument.kind == "gold":
        return 20_000
    return max(30, _INVENTORY_CENTS // (instrument.prev_avg or _INVENTORY_CENTS) // 1000) * 1000


def _characters(rng: random.Random, by_volume: list[Listing], desk: list[str], players: int) -> dict[str, StockProfile]:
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
        characters[listing.symbol] = StockProfile(listing.carried_avg or 0, spread_ppm, rate)
    return characters

"""The things that a market is made of. All are immutable: a change makes a new record."""

from typing import Literal

from msgspec import Struct

from clickfill_protocol.prices import divide_half_up

Side = Literal["buy", "sell"]
Role = Literal["dealer", "broker", "operator", "viewer"]
Phase = Literal["waiting", "pre_open", "open", "closed"]
How = Literal["auto", "click", "pair"]
ClockKind = Literal["requote", "duty"]
BreachKind = Literal["no_opening_quote", "late_requote", "spread_duty"]
HaltKind = Literal["move", "operator", "suspension"]

# Where both sides fill in one step, sell orders go first.
SIDES: tuple[Side, Side] = ("sell", "buy")


class Record(Struct, frozen=True, omit_defaults=True):
    pass


class Actor(Record, frozen=True):
    """Who sends a command or reads the market."""

    firm: str
    role: Role


class Dealer(Record, frozen=True):
    firm: str
    name: str
    phone: str = ""
    # None for the rulebook's default. Shown only to the firm and to operators.
    duty_ratio_ppm: int | None = None


class Instrument(Record, frozen=True):
    symbol: str
    name: str
    dealers: tuple[str, ...]
    prev_avg: int | None = None
    # 1 on the first business day of listing; None for a stock listed long ago.
    listing_day: int | None = None
    halt_exempt: bool = False


class QuoteSide(Record, frozen=True):
    price: int
    qty: int
    # At one price, the lower rank trades first.
    rank: int


class Quote(Record, frozen=True):
    """One dealer's quote. A side that is not showing is None."""

    bid: QuoteSide | None = None
    ask: QuoteSide | None = None

    def facing(self, side: Side) -> QuoteSide | None:
        """The side that an investor's order on `side` trades with."""
        return self.ask if side == "buy" else self.bid

    def with_facing(self, side: Side, price: int, qty: int, rank: int) -> "Quote":
        showing = QuoteSide(price, qty, rank) if qty > 0 else None
        return Quote(self.bid, showing) if side == "buy" else Quote(showing, self.ask)


class Order(Record, frozen=True):
    id: int
    symbol: str
    side: Side
    price: int
    # What was entered, less reductions; `open` is the part of it not yet filled.
    qty: int
    open: int
    rank: int
    at: int
    # Shown only to the order's own firm and to operators.
    broker: str | None = None
    ref: str | None = None
    account: str | None = None

    def is_round(self, lot: int) -> bool:
        return self.qty % lot == 0 and self.open % lot == 0

    def fillable(self, available: int, lot: int) -> int:
        """How much of `available` this order can take under the round-lot rule."""
        qty = min(self.open, available)
        return qty - qty % lot if self.is_round(lot) else qty

    def reaches(self, price: int) -> bool:
        return self.price >= price if self.side == "buy" else self.price <= price


class Trade(Record, frozen=True):
    id: int
    at: int
    symbol: str
    # The investor's side.
    side: Side
    price: int
    qty: int
    # Shown only to the trade's two firms and to operators.
    how: How | None = None
    dealer: str | None = None
    broker: str | None = None
    order: int | None = None
    # Not shown to the dealer.
    ref: str | None = None
    account: str | None = None


class Position(Record, frozen=True):
    opening: int
    shares: int
    # Received less paid today, before tax and fees.
    cash: int = 0

    def after(self, side: Side, price: int, qty: int) -> "Position":
        """The dealer's position after filling an investor's order on `side`."""
        bought = qty if side == "sell" else -qty
        return Position(self.opening, self.shares + bought, self.cash - bought * price)


class Stats(Record, frozen=True):
    volume: int = 0
    turnover: int = 0
    high: int | None = None
    low: int | None = None

    @property
    def avg(self) -> int | None:
        return divide_half_up(self.turnover, self.volume) if self.volume else None

    def after(self, price: int, qty: int) -> "Stats":
        high, low = max(self.high or price, price), min(self.low or price, price)
        return Stats(self.volume + qty, self.turnover + price * qty, high, low)


class Clock(Record, frozen=True):
    symbol: str
    dealer: str
    kind: ClockKind
    due: int
    # A missed clock stays until its lapse ends, which is what makes it one breach a lapse.
    missed: bool = False


class Breach(Record, frozen=True):
    at: int
    symbol: str
    dealer: str
    kind: BreachKind


class Notice(Record, frozen=True):
    at: int
    text: str
    symbol: str | None = None


class Halt(Record, frozen=True):
    at: int
    # None for the whole market.
    symbol: str | None
    kind: HaltKind
    reason: str

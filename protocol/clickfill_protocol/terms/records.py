"""The things that a market is made of. All are immutable: a change makes a new record."""

import unicodedata
from datetime import date
from typing import Literal

from msgspec import Struct

from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.rulebook import Rulebook

Side = Literal["buy", "sell"]
Role = Literal["dealer", "broker", "operator", "viewer"]
Phase = Literal["waiting", "pre_open", "open", "closed"]
How = Literal["auto", "click", "pair", "negotiated"]
Kind = Literal["stock", "fund", "gold"]
Deal = Literal["brokered", "approved", "error_account", "dealer", "joining_dealer"]
ClockKind = Literal["requote", "duty"]
BreachKind = Literal["no_opening_quote", "late_requote", "spread_duty", "late_restock", "unmatched_brokered"]
HaltKind = Literal["move", "operator", "suspension"]
Limit = Literal["click_amount", "position", "quote_move"]

# Where both sides fill in one step, sell orders go first.
SIDES: tuple[Side, Side] = ("sell", "buy")
OPPOSITE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


# No record is ever part of a cycle, and a day makes millions: the collector need not look at them.
class Record(Struct, frozen=True, omit_defaults=True, gc=False):
    pass


class Actor(Record, frozen=True):
    """Who sends a command or reads the market."""

    firm: str
    role: Role


class Safety(Record, frozen=True):
    """A dealer's own settings. 0 is off."""

    withdraw_after_seconds: int = 0
    max_click_amount: int = 0
    max_position: int = 0
    max_quote_move_ppm: int = 0
    killed: bool = False


class Dealer(Record, frozen=True):
    firm: str
    name: str
    phone: str = ""
    # Shown only to the firm and to operators. With no ratio of its own, it has the rulebook's.
    duty_ratio_ppm: int | None = None
    safety: Safety = Safety()


class Broker(Record, frozen=True):
    """A broker's own charges, shown only to it and to operators. None is the rulebook's."""

    firm: str
    commission_ppm: int | None = None
    min_commission: int | None = None


class Connection(Record, frozen=True):
    user: str
    firm: str
    role: Role
    since: int
    behind: bool = False


class Instrument(Record, frozen=True):
    symbol: str
    name: str
    dealers: tuple[str, ...]
    prev_avg: int | None = None
    # 1 on the first business day of listing; None for a stock listed long ago.
    listing_day: int | None = None
    halt_exempt: bool = False
    kind: Kind = "stock"
    listed: date | None = None
    # Each dealer that joined after the listing, and when.
    joined: tuple[tuple[str, date], ...] = ()
    # While it is being offered for a main-board listing.
    offer_price: int | None = None
    # The most that one dealer may hold of a securities firm's stock.
    dealer_cap: int | None = None


class Nav(Record, frozen=True):
    """A fund's last net asset value, and the estimate entered `at`."""

    last: int | None = None
    estimate: int | None = None
    at: int = 0


class Restock(Record, frozen=True):
    """A dealer too low on stock to show an ask, since this time. Once overdue, it owes one regardless."""

    since: int
    overdue: bool = False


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
    foreign: bool = False

    def is_round(self, lot: int) -> bool:
        return self.qty % lot == 0 and self.open % lot == 0

    def fillable(self, available: int, lot: int) -> int:
        """How much of `available` this order can take under the round-lot rule."""
        if self.open <= available:
            return self.open
        return available - available % lot if self.is_round(lot) else available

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
    error: bool = False
    # For a negotiated trade, whose `broker` is the counterparty.
    deal: Deal | None = None
    # Whether the investor is a foreign one. Not shown to the dealer.
    foreign: bool = False

    def side_of(self, dealer: str) -> Side | None:
        """The side that this dealer faced, if it was a party."""
        if dealer == self.dealer:
            return self.side
        return OPPOSITE[self.side] if dealer == self.broker and self.deal in ("dealer", "joining_dealer") else None


class Position(Record, frozen=True):
    opening: int
    shares: int
    # Received less paid today, before tax and fees.
    cash: int = 0
    # What the shares held cost, at their average; negative when short. It carries across days.
    cost: int = 0
    # Today's: the gain over that average on shares closed out, the amount traded, and the tax on sales.
    realised: int = 0
    turnover: int = 0
    tax: int = 0

    def after(self, side: Side, price: int, qty: int, rules: Rulebook) -> "Position":
        """The dealer's position after filling an investor's order on `side`."""
        each, shares = price * rules.multiplier, self.shares
        amount = each * qty
        if side == "sell":
            bought, paid, tax = qty, amount, self.tax
        else:
            bought, paid, tax = -qty, -amount, self.tax + rules.tax(amount)
        gain = 0
        if bought * shares < 0:
            held = abs(shares)
            closed = qty if qty < held else held
            gain = (closed if shares > 0 else -closed) * each - divide_half_up(self.cost * closed, held)
        return Position(
            self.opening,
            shares + bought,
            self.cash - paid,
            self.cost + paid + gain,
            self.realised + gain,
            self.turnover + amount,
            tax,
        )


class Stats(Record, frozen=True):
    volume: int = 0
    turnover: int = 0
    high: int | None = None
    low: int | None = None

    @property
    def avg(self) -> int | None:
        return divide_half_up(self.turnover, self.volume) if self.volume else None

    def after(self, price: int, qty: int) -> "Stats":
        high = self.high if self.high and self.high > price else price
        low = self.low if self.low and self.low < price else price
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
    id: int = 0
    # A later kind, which counts as `kind` does. The first release's clients stop on a `kind` that they do not know.
    cause: str | None = None

    @property
    def what(self) -> str:
        return self.cause or self.kind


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


# The one form in which accounts are compared. Records and reports keep an account as it was typed.


def canonical_account(account: str | None) -> str:
    """Return the account's letters and digits, in half width, or "" for no account.

    Case is kept, because two branches' codes can differ in nothing else.
    """
    if not account or (account.isascii() and account.isalnum()):
        return account or ""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", account)))

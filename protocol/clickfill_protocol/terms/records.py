"""The market's basic records: firms, instruments, quotes, orders, trades and positions.

All are immutable. Prices and amounts are in cents, and times such as `at` are in microseconds since the Unix epoch.
"""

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
# Kept apart from `Limit`, since the first release's clients stop on an unknown one.
RiskLimit = Literal["stock_value", "firm_value", "day_loss"]

# Where both sides fill in one step, sell orders go first.
SIDES: tuple[Side, Side] = ("sell", "buy")
OPPOSITE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class Record(Struct, frozen=True, omit_defaults=True, gc=False):
    """An immutable value. A day makes millions and none is part of a cycle, so the garbage collector skips them."""


class Actor(Record, frozen=True):
    """The firm and role that send a command or read the market."""

    firm: str
    role: Role


class Sender(Actor, frozen=True):
    """An actor, with the signed-in user and the session from which a command came."""

    user: str
    session: str
    # Whether the user is its firm's head of desk.
    head: bool = False


def user_of(actor: Actor) -> str | None:
    """Return the user who sent a command, or None if the server or a simulation did."""
    return actor.user if type(actor) is Sender else None


class Safety(Record, frozen=True):
    """A dealer's own limits and kill switch. 0 means no limit."""

    # How long the firm may be disconnected before its quotes are withdrawn.
    withdraw_after_seconds: int = 0
    # The most that one click may fill, in cents.
    max_click_amount: int = 0
    # The most shares of one instrument, long or short.
    max_position: int = 0
    max_quote_move_ppm: int = 0
    # Whether the kill switch is on.
    killed: bool = False
    # The most value held in one stock, in cents.
    max_stock_value: int = 0
    # The most value held in all stocks, in cents.
    max_firm_value: int = 0
    # The most that may be lost in a day, in cents.
    max_day_loss: int = 0
    # Whether only a head of desk may change the limits.
    head_only: bool = False
    # The user who turned the kill switch on.
    killed_by: str | None = None


class Dealer(Record, frozen=True):
    """A firm that quotes instruments, and its settings."""

    firm: str
    name: str
    phone: str = ""
    # Shown only to the firm and to operators. None means the rulebook's ratio, and 0 is a real one.
    duty_ratio_ppm: int | None = None
    # Shown only to the firm and to operators.
    safety: Safety = Safety()


class Broker(Record, frozen=True):
    """A broker's own charges, shown only to it and to operators.

    None means the figure in the instrument's rules, and 0 is a real charge.
    """

    firm: str
    commission_ppm: int | None = None
    min_commission: int | None = None


class Connection(Record, frozen=True):
    """A signed-in user, as an operator sees it. `behind` is true if it is slow to read its updates."""

    user: str
    firm: str
    role: Role
    since: int
    behind: bool = False


class Instrument(Record, frozen=True):
    """A listed stock, fund or gold product. `prev_avg` is its average price on the previous trading day."""

    symbol: str
    name: str
    # Their codes.
    dealers: tuple[str, ...]
    prev_avg: int | None = None
    # 1 on the first business day of listing; None for a stock listed long ago.
    listing_day: int | None = None
    # Whether it is exempt today from the halt on a large move of its average price.
    halt_exempt: bool = False
    kind: Kind = "stock"
    # The day on which it was listed.
    listed: date | None = None
    # Each dealer that joined after the listing, and when.
    joined: tuple[tuple[str, date], ...] = ()
    # Set while it is being offered for a main-board listing.
    offer_price: int | None = None
    # The most that one dealer may hold of a securities firm's stock.
    dealer_cap: int | None = None


class Nav(Record, frozen=True):
    """A fund's last net asset value, and the estimate that was entered at `at`."""

    last: int | None = None
    estimate: int | None = None
    at: int = 0


class Restock(Record, frozen=True):
    """A period in which a dealer is too low on stock to show an ask. Once overdue, it must show one regardless."""

    since: int
    overdue: bool = False


class QuoteSide(Record, frozen=True):
    """The bid or the ask of a dealer's quote."""

    price: int
    qty: int
    # At one price, the lower rank trades first.
    rank: int


class Quote(Record, frozen=True):
    """One dealer's quote. A side that is not showing is None."""

    bid: QuoteSide | None = None
    ask: QuoteSide | None = None

    def facing(self, side: Side) -> QuoteSide | None:
        """Return the side that an investor's order on `side` trades with."""
        return self.ask if side == "buy" else self.bid

    def with_facing(self, side: Side, price: int, qty: int, rank: int) -> "Quote":
        """Return the quote with that side replaced, or removed if `qty` is not positive."""
        showing = QuoteSide(price, qty, rank) if qty > 0 else None
        return Quote(self.bid, showing) if side == "buy" else Quote(showing, self.ask)


class Order(Record, frozen=True):
    """An investor's limit order, entered by a broker. At one price, the lower `rank` fills first.

    Its `broker`, `ref`, `account` and `foreign` are shown only to its own firm and to operators.
    """

    id: int
    symbol: str
    side: Side
    price: int
    # What was entered, less reductions.
    qty: int
    # The part of `qty` that is not yet filled.
    open: int
    rank: int
    at: int
    broker: str | None = None
    ref: str | None = None
    account: str | None = None
    # Whether the investor is a foreign one.
    foreign: bool = False

    def is_round(self, lot: int) -> bool:
        return self.qty % lot == 0 and self.open % lot == 0

    def fillable(self, available: int, lot: int) -> int:
        """Return how much of `available` this order can take. A round-lot order fills only in whole lots."""
        if self.open <= available:
            return self.open
        return available - available % lot if self.is_round(lot) else available

    def reaches(self, price: int) -> bool:
        """Return whether this order's limit allows a trade at `price`."""
        return self.price >= price if self.side == "buy" else self.price <= price


class Trade(Record, frozen=True):
    """A trade between a dealer and an investor, or a negotiated trade that a dealer reported.

    Everyone sees the fields up to `qty`, unless it is negotiated. The rest are shown only to its two firms and to
    operators, and the dealer is not shown `ref`, `account`, `error` or `foreign`.
    """

    id: int
    at: int
    symbol: str
    # The investor's side, or the counterparty's.
    side: Side
    price: int
    qty: int
    how: How | None = None
    dealer: str | None = None
    # For a negotiated trade, the counterparty.
    broker: str | None = None
    # The order's id.
    order: int | None = None
    ref: str | None = None
    account: str | None = None
    # Whether it is in an error account.
    error: bool = False
    # Set only for a negotiated trade.
    deal: Deal | None = None
    # Whether the investor is a foreign one.
    foreign: bool = False
    # The dealer's user whose click it was, or whose quote was filled. Shown only to that dealer and to operators.
    trader: str | None = None

    def side_of(self, dealer: str) -> Side | None:
        """Return the side of this dealer's counterparty, or None if the dealer was not a party."""
        if dealer == self.dealer:
            return self.side
        return OPPOSITE[self.side] if dealer == self.broker and self.deal in ("dealer", "joining_dealer") else None


class Position(Record, frozen=True):
    """A dealer's holding in one instrument."""

    # The shares held as the day began; negative when short.
    opening: int
    # The shares held now; negative when short.
    shares: int
    # Received less paid today, before tax and fees.
    cash: int = 0
    # What the shares held cost, at their average; negative when short. It carries across days.
    cost: int = 0
    # Today's gain over that average on shares closed out, before tax and fees.
    realised: int = 0
    # The amount traded today.
    turnover: int = 0
    # The tax on today's sales.
    tax: int = 0

    def after(self, side: Side, price: int, qty: int, rules: Rulebook) -> "Position":
        """Return the dealer's position after it fills an investor's order on `side`."""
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
    """An instrument's trading today. `turnover` is the sum of price times quantity.

    The average price is `turnover` over `volume`, to the nearest cent, with halves rounded up.
    """

    volume: int = 0
    turnover: int = 0
    high: int | None = None
    low: int | None = None

    @property
    def avg(self) -> int | None:
        return (self.turnover + self.volume // 2) // self.volume if self.volume else None

    def after(self, price: int, qty: int) -> "Stats":
        high = self.high if self.high and self.high > price else price
        low = self.low if self.low and self.low < price else price
        return Stats(self.volume + qty, self.turnover + price * qty, high, low)


class Clock(Record, frozen=True):
    """A dealer's deadline to requote an instrument, or to fill a spread duty in it."""

    symbol: str
    dealer: str
    kind: ClockKind
    due: int
    # A missed deadline is kept until the dealer complies, so that one failure counts as one breach.
    missed: bool = False


class Breach(Record, frozen=True):
    """A dealer's failure to meet one of its duties."""

    at: int
    symbol: str
    dealer: str
    kind: BreachKind
    id: int = 0
    # A newer kind of breach, which counts as `kind` does: `late_application` counts as `unmatched_brokered`. It is a
    # separate field because the first release's clients stop on an unknown `kind`.
    cause: str | None = None

    @property
    def what(self) -> str:
        return self.cause or self.kind


class Notice(Record, frozen=True):
    """A message to every desk, about one instrument or none."""

    at: int
    text: str
    symbol: str | None = None


class Halt(Record, frozen=True):
    """A stop to trading: after a large price move, by an operator, or as a suspension."""

    at: int
    # None for the whole market.
    symbol: str | None
    kind: HaltKind
    reason: str


def canonical_account(account: str | None) -> str:
    """Return the form in which accounts are compared: letters and digits in half width, or "" for no account.

    Case is kept, because two branches' codes can differ in nothing else. Records and reports keep an account as
    typed.
    """
    if not account or (account.isascii() and account.isalnum()):
        return account or ""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", account)))

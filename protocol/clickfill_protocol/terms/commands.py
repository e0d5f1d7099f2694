"""The commands that firms send to the market.

Prices and amounts are in cents, and quantities in shares. A click is a dealer's choice to fill an unreached order:
one that rests inside its quote. The spread duty obliges a dealer to fill a resting buy and sell whose prices cross
by its duty ratio.

`auto` marks a command that a strategy decided. Such a quote or withdrawal needs the session's claim on the stock, and
no such command can be approved past a limit in NT$.
"""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from clickfill_protocol.terms.alerts import CloseAlert
from clickfill_protocol.terms.attention import AttentionCommand
from clickfill_protocol.terms.bases import MAX_LABEL, BaseCommand, Cap, Id, Label, Reason
from clickfill_protocol.terms.books import Transfer
from clickfill_protocol.terms.clients import ClientsCommand
from clickfill_protocol.terms.post_trade import Action, PenaltyItem
from clickfill_protocol.terms.records import Deal, Side
from clickfill_protocol.terms.register import RegisterCommand
from clickfill_protocol.terms.team import TeamCommand

MAX_SPEED = 200
MAX_ABSENCE_SECONDS = 3600


class SetQuote(BaseCommand, frozen=True, tag="quote"):
    """Set one side of a dealer's quote, or both.

    A side needs both its price and its size. A side left out stays as it is. `approved` confirms a quote that goes past
    the dealer's own limits.
    """

    symbol: Label
    bid: int | None = None
    bid_qty: int | None = None
    ask: int | None = None
    ask_qty: int | None = None
    approved: bool = False
    # Whether a program decided it. The session must then hold the stock's claim.
    auto: bool = False

    def __post_init__(self) -> None:
        if (self.bid is None) != (self.bid_qty is None) or (self.ask is None) != (self.ask_qty is None):
            raise ValueError("each side needs a price and a size: bid with bid_qty, ask with ask_qty")
        if self.bid is None and self.ask is None:
            raise ValueError("a quote needs a bid, an ask or both")


class Withdraw(BaseCommand, frozen=True, tag="withdraw"):
    """Take down both sides of a quote."""

    symbol: Label
    # Whether a program decided it. The session must then hold the stock's claim.
    auto: bool = False


class NewOrder(BaseCommand, frozen=True, tag="order"):
    """Enter a limit order for the day. `ref` is the firm's own name for it."""

    symbol: Label
    side: Side
    price: int
    qty: int
    ref: Label | None = None
    account: Label | None = None
    # The broker's declaration that it holds the cash or the shares, as a disposition requires of large orders.
    collected: bool = False
    # Whether the investor is a foreign one.
    foreign: bool = False
    # Confirms an order that goes past the broker's own limits.
    approved: bool = False


class Amend(BaseCommand, frozen=True, tag="amend"):
    """Change an order's price, reduce its quantity, or both."""

    order: int
    price: int | None = None
    reduce_by: int | None = None
    # Confirms an amendment that goes past the broker's own limits.
    approved: bool = False

    def __post_init__(self) -> None:
        if self.price is None and self.reduce_by is None:
            raise ValueError("an amend needs price, reduce_by or both")


class Cancel(BaseCommand, frozen=True, tag="cancel"):
    """Cancel what is left of one of the broker's resting orders, by its id."""

    order: int


class Click(BaseCommand, frozen=True, tag="click"):
    """Fill a resting order that is inside the dealer's quote, and every order ahead of it, at that order's price.

    `qty` fills only part of the order. `price` and `max_qty` are the price and the total that the dealer saw: the
    click is refused if the price has changed or the total has grown. `approved` confirms going past the dealer's
    own limits.
    """

    order: int
    qty: int | None = None
    price: int | None = None
    max_qty: int | None = None
    approved: bool = False
    # The most shares that the quote left by the click may then fill by itself.
    max_reached: int | None = None
    # Whether a program decided it.
    auto: bool = False


class FillPair(BaseCommand, frozen=True, tag="fill_pair"):
    """Fill the crossed buys and sells of a dealer's spread duty.

    The prices and maximums are what the dealer saw, and guard the command as they do a `Click`.
    """

    symbol: Label
    sell_price: int | None = None
    max_sell_qty: int | None = None
    buy_price: int | None = None
    max_buy_qty: int | None = None
    # Confirms going past the dealer's own limits.
    approved: bool = False
    max_reached: int | None = None
    # Whether a program decided it.
    auto: bool = False


class SetSafety(BaseCommand, frozen=True, tag="safety"):
    """Change a dealer's own safety settings. 0 turns one off, and one left out stays as it is.

    The fields are those of `Safety`.
    """

    withdraw_after_seconds: Annotated[int, Meta(ge=0, le=MAX_ABSENCE_SECONDS)] | None = None
    max_click_amount: Cap | None = None
    max_position: Cap | None = None
    max_quote_move_ppm: Cap | None = None
    max_stock_value: Cap | None = None
    max_firm_value: Cap | None = None
    max_day_loss: Cap | None = None
    # Only a head of desk may change this.
    head_only: bool | None = None


class KillSwitch(BaseCommand, frozen=True, tag="kill_switch"):
    """Turn a dealer's kill switch on or off. Turning it on withdraws every quote and refuses new ones."""

    on: bool


class HaltTrading(BaseCommand, frozen=True, tag="halt"):
    """Halt one instrument, or with no symbol the whole market."""

    reason: Reason
    symbol: Label | None = None


class Suspend(BaseCommand, frozen=True, tag="suspend"):
    """Suspend an instrument until an operator resumes it: at once, or from a later `day`."""

    reason: Reason
    symbol: Label
    day: date | None = None


class Resume(BaseCommand, frozen=True, tag="resume"):
    """End an operator's halt or suspension of one instrument, or with no symbol the market's halt."""

    reason: Reason
    symbol: Label | None = None
    # For an instrument: a later day on which it resumes.
    day: date | None = None


class Exempt(BaseCommand, frozen=True, tag="exempt"):
    """Exempt a stock, for today, from the automatic halt on a large move of its average price."""

    reason: Reason
    symbol: Label


class CloseDay(BaseCommand, frozen=True, tag="close_day"):
    """Close early or, before the open, cancel the day."""

    reason: Reason


class SendNotice(BaseCommand, frozen=True, tag="notice"):
    """Send a notice to every desk, as an operator. `symbol` names the instrument that it is about, if any."""

    text: Reason
    symbol: Label | None = None


class AcceptClock(BaseCommand, frozen=True, tag="accept_clock"):
    """Move market time to the server's system clock, after that has jumped.

    Only an operator may send it.
    """

    # The heartbeat's `clock_ahead_seconds`, as last seen.
    ahead_seconds: int


class SetSpeed(BaseCommand, frozen=True, tag="speed"):
    """Set a practice venue's speed, in market seconds per real second. 0 pauses.

    Only a user whose welcome has `steers` may send it.
    """

    speed: Annotated[float, Meta(ge=0, le=MAX_SPEED)]


class Inject(BaseCommand, frozen=True, tag="inject"):
    """Make something happen on a simulated market, in this stock or else in any of the trainees' stocks.

    Only a user whose welcome has `steers` may send it.
    """

    what: Literal["news", "burst", "duty", "close"]
    symbol: Label | None = None


class Negotiate(BaseCommand, frozen=True, tag="negotiate"):
    """Report a trade that a dealer agreed off the system. `side` is the counterparty's."""

    symbol: Label
    kind: Deal
    # A firm's code.
    counterparty: Annotated[str, Meta(min_length=1, max_length=MAX_LABEL)]
    side: Side
    price: int
    qty: int
    # Whether the investor is an insider of the issuer.
    insider: bool = False
    # The reference of the exchange's approval, for a kind that needs one.
    approval: Label | None = None
    # A trade between dealers needs one.
    reason: Reason | None = None
    # Whether the investor is a foreign one.
    foreign: bool = False
    # As in `NewOrder`.
    collected: bool = False


class Correct(BaseCommand, frozen=True, tag="correct"):
    """Cancel a trade, change its price or quantity, or move it to another account.

    `trade` is its id, or its number among today's. A cancellation or a change needs the other firm's `Consent`.

    Either of the trade's firms may ask. An operator can only cancel, and only a defaulted trade or one with a firm that
    has had no user.
    """

    trade: Id
    # `change` takes `price`, `qty` or both. `account` and `error_account` take `account`. `cancel` takes none.
    action: Action
    price: int | None = None
    qty: int | None = None
    account: Label | None = None

    def __post_init__(self) -> None:
        changes, moves = self.price is not None or self.qty is not None, self.account is not None
        if changes != (self.action == "change") or moves != self.action.endswith("account"):
            raise ValueError("a change takes price, qty or both; a move takes account; a cancellation takes neither")


class Consent(BaseCommand, frozen=True, tag="consent"):
    """Agree to the other firm's request to correct a trade, or to settle it late."""

    trade: Id


class Decline(BaseCommand, frozen=True, tag="decline"):
    """Refuse a waiting request to correct a trade or to settle it late, or withdraw the firm's own."""

    trade: Id


class ReportDefault(BaseCommand, frozen=True, tag="default"):
    """Report that a client failed to settle `qty` shares of a trade.

    `channel` is how the order was placed: 1 internet, 2 voice, 3 mobile, 4 phone, 5 in person, 6 PDA or 7 other.
    `offset_qty` is how many of the shares were offset.

    A dealer may report one only for a negotiated trade.
    """

    trade: Id
    qty: int
    channel: Annotated[int, Meta(ge=1, le=7)]
    offset_qty: int = 0
    # For an allocated trade, the client that has defaulted. One with none of the trade is refused as `bad_account`.
    account: Label | None = None


class SetNav(BaseCommand, frozen=True, tag="nav"):
    """Set a fund's net asset value, an estimate of it, or both, in cents."""

    symbol: Label
    nav: int | None = None
    estimate: int | None = None


class Excuse(BaseCommand, frozen=True, tag="excuse"):
    """Excuse a dealer's breach, by its id, so that the quarterly assessment does not count it."""

    breach: Id
    reason: Reason


class Penalise(BaseCommand, frozen=True, tag="penalise"):
    """Add breaches, or a formal notice's points, to a dealer's quarterly assessment, as an operator."""

    dealer: Label
    item: PenaltyItem
    reason: Reason
    count: Annotated[int, Meta(ge=1, le=3)] = 1


PracticeCommand = SetSpeed | Inject
Command = (
    SetQuote | Withdraw | Click | FillPair | SetSafety | KillSwitch | Negotiate | Transfer
    | NewOrder | Amend | Cancel
    | HaltTrading | Suspend | Resume | Exempt | CloseDay | SendNotice | SetNav | Excuse | Penalise
    | AcceptClock
    | CloseAlert
    | PracticeCommand
    | AttentionCommand
    | RegisterCommand
    | ClientsCommand
    | TeamCommand
    | Correct | Consent | Decline | ReportDefault
)  # fmt: skip

"""Records of corrections, defaults and dealers' conduct, and `PostTrade`, which holds all state that outlasts a day."""

from copy import copy
from datetime import date
from typing import Literal

from msgspec import Struct, field
from msgspec.structs import asdict

from clickfill_protocol.terms.attention import Attention
from clickfill_protocol.terms.books import Bookkeeping
from clickfill_protocol.terms.clients import Clients
from clickfill_protocol.terms.records import Breach, Record, Trade, canonical_account
from clickfill_protocol.terms.register import RegisterEntry

Action = Literal["cancel", "change", "account", "error_account"]
PenaltyItem = Literal["procedure", "negotiated", "measure", "notice"]


class Correction(Record, frozen=True):
    """A request by the firm `by` to correct a trade, and its status. `after` is None for a cancellation."""

    at: int
    by: str
    action: Action
    # The trade before this correction.
    before: Trade
    after: Trade | None
    status: Literal["asked", "done", "refused"]


class Default(Record, frozen=True):
    """A reported failure to settle `qty` shares of a trade.

    A later default of the same trade replaces the earlier one, unless they name different clients.
    """

    at: int
    trade: Trade
    qty: int
    # How many of the shares were offset.
    offset_qty: int
    # As in `ReportDefault`.
    channel: int
    # Whether it was reported after its deadline.
    late: bool = False
    # The dealer that reported its counterparty's. None for a broker's report of its client's.
    by: str | None = None
    # For an allocated trade, the account whose shares these are. Not shown to the dealer.
    account: str | None = None


class ErrorHolding(Record, frozen=True):
    """The shares of one stock in a broker's error account, which takes over trades made by mistake."""

    broker: str
    # In its canonical form: only letters and digits, in half width.
    account: str
    symbol: str
    shares: int


class Penalty(Record, frozen=True):
    """An operator's entry in a dealer's assessment. `count` is breaches or, for a formal notice, its points."""

    at: int
    dealer: str
    item: PenaltyItem
    count: int
    reason: str


class Excusal(Record, frozen=True):
    """An operator's decision not to count a breach."""

    # The breach's id.
    breach: int
    dealer: str
    reason: str


class Restore(Record, frozen=True):
    """A restore from a backup, made at `at`. Everything that had happened after `back_to` is lost."""

    at: int
    back_to: int
    # That day's orders, trades and breaches go on from here, so that no lost id is given out again.
    next_id: int


class PostTrade(Struct, omit_defaults=True):
    """The market's state that outlasts a day, which is a snapshot's `after`."""

    # Only the recent ones: see docs/reference/protocol.md.
    corrections: list[Correction] = field(default_factory=list)
    # Kept for as long as their trades' corrections are.
    defaults: list[Default] = field(default_factory=list)
    # An empty holding is dropped overnight, unless it is its account's latest.
    holdings: list[ErrorHolding] = field(default_factory=list)
    # Those before today, in this quarter and the last, without gold's. Today's are in the snapshot's own `breaches`.
    breaches: list[Breach] = field(default_factory=list)
    # This quarter's and the last's.
    penalties: list[Penalty] = field(default_factory=list)
    # This quarter's and the last's.
    excusals: list[Excusal] = field(default_factory=list)
    # By quarter and then by dealer: how many trades in stocks and funds it made before today, in this quarter and the
    # last. For example, `{"2026Q2": {"A": 310}}`.
    trades: dict[str, dict[str, int]] = field(default_factory=dict)
    # Kept for good.
    restores: list[Restore] = field(default_factory=list)
    # The exchange's list of applications, announcements and measures that are pending or in force.
    register: list[RegisterEntry] = field(default_factory=list)
    attention: Attention = Attention()
    clients: Clients = field(default_factory=Clients)
    bookkeeping: Bookkeeping = Bookkeeping()

    def copy(self) -> "PostTrade":
        return PostTrade(**{name: copy(value) for name, value in asdict(self).items()})

    def is_error_account(self, broker: str | None, account: str | None) -> bool:
        account = canonical_account(account)
        return any(holding.account == account and holding.broker == broker for holding in self.holdings)

    def corrected(self) -> dict[int, Trade | None]:
        """Return each corrected trade as it now stands, by id. A cancelled trade is None."""
        return {c.before.id: c.after for c in self.corrections if c.status == "done"}

    def waiting(self) -> dict[int, Correction]:
        """Return the requests for correction that await the other firm, by trade id."""
        latest = {correction.before.id: correction for correction in self.corrections}
        return {trade: correction for trade, correction in latest.items() if correction.status == "asked"}


def quarter_of(day: date) -> str:
    return f"{day.year}Q{(day.month + 2) // 3}"

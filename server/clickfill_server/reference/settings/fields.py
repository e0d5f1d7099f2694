"""The fields of a venue's settings. A stock's are stored with each day, so never remove or rename one.

A carried value, such as the previous average, passes from one day to the next unless the settings edit it.
"""

import dataclasses
import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from clickfill_protocol.terms.prices import MAX_QTY
from clickfill_protocol.terms.records import Broker, Dealer, Kind
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.reference.formats.values import Amount, Price, Ratio, read_price
from clickfill_server.reference.settings.alerts import AlertSettings
from clickfill_server.reference.settings.corporate_actions import ActionSettings, PerShare, check_actions
from clickfill_server.reference.settings.rules import Rules

_Count = Annotated[int, Meta(ge=1, le=10_000_000)]

CarriedKey = Literal["prev_avg", "suspended"]


class ServerLimits(Struct, frozen=True, forbid_unknown_fields=True):
    """The limits on what one client or firm may ask of the server. All are far above a real desk's use."""

    # A connection's commands above this rate are refused. A firm's connections together are slowed to it.
    commands_a_second: Annotated[int, Meta(ge=10, le=10_000_000)] = 5000
    # The most connections in all. This limit does not keep an operator out.
    connections: _Count = 500
    # The most connections for one user.
    connections_a_user: _Count = 32
    # The most connections for one firm. If left out, it is twice a user's.
    connections_a_firm: _Count | None = None
    # The most resting orders that a firm may have. At the limit, any new order is refused.
    resting_orders_a_firm: _Count = 50_000
    # The same, for a firm in one stock. One click can fill them all, and nothing else happens meanwhile.
    resting_orders_a_stock: _Count = 5000
    # The most corrections, defaults and transfers by one firm in a day. It can still consent and decline. They are
    # limited because they stay in every snapshot of both sides of the trade.
    corrections_a_day: _Count = 1000
    # The time that a new connection has to sign in.
    sign_in_seconds: _Count = 10
    # With this much unsent, a client's market data is merged. With eight times as much in answers, it is disconnected.
    backlog_bytes: _Count = 1024 * 1024
    # A client that reads nothing for this long is disconnected, or after half as long with no sign of life.
    stalled_seconds: _Count = 30


class _Section(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    pass


class StockSettings(_Section, frozen=True):
    """One stock, fund or gold, under its code.

    `prev_avg`, `inventory`, `cost`, `suspended` and `foreign_room` are carried from day to day. Editing one replaces
    what was carried, from the next business day.

    The server never rewrites the settings. It applies the exchange's register of decisions over them, so they need no
    edit after a joining, a resignation or a delisting. To overrule the register from the next business day:

    - To remove a joiner that the settings have come to name, take it out of `dealers`.
    - To bring back a dealer that has left, give it a `joined` date later than its leaving.
    - To list a delisted instrument again, give it a `listed` date on or after its delisting.

    An edit, by hand or by `update`, has the same consequences as the operator's command. `check` and `update` tell you
    of them first. As the next business day begins:

    - If you took a dealer out and left too few, the instrument is suspended until an operator resumes it, and an
      announced resumption is withdrawn. One that had too few already, and has no fewer, trades on.
    - If you added a dealer before a resignation's suspension began, that suspension is withdrawn.
    - If you took gold's first dealer out, it leaves, and the delisting is announced for `delist_days` later. Putting it
      back first in `dealers` withdraws that.
    - If you added or removed a dealer too soon, or added one that holds too little, the edit counts as a waiver.
    - If you suspended or resumed an instrument, an announcement of the same is withdrawn. One that is suspended already
      keeps its reason and date.
    """

    # The name that desks show.
    name: str
    # The codes of its dealers, in order.
    dealers: tuple[str, ...]
    # The previous day's average price.
    prev_avg: Price | None = None
    # Each dealer's opening shares. A dealer that is not named has none.
    inventory: dict[str, Annotated[int, Meta(ge=-100 * MAX_QTY, le=100 * MAX_QTY)]] = field(default_factory=dict)
    # Its first day. It trades from then, and a new listing's exemptions are counted from then.
    listed: datetime.date | None = None
    # Days with no halt on a price move. If it does not trade on one, the next day that it does is exempt.
    exempt_dates: tuple[datetime.date, ...] = ()
    # There is no such halt from this day on.
    exempt_from: datetime.date | None = None
    # Whether its trading is suspended.
    suspended: bool = False
    # Its dividends, splits and capital reductions. There is at most one on a date.
    actions: tuple[ActionSettings, ...] = ()
    # The kind of instrument, which decides its rules.
    kind: Kind = "stock"
    # The shares that foreigners may still buy, if there is a cap. An edited figure is taken to count the sales so far,
    # but not a split on the day that it takes effect. Removing the line ends the cap.
    foreign_room: Annotated[int, Meta(ge=0, le=10**12)] | None = None
    # What each dealer paid for a share of its inventory. If left out, it is the previous average.
    cost: dict[str, PerShare] = field(default_factory=dict)
    # The day on which each dealer joined, for those that joined after the listing.
    joined: dict[str, datetime.date] = field(default_factory=dict)
    # The price of its offering for a main-board listing. Remove it once the offering is over.
    offer_price: Price | None = None
    # The most shares that one dealer may hold, for a securities firm's stock.
    dealer_cap: Annotated[int, Meta(ge=1, le=100 * MAX_QTY)] | None = None
    # A new date here makes `prev_avg` count as edited, though it is the same as before.
    prev_avg_set: datetime.date | None = None
    # A new date here does the same for `suspended`.
    suspended_set: datetime.date | None = None

    def __post_init__(self) -> None:
        check_actions(self.actions)

    def edits(self, was: "StockSettings", key: CarriedKey) -> bool:
        """Return whether this value replaces what the venue would carry, given the settings that it last saw."""
        if key == "suspended":
            return self.suspended != was.suspended or self.suspended_set not in (None, was.suspended_set)
        changed = read_price(self.prev_avg or "") != read_price(was.prev_avg or "")
        return self.prev_avg is not None and (changed or self.prev_avg_set not in (None, was.prev_avg_set))


class DealerSettings(_Section, frozen=True):
    """One dealer, under its firm's code. A dealer that a stock names needs no section of its own."""

    # The name that desks show. If left out, it is the code.
    name: str | None = None
    # The phone number that everyone sees with its quotes.
    phone: str = ""
    # Its own ratio for the spread duty. If left out, it is the rules' `duty_ratio`.
    ratio: Ratio | None = None


class BrokerSettings(_Section, frozen=True):
    """One broker's own charges, under its firm's code."""

    # Its rate of commission. If left out, it is the rules' `commission`.
    commission: Ratio | None = None
    # Its least commission on an order. If left out, it is the rules' `min_commission`.
    min_commission: Amount | None = None


class _Calendar(_Section, frozen=True):
    """The venue's own changes to the exchange's calendar."""

    # Days with no trading, besides weekends and the exchange's holidays.
    closures: tuple[datetime.date, ...] = ()


class SettingsFile(_Section, frozen=True):
    """The whole of venue.toml, as it is written."""

    stocks: dict[str, StockSettings]
    dealers: dict[str, DealerSettings] = field(default_factory=dict)
    brokers: dict[str, BrokerSettings] = field(default_factory=dict)
    # Past daily averages, for the attention tests. `days` lists the business days, and each stock's code has one
    # average for each of them. `-` is a day without trades, and `x` after an average marks an exempt day.
    history: dict[str, str] = field(default_factory=dict)
    calendar: _Calendar = _Calendar()
    # Changes to the numbers of the rulebook. They apply to funds and gold too, except where those have a default of
    # their own. `[rules.fund]` and `[rules.gold]` take the same keys, and change them for that kind alone.
    rules: Rules = field(default_factory=dict)
    limits: ServerLimits = field(default_factory=ServerLimits)
    alerts: AlertSettings = field(default_factory=AlertSettings)


@dataclass(frozen=True)
class Config:
    """The settings as the venue uses them, with rulebooks, dealers and brokers built."""

    rules: Rulebook
    dealers: dict[str, Dealer]
    stocks: dict[str, StockSettings]
    closures: frozenset[datetime.date]
    limits: ServerLimits
    brokers: tuple[Broker, ...]
    kinds: dict[str, Rulebook]
    # Past averages, as `history.py` writes them.
    history: dict[str, str] = dataclasses.field(default_factory=dict)
    alerts: AlertSettings = dataclasses.field(default_factory=AlertSettings)

    def stocks_without_dealers(self) -> list[str]:
        """Return the code and name of each stock that has no dealer."""
        return [f"{symbol} {stock.name}" for symbol, stock in self.stocks.items() if not stock.dealers]

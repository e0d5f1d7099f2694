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
    connections: _Count = 500
    connections_a_user: _Count = 32
    # If left out, twice a user's.
    connections_a_firm: _Count | None = None
    resting_orders_a_firm: _Count = 50_000
    # Also for each firm. One click can fill them all, and nothing else happens meanwhile.
    resting_orders_a_stock: _Count = 5000
    # Corrections and settlement defaults, for each firm. They stay in every snapshot of both sides of the trade.
    corrections_a_day: _Count = 1000
    sign_in_seconds: _Count = 10
    # With this much unsent, a client's market data is merged. With eight times as much in answers, it is disconnected.
    backlog_bytes: _Count = 1024 * 1024
    stalled_seconds: _Count = 30


class _Section(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    pass


class StockSettings(_Section, frozen=True):
    """A [stocks.CODE] section."""

    name: str
    dealers: tuple[str, ...]
    prev_avg: Price | None = None
    inventory: dict[str, Annotated[int, Meta(ge=-100 * MAX_QTY, le=100 * MAX_QTY)]] = field(default_factory=dict)
    listed: datetime.date | None = None
    exempt_dates: tuple[datetime.date, ...] = ()
    exempt_from: datetime.date | None = None
    suspended: bool = False
    actions: tuple[ActionSettings, ...] = ()
    kind: Kind = "stock"
    foreign_room: Annotated[int, Meta(ge=0, le=10**12)] | None = None
    # By dealer: NT$ a share of its inventory.
    cost: dict[str, PerShare] = field(default_factory=dict)
    # By dealer, for those that joined after the listing.
    joined: dict[str, datetime.date] = field(default_factory=dict)
    offer_price: Price | None = None
    dealer_cap: Annotated[int, Meta(ge=1, le=100 * MAX_QTY)] | None = None
    # A new date makes the value count as edited, though it is the same as before.
    prev_avg_set: datetime.date | None = None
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
    """A [dealers.FIRM] section. `ratio` is the dealer's own limit for its spread."""

    name: str | None = None
    phone: str = ""
    ratio: Ratio | None = None


class BrokerSettings(_Section, frozen=True):
    """A [brokers.FIRM] section."""

    commission: Ratio | None = None
    min_commission: Amount | None = None


class _Calendar(_Section, frozen=True):
    closures: tuple[datetime.date, ...] = ()


class SettingsFile(_Section, frozen=True):
    """The whole of venue.toml, as it is written."""

    stocks: dict[str, StockSettings]
    dealers: dict[str, DealerSettings] = field(default_factory=dict)
    brokers: dict[str, BrokerSettings] = field(default_factory=dict)
    history: dict[str, str] = field(default_factory=dict)
    calendar: _Calendar = _Calendar()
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

    def undealt(self) -> list[str]:
        """Return the code and name of each stock that has no dealer."""
        return [f"{symbol} {stock.name}" for symbol, stock in self.stocks.items() if not stock.dealers]

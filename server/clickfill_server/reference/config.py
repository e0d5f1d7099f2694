"""A venue's editable settings: venue.toml."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
import tomli_w

from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Broker, Dealer
from clickfill_server.errors import InputError
from clickfill_server.reference.rules import read_amount, read_ratio, read_rulebooks
from clickfill_server.reference.settings import BrokerSettings, Config, DealerSettings, SettingsFile, StockSettings
from clickfill_server.reference.source import load
from clickfill_server.reference.tables import Listing, read_name, read_price, read_symbol

_PREAMBLE = """\
# A clickfill venue. The server reads this file as each business day begins, half an hour before quotes
# are taken; [limits] is read when it starts. After editing, run: clickfill-server check <this folder>

[calendar]
# Days with no trading, besides the exchange's own holidays: closures = [2026-07-28]
closures = []

[rules]
# Overrides of the rulebook, such as: on_deadline = "record"

[limits]
# Such as: connections = 500

# A dealer may also have its own spread-duty ratio:  ratio = "0.03"
# A broker may have its own charges:  [brokers.FIRM]  commission = "0.001425"  min_commission = "20"
# A stock may also have:
#   kind = "fund"                  or "gold"
#   inventory = { FIRM = 100000 }  each dealer's opening shares; 0 if not given
#   listed = 2026-05-20            its first day, for the first five days' exemptions
#   exempt_dates = [2026-07-01]    days without the 50% halt, such as ex-dividend days
#   exempt_from = 2026-09-01       the same from that day on, once delisting is announced
# prev_avg, inventory and suspended are carried from day to day; editing one replaces what was carried.

"""


def read_config(path: Path) -> Config:
    with _placed(str(path)):
        file = msgspec.convert(tomllib.loads(load(path).text()), SettingsFile)
        rules, kinds = read_rulebooks(file.rules)
    dealers, stocks = {}, {}
    for firm, fields in file.dealers.items():
        with _placed(f"{path}, dealer {firm}"):
            own = msgspec.convert(fields, DealerSettings)
            ratio_ppm = None if own.ratio is None else read_ratio(own.ratio)
            dealers[firm] = Dealer(read_name(firm), read_name(own.name or firm), own.phone, ratio_ppm)
    for symbol, fields in file.stocks.items():
        with _placed(f"{path}, stock {symbol}"):
            stock = stocks[read_symbol(symbol)] = msgspec.convert(fields, StockSettings)
            read_name(stock.name)
            read_price(stock.prev_avg or "")
            if len(set(stock.dealers)) < len(stock.dealers):
                raise ValueError("a dealer is listed twice: remove one")
            if strangers := stock.inventory.keys() - set(stock.dealers):
                raise ValueError(f"{min(strangers)} has inventory but is not among its dealers: add it there")
            for firm in stock.dealers:
                dealers.setdefault(firm, Dealer(read_name(firm), firm))
    brokers = []
    for firm, fields in file.brokers.items():
        with _placed(f"{path}, broker {firm}"):
            charges = msgspec.convert(fields, BrokerSettings)
            rate = None if charges.commission is None else read_ratio(charges.commission)
            brokers.append(
                Broker(firm, rate, None if charges.min_commission is None else read_amount(charges.min_commission))
            )
    return Config(rules, dealers, stocks, frozenset(file.calendar.closures), file.limits, tuple(brokers), kinds)


def first_config(
    board: list[Listing], dealers_of: dict[str, list[Dealer]], inventory: dict[str, dict[str, int]]
) -> str:
    """The text of a new venue's file."""
    dealers = {d.firm: {"name": d.name, "phone": d.phone} for own in dealers_of.values() for d in own}
    stocks = {
        listing.symbol: StockSettings(
            listing.name,
            tuple(dealer.firm for dealer in dealers_of.get(listing.symbol, [])),
            format_price(listing.carried_avg) if listing.carried_avg else None,
            inventory.get(listing.symbol, {}),
            suspended=listing.suspended,
        )
        for listing in board
    }
    return _PREAMBLE + tomli_w.dumps({"dealers": dealers, "stocks": msgspec.to_builtins(stocks)})


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, msgspec.ValidationError) as error:
        raise InputError(f"{place}: {error}") from None

"""Applying newer files from TPEx (the Taipei Exchange) to a venue's settings, and listing the changes."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from datetime import date, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.translation import Phrase, joined
from clickfill_server.reference.formats.toml_edits import Table
from clickfill_server.reference.formats.values import folded, read_price, read_symbol
from clickfill_server.reference.inventory import OpeningHolding
from clickfill_server.reference.settings.config import ParsedSettings, tables_by_dealer
from clickfill_server.reference.settings.fields import StockSettings
from clickfill_server.reference.settings.rules import quantity
from clickfill_server.reference.settings.template import dealer_table, stock_table
from clickfill_server.reference.tables import Listing, dealers_called

LISTED, DELISTED = Phrase("Listed"), Phrase("Delisted")
RENAMED, FIRMS = Phrase("Renamed"), Phrase("Dealers' details")
DEALERS, HOLDINGS = Phrase("Stocks' dealers"), Phrase("Inventory")
AVERAGES, SUSPENSIONS = Phrase("Previous averages"), Phrase("Suspensions")
HISTORY = Phrase("Past averages")
_ORDER = (LISTED, DELISTED, RENAMED, DEALERS, FIRMS, SUSPENSIONS, AVERAGES, HOLDINGS, HISTORY)


class CarriedValues(NamedTuple):
    """The values that a venue would carry into its next day for one instrument, and the settings that it last saw."""

    settings: StockSettings
    average: int | None
    # None if it is suspended for having too few dealers, which a table of prices cannot change.
    suspended: bool | None


class SettingsUpdate:
    """An update in progress. Each `take_…` method edits `fields`, the parsed TOML, and adds to `changes`."""

    def __init__(
        self,
        reading: ParsedSettings,
        day: date | None,
        kept: Collection[str] = (),
        carried: Mapping[str, CarriedValues] | None = None,
    ) -> None:
        """Start an update from `day`, if the venue has opened one.

        `kept` are stocks and dealers to leave as they are.
        """
        self._config, self._day, self._kept = reading.config, day, {folded(code): code for code in kept}
        self._carried = carried or {}
        self._seen = {folded(code) for code in (*self._config.stocks, *self._config.dealers)}
        self.fields = deepcopy(reading.text.read())
        self._keys = {read_symbol(key): key for key in self.fields["stocks"]}
        self.firms = dict(reading.config.dealers)
        self.changes: dict[Phrase, list[str]] = {heading: [] for heading in _ORDER}

    @property
    def symbols(self) -> Collection[str]:
        return self._keys

    def dealers_of(self, symbol: str) -> list[Dealer]:
        firms = self._stock(symbol)["dealers"]
        return [self.firms[str(firm)] for firm in (firms if isinstance(firms, list) else [firms])]

    def unknown_kept_codes(self) -> list[str]:
        """Return the `kept` codes that match no stock or dealer."""
        return [code for look, code in self._kept.items() if look not in self._seen]

    def take_market(self, board: list[Listing], dated: date | None) -> None:
        """List, rename and delist stocks to match the market's table."""
        kinds, symbols = {listing.kind for listing in board}, {listing.symbol for listing in board}
        first_unknown = dated + timedelta(days=1) if dated else self._day or date.min
        for listing in board:
            if self._keeps(listing.symbol):
                continue
            if not (old := self._config.stocks.get(listing.symbol)):
                self._list(listing, dated)
            elif old.name != listing.name:
                self._stock(listing.symbol)["name"] = listing.name
                self.changes[RENAMED].append(f"{listing.symbol} {old.name} -> {listing.name}")
        for symbol, stock in self._config.stocks.items():
            # Funds and gold have tables of their own, and no table has a stock before its first day.
            to_come = stock.listed is not None and stock.listed >= first_unknown
            if symbol not in symbols and stock.kind in kinds and not to_come and not self._keeps(symbol):
                del self.fields["stocks"][self._keys.pop(symbol)]
                self.changes[DELISTED].append(f"{symbol} {stock.name}")

    def take_prices(self, board: list[Listing]) -> None:
        """Take the table's averages and suspensions, in place of the settings' and of those that the venue carries."""
        for listing in board:
            if not (old := self._config.stocks.get(listing.symbol)) or self._keeps(listing.symbol):
                continue
            stock, named = self._stock(listing.symbol), self._named(listing.symbol)
            average, now = listing.carried_avg, self._carried.get(listing.symbol)
            new = replace(old, prev_avg=format_price(average) if average else None, suspended=listing.suspended)
            # A value that the venue has seen in the settings before is no edit, unless it has a new date.
            dates: Table = {}
            if now and average and average != now.average and not new.edits(now.settings, "prev_avg"):
                dates["prev_avg_set"] = self._day
            if now and now.suspended not in (None, new.suspended) and not new.edits(now.settings, "suspended"):
                dates["suspended_set"] = self._day
            if average and (average != read_price(old.prev_avg or "") or "prev_avg_set" in dates):
                stock["prev_avg"] = new.prev_avg
                self.changes[AVERAGES].append(f"{named} {stock['prev_avg']}")
            if listing.suspended != old.suspended or "suspended_set" in dates:
                stock["suspended"] = listing.suspended
                state = Phrase("{stock}: suspended") if listing.suspended else Phrase("{stock}: resumes")
                self.changes[SUSPENSIONS].append(Phrase(state, stock=named))
            stock.update(dates)

    def take_dealers(self, listed: Mapping[str, list[Dealer]]) -> None:
        """Set each stock's dealers from the list. A stock that the list leaves out keeps its dealers."""
        known = {dealer: self._firm(dealer) for symbol in listed if symbol in self._keys for dealer in listed[symbol]}
        for symbol in self._keys:
            if symbol in listed and not self._keeps(symbol):
                self._set_dealers(symbol, list(dict.fromkeys(known[dealer] for dealer in listed[symbol])))

    def take_inventory(self, held: Mapping[str, Mapping[str, OpeningHolding]]) -> None:
        for symbol, by_firm in held.items():
            stock, old = self._stock(symbol), self._config.stocks.get(symbol)
            unit = self._config.kinds.get(old.kind if old else stock.get("kind", ""), self._config.rules).unit
            for firm, own in by_firm.items():
                if old and old.inventory.get(firm) == own.shares and own.cost in (None, old.cost.get(firm)):
                    continue
                stock.setdefault("inventory", {})[firm] = own.shares
                shares = quantity(own.shares, unit)
                line = Phrase("{stock}: {firm} {shares}", stock=self._named(symbol), firm=firm, shares=shares)
                if own.cost is not None:
                    stock.setdefault("cost", {})[firm] = own.cost
                    line = Phrase("{holding} at {cost}", holding=line, cost=own.cost)
                self.changes[HOLDINGS].append(line)

    def take_history(self, table: dict[str, str], notes: list[str]) -> None:
        if table != self._config.history:
            self.fields["history"] = table
            self.changes[HISTORY] += notes

    def _list(self, listing: Listing, dated: date | None) -> None:
        stock = self.fields["stocks"][listing.symbol] = stock_table(listing, [], {})
        self._keys[listing.symbol] = listing.symbol
        line = self._named(listing.symbol)
        if listing.carried_avg:
            line = Phrase("{stock}, previous average {avg}", stock=line, avg=stock["prev_avg"])
        # A table has no listing dates, but only a first day has no previous average.
        if dated and not listing.prev_avg and not listing.suspended:
            stock["listed"] = min(dated, self._day or dated)
            line = Phrase("{stock}, first day {day}", stock=line, day=stock["listed"])
        self.changes[LISTED].append(line)

    def _firm(self, dealer: Dealer) -> str:
        """Add or update a dealer, and return its code. A known code never changes: users and holdings refer to it."""
        coded, ours = dealer.firm != dealer.name, list(self._config.dealers.values())
        same = (
            [own for own in ours if own.firm == dealer.firm]
            or [own for own in ours if folded(own.firm) == folded(dealer.firm)]
            or dealers_called(dealer.name, (own for own in ours if not coded or own.firm == own.name))
        )
        if not same:
            if dealer.firm not in self.firms and not self._keeps(dealer.firm):
                self.firms[dealer.firm] = dealer
                self.fields.setdefault("dealers", {})[dealer.firm] = dealer_table(dealer)
                called = f"{dealer.firm} {dealer.name}" if coded else dealer.firm
                self.changes[FIRMS].append(Phrase("{firm}: new", firm=called))
            return dealer.firm
        own = same[0]
        name = dealer.name if coded and own.firm == dealer.firm else ""
        for key, old, new in (("name", own.name, name), ("phone", own.phone, dealer.phone)):
            if new and new != old and not self._keeps(own.firm):
                table = self.fields.setdefault("dealers", {}).setdefault(own.firm, {})
                if table.get(key) != new:
                    table[key] = new
                    self.firms[own.firm] = replace(self.firms[own.firm], **{key: new})
                    self.changes[FIRMS].append(f"{own.firm} {old or '-'} -> {new}")
        return own.firm

    def _set_dealers(self, symbol: str, firms: list[str]) -> None:
        stock, old = self._stock(symbol), self._config.stocks.get(symbol)
        were = old.dealers if old else ()
        left = [firm for firm in were if firm not in firms and not self._keeps(firm)]
        joiners = [firm for firm in firms if firm not in were and not self._keeps(firm)]
        if not left and not joiners:
            return
        # Their order breaks ties, so those who stay keep their places.
        stock["dealers"] = [*(firm for firm in were if firm not in left), *joiners]
        for name, by_dealer in tables_by_dealer(old).items() if old else ():
            if by_dealer.keys() & left:
                stock[name] = {firm: value for firm, value in stock[name].items() if firm not in left}
                if not stock[name]:
                    del stock[name]
        if old and old.dealers and joiners and self._day:
            stock["joined"] = stock.get("joined", {}) | dict.fromkeys(joiners, self._day)
        moves = [Phrase("{firm} joins", firm=firm) for firm in joiners]
        moves += [Phrase("{firm} leaves", firm=firm) for firm in left]
        line = Phrase("{stock}: {moves}", stock=self._named(symbol), moves=joined(moves))
        self.changes[DEALERS].append(line)

    def _stock(self, symbol: str) -> Table:
        stock: Table = self.fields["stocks"][self._keys[symbol]]
        return stock

    def _named(self, symbol: str) -> str:
        return f"{symbol} {self._stock(symbol)['name']}"

    def _keeps(self, code: str) -> bool:
        self._seen.add(folded(code))
        return folded(code) in self._kept

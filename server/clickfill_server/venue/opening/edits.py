"""The settings that are carried from day to day. An edit to one replaces what would have been carried."""

from fractions import Fraction

from msgspec.structs import replace

from clickfill_protocol.terms.bookkeeping import exact
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Position
from clickfill_server.engine.opening import listed_suspension
from clickfill_server.reference.settings.fields import StockSettings
from clickfill_server.reference.tables import read_price
from clickfill_server.venue.opening.dawn import Dawn


def stock_new_books(dawn: Dawn) -> None:
    """An instrument with no past here starts from its settings."""
    for symbol, stock in dawn.stocks.items():
        if symbol not in dawn.resumes_from:
            dawn.relist(symbol, prev_avg=read_price(stock.prev_avg or ""))
            _suspend(dawn, symbol, stock)
            for firm, shares in stock.inventory.items():
                dawn.books[symbol].positions[firm] = Position(shares, shares, cost=_cost(dawn, symbol, firm, shares))


def apply_edits(dawn: Dawn) -> None:
    for symbol in dawn.resumes_from:
        stock, was = dawn.stocks[symbol], dawn.was.get(symbol) or StockSettings(symbol, ())
        if dawn.is_edited(symbol, "prev_avg"):
            dawn.relist(symbol, prev_avg=read_price(stock.prev_avg or ""))
        if dawn.is_edited(symbol, "suspended"):
            _suspend(dawn, symbol, stock)
        for firm in {**stock.inventory, **stock.cost}:
            # The same figure, written again in a new unit, is no edit.
            same = (
                (was.inventory[firm], dawn.in_todays_unit(symbol, was.inventory[firm])) if firm in was.inventory else ()
            )
            if stock.inventory.get(firm) not in (None, *same):
                shares, edited = stock.inventory[firm], "inventory"
            elif _given_cost(stock, firm) not in (None, _given_cost(was, firm)):
                shares, edited = dawn.held(symbol, firm).shares, "cost"
            else:
                continue
            dawn.restate(symbol, firm, shares, _cost(dawn, symbol, firm, shares), edited)


def remembered(dawn: Dawn) -> dict[str, StockSettings]:
    """The settings as last given. What is left out for a while, and put back as it was, is then no edit."""
    seen = {symbol: was for symbol, was in dawn.was.items() if symbol in dawn.after.bookkeeping.shelved}
    for symbol, stock in dawn.stocks.items():
        was = dawn.was.get(symbol, stock)
        prev_avg = was.prev_avg if stock.prev_avg is None else stock.prev_avg
        seen[symbol] = replace(
            stock,
            prev_avg=prev_avg,
            inventory=was.inventory | stock.inventory,
            cost=was.cost | stock.cost,
            prev_avg_set=stock.prev_avg_set or was.prev_avg_set,
            suspended_set=stock.suspended_set or was.suspended_set,
        )
    return seen


def _suspend(dawn: Dawn, symbol: str, stock: StockSettings) -> None:
    # One that is suspended already keeps its reason and its date, from which three months are counted.
    halts = (dawn.books[symbol].halts or (listed_suspension(dawn.midnight, symbol),)) if stock.suspended else ()
    dawn.books[symbol] = replace(dawn.books[symbol], halts=halts)


def _given_cost(stock: StockSettings, firm: str) -> Fraction | None:
    return exact(stock.cost[firm]) * 100 if firm in stock.cost else None


def _cost(dawn: Dawn, symbol: str, firm: str, shares: int) -> int:
    """Of them all. With none in the settings, each is taken to have cost the previous average."""
    if (each := _given_cost(dawn.stocks[symbol], firm)) is None:
        each = Fraction(dawn.books[symbol].instrument.prev_avg or 0)
    return divide_half_up(dawn.rules_of(symbol).amount(each.numerator, shares), each.denominator)

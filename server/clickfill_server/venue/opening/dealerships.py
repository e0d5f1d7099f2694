"""As a day begins: approved applications take effect, over what the settings say of an instrument's dealers."""

from msgspec.structs import replace

from clickfill_protocol.terms.across_days.dealerships import Application, Dealership
from clickfill_protocol.terms.across_days.entries import entries_of
from clickfill_protocol.terms.across_days.register import with_entry
from clickfill_protocol.terms.records import Dealer
from clickfill_server.venue.opening.dawn import Dawn


def change_dealers(dawn: Dawn) -> None:
    after = dawn.after
    for application in entries_of(after.register, Application):
        # A dealer can leave an instrument that is delisted that day, but cannot join it.
        possible = dawn.stocks if application.what == "join" else dawn.config.stocks
        if application.day and application.day <= dawn.day and application.symbol in possible:
            symbol, dealer = application.key
            after.register = with_entry(after.register, replace(application, status="done"))
            moved = Dealership(symbol, dealer, application.day, left=application.what == "resign")
            after.register = with_entry(after.register, moved)
    for move in entries_of(after.register, Dealership):
        if move.symbol in dawn.stocks:
            _apply(dawn, move)


def _apply(dawn: Dawn, move: Dealership) -> None:
    """An edit to the settings has the last word: taking a joiner out of them, or giving a leaver a later `joined`."""
    after, stock, firm = dawn.after, dawn.stocks[move.symbol], move.dealer
    named, rejoined = firm in stock.dealers, firm in stock.joined and stock.joined[firm] > move.day
    relisted = stock.listed is not None and stock.listed >= move.day
    if relisted or ((not named or rejoined) if move.left else (move.in_settings and not named)):
        after.register = [entry for entry in after.register if entry != move]
        return
    others = tuple(dealer for dealer in stock.dealers if dealer != firm)
    if move.left:
        joined = {dealer: day for dealer, day in stock.joined.items() if dealer != firm}
        dawn.stocks[move.symbol] = replace(stock, dealers=others, joined=joined)
        return
    after.register = [replace(move, in_settings=named) if entry == move else entry for entry in after.register]
    dawn.stocks[move.symbol] = replace(stock, dealers=(*others, firm), joined={**stock.joined, firm: move.day})
    known = dawn.before.dealers.get(firm) if dawn.before else None
    dawn.dealers.setdefault(firm, known or Dealer(firm, firm))


def take_up_holdings(dawn: Dawn) -> None:
    """A joiner holds what it declared, with whatever it has traded or transferred here since."""
    for joiner in dawn.after.register:
        if isinstance(joiner, Application) and (joiner.what, joiner.status) == ("join", "done"):
            book = dawn.before.books.get(joiner.symbol) if dawn.before else None
            old = book.positions.get(joiner.dealer) if book else None
            # Against yesterday's close, so that the same holding written into the settings is not counted twice.
            shares, cost = (dawn.in_todays_unit(joiner.symbol, old.shares), old.cost) if old else (0, 0)
            declared = (joiner.qty + shares - joiner.booked_qty, joiner.cost + cost - joiner.booked_cost)
            if joiner.symbol in dawn.books:
                dawn.restate(joiner.symbol, joiner.dealer, *declared, "declared on joining")

"""The other firm in a negotiated trade: what only the server can know of it, and the position that it gets."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.holdings import FLAT
from clickfill_protocol.terms.commands import Negotiate
from clickfill_protocol.terms.events import PositionSet
from clickfill_protocol.terms.records import Role, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.positions import rework


def role_of(ledger: Ledger, firm: str) -> Role | None:
    if firm in ledger.market.dealers:
        return "dealer"
    return "broker" if firm in ledger.market.brokers else ledger.past.role_of(firm)


def check_counterparty(ledger: Ledger, book: Book, command: Negotiate) -> None:
    firm, role = command.counterparty, role_of(ledger, command.counterparty)
    if role is None:
        raise refusal("unknown_firm", firm=firm)
    if role == "dealer" and command.kind not in ("dealer", "joining_dealer"):
        raise refusal("not_permitted.counterparty", firm=firm)
    if command.kind == "dealer":
        check_leaver(book, firm, max(1, command.qty))


def check_leaver(book: Book, firm: str, qty: int) -> None:
    """One that has left sells only what it holds. How much that is, is its own affair, so no figure is given."""
    if firm not in book.quotes and book.positions.get(firm, FLAT).shares < qty:
        raise refusal("not_permitted.leaver", firm=firm, symbol=book.symbol)


def book_for_joiner(ledger: Ledger, book: Book, trade: Trade) -> None:
    """A dealer that buys in to join holds the shares from now. A broker's are not kept here."""
    if trade.deal == "joining_dealer" and trade.broker and role_of(ledger, trade.broker) == "dealer":
        if trade.broker in book.positions:
            # For clients that count only the seller's side of such a trade.
            ledger.write(PositionSet(book.symbol, trade.broker, book.positions[trade.broker]))
        else:
            rework(ledger, book, trade.broker)

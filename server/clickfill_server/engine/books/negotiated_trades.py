"""Trades agreed off the system. They change positions, but not quotes, the day's statistics or the price-move halt."""

from collections import Counter

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.attention.disposition import check_collected
from clickfill_protocol.rules.books import FLAT
from clickfill_protocol.rules.negotiated_trades import check_negotiation, check_parties
from clickfill_protocol.terms.commands import Negotiate
from clickfill_protocol.terms.events import PositionSet, Traded
from clickfill_protocol.terms.records import Actor, Role, Trade, user_of
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.books.positions import recalculate_position
from clickfill_server.engine.ledger import Ledger, handles
from clickfill_server.engine.listings import require_application
from clickfill_server.engine.matching.obligations import review


def role_of(ledger: Ledger, firm: str) -> Role | None:
    if firm in ledger.market.dealers:
        return "dealer"
    return "broker" if firm in ledger.market.brokers else ledger.past.role_of(firm)


def _check_counterparty(ledger: Ledger, book: Book, command: Negotiate) -> None:
    firm, role = command.counterparty, role_of(ledger, command.counterparty)
    if role is None:
        raise refusal("unknown_firm", firm=firm)
    if role == "dealer" and command.kind not in ("dealer", "joining_dealer"):
        raise refusal("not_permitted.counterparty", firm=firm)
    if command.kind == "dealer":
        check_former_dealer(book, firm, max(1, command.qty))


def check_former_dealer(book: Book, firm: str, qty: int) -> None:
    """Refuse a sale by a former dealer of more than it holds. Its holding is private, so no figure is given."""
    if firm not in book.quotes and book.positions.get(firm, FLAT).shares < qty:
        raise refusal("not_permitted.leaver", firm=firm, symbol=book.symbol)


def _set_joiner_position(ledger: Ledger, book: Book, trade: Trade) -> None:
    """Give a dealer that buys shares in order to join its position. Brokers' positions are not kept."""
    if trade.deal == "joining_dealer" and trade.broker and role_of(ledger, trade.broker) == "dealer":
        if trade.broker in book.positions:
            # For clients that count only the seller's side of such a trade.
            ledger.write(PositionSet(book.symbol, trade.broker, book.positions[trade.broker]))
        else:
            recalculate_position(ledger, book, trade.broker)


@handles(Negotiate, "dealer")
def negotiate(ledger: Ledger, dealer: Actor, command: Negotiate) -> None:
    market, account = ledger.market, None
    _check_counterparty(ledger, check_parties(market, dealer.firm, command), command)
    book = check_negotiation(market, dealer.firm, command)
    check_collected(market, dealer.firm, command)
    if command.kind == "error_account":
        own = (holding for holding in market.after.holdings if holding.broker == command.counterparty)
        account = next((h.account for h in sorted(own, key=lambda h: (h.symbol != book.symbol, not h.shares))), None)
    terms = (ledger.next_trade_id, market.at, book.symbol, command.side, command.price, command.qty)
    trade = Trade(
        *terms,
        "negotiated",
        dealer.firm,
        command.counterparty,
        account=account,
        deal=command.kind,
        trader=user_of(dealer),
        foreign=command.foreign,
        error=command.kind == "error_account",
    )
    ledger.write(Traded(trade))
    _set_joiner_position(ledger, book, trade)
    require_application(ledger, trade)
    ledger.move_error_holding(trade, 1)
    review(ledger, book)


def breach_unmatched(ledger: Ledger) -> None:
    """Record a breach, at the close, wherever a dealer's brokered buys and sells for the day do not match."""
    net: Counter[tuple[str, str]] = Counter()
    for trade in ledger.market.effective_fills():
        if trade.deal == "brokered" and trade.dealer:
            net[trade.symbol, trade.dealer] += trade.qty if trade.side == "sell" else -trade.qty
    for (symbol, dealer), shares in net.items():
        if shares:
            ledger.breach(symbol, dealer, "unmatched_brokered")

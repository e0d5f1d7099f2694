"""Trades agreed off the system. They move positions, but not quotes, the day's figures or the halt test."""

from collections import Counter

from clickfill_protocol.rules.across_days.disposition import check_collected
from clickfill_protocol.rules.negotiated_trades import check_negotiation, check_parties
from clickfill_protocol.terms.commands import Negotiate
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_server.engine.across_days.dealerships import owe_application
from clickfill_server.engine.counterparties import book_for_joiner, check_counterparty
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review


@handles(Negotiate, "dealer")
def negotiate(ledger: Ledger, dealer: Actor, command: Negotiate) -> None:
    market, account = ledger.market, None
    check_counterparty(ledger, check_parties(market, dealer.firm, command), command)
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
        foreign=command.foreign,
        error=command.kind == "error_account",
    )
    ledger.write(Traded(trade))
    book_for_joiner(ledger, book, trade)
    owe_application(ledger, trade)
    ledger.move_error_holding(trade, 1)
    review(ledger, book)


def breach_unmatched(ledger: Ledger) -> None:
    """At the close: a brokered trade is a buy and a sell on one day."""
    net: Counter[tuple[str, str]] = Counter()
    for trade in ledger.market.effective_fills():
        if trade.deal == "brokered" and trade.dealer:
            net[trade.symbol, trade.dealer] += trade.qty if trade.side == "sell" else -trade.qty
    for (symbol, dealer), shares in net.items():
        if shares:
            ledger.breach(symbol, dealer, "unmatched_brokered")

"""A dealer firm's team: assignments, claims on automatic quoting, and what a head of desk may do.

A claim outlasts its connection, so that a desk which reconnects goes on quoting. Meanwhile anyone may take it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.commands import KillSwitch, SetSafety
from clickfill_protocol.terms.records import Actor, Sender, user_of
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.team import (
    Assign,
    Assigned,
    Claim,
    Claimed,
    ClaimEnd,
    ClaimQuoting,
    ClaimsEnded,
    PresenceSet,
    ReleaseQuoting,
)
from clickfill_server.engine.ledger import Ledger, handles

HEAD_COMMANDS = (SetSafety, KillSwitch, Assign)


def _claim_for(dealer: Actor) -> Claim:
    # A scenario has no users, and so acts as one session.
    return Claim(dealer.user, dealer.session) if type(dealer) is Sender else Claim("", "")


def _is_dealer_of(market: Market, firm: str, symbol: str) -> bool:
    return symbol in market.books and firm in market.books[symbol].quotes


@handles(Assign, "dealer")
def assign(ledger: Ledger, dealer: Actor, command: Assign) -> None:
    market, firm = ledger.market, dealer.firm
    now = market.team_of(firm).assignments
    for symbol in command.traders:
        if symbol not in now and not _is_dealer_of(market, firm, symbol):
            raise refusal("unknown_symbol.assigned", firm=firm, symbol=symbol)
    if changes := {symbol: name or None for symbol, name in command.traders.items() if now.get(symbol) != name}:
        ledger.write(Assigned(firm, changes, user_of(dealer)))


@handles(ClaimQuoting, "dealer")
def claim(ledger: Ledger, dealer: Actor, command: ClaimQuoting) -> None:
    market, firm, own = ledger.market, dealer.firm, _claim_for(dealer)
    if firm not in market.dealers:
        raise refusal("not_permitted.no_stocks", firm=firm)
    if market.dealers[firm].safety.killed:
        raise refusal("killed")
    team = market.team_of(firm)
    # A user's newer session takes over from its older one, so that a restarted program need not wait.
    # An assigned trader takes its stocks back from whoever was covering them.
    granted = tuple(
        symbol
        for symbol in dict.fromkeys(command.symbols)
        if _is_dealer_of(market, firm, symbol)
        and team.claims.get(symbol) != own
        and own.user in ((team.running(symbol) or own).user, team.assignments.get(symbol))
    )
    if granted:
        end_claims(ledger, dealer, granted, "taken")
        ledger.write(Claimed(firm, granted, own))


@handles(ReleaseQuoting, "dealer")
def release(ledger: Ledger, dealer: Actor, command: ReleaseQuoting) -> None:
    claims, own = ledger.market.team_of(dealer.firm).claims, _claim_for(dealer)
    end_claims(ledger, dealer, [s for s in dict.fromkeys(command.symbols) if claims.get(s) == own], "released")


def end_claims(ledger: Ledger, dealer: Actor, symbols: Iterable[str], why: ClaimEnd) -> None:
    """End any claims on these stocks, with one event for each holder."""
    claims, by_holder = ledger.market.team_of(dealer.firm).claims, defaultdict[Claim, list[str]](list)
    for symbol in symbols:
        if symbol in claims:
            by_holder[claims[symbol]].append(symbol)
    for holder, held in by_holder.items():
        ledger.write(ClaimsEnded(dealer.firm, tuple(held), holder, why, user_of(dealer)))


def check_claim(market: Market, dealer: Actor, symbol: str) -> None:
    """Refuse an automatic quote or withdrawal from a session that does not hold the stock."""
    if market.team_of(dealer.firm).claims.get(symbol) != _claim_for(dealer):
        raise refusal("not_claimed", symbol=symbol)


def end_claim_by_hand(ledger: Ledger, dealer: Actor, symbol: str) -> None:
    """End another session's claim on a stock that a user is quoting or withdrawing by hand."""
    holder = ledger.market.team_of(dealer.firm).claims.get(symbol)
    if holder and type(dealer) is Sender and holder != _claim_for(dealer):
        end_claims(ledger, dealer, [symbol], "hand_quote")


def note_presence(ledger: Ledger, firm: str, connected: Collection[Claim]) -> None:
    """Record which of a firm's assigned traders and claims' holders are away, if that has changed."""
    team = ledger.market.team_of(firm)
    absent = tuple(sorted(set(team.assignments.values()) - {session.user for session in connected}))
    holders = (holder for holder in set(team.claims.values()) if holder not in connected)
    disconnected = tuple(sorted(holders, key=lambda holder: (holder.user, holder.session)))
    if (absent, disconnected) != (team.absent, team.disconnected):
        ledger.write(PresenceSet(firm, absent, disconnected))

"""A sentence or two on what just went wrong, with its numbers and the rule behind it."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Breach
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND, format_time
from clickfill_protocol.wire.messages import Update
from clickfill_tui.language.numbers import duration, money
from clickfill_tui.language.punctuation import labelled
from clickfill_tui.language.translation import _, later
from clickfill_tui.language.words import explain

_COSTLY_CENTS = 500_00
_RULES = {
    "bad_tick": later("Prices move in steps that grow with the price (Art. 17)."),
    "bad_quantity": later("An order for whole lots fills only in whole lots (Art. 21)."),
    "quote_too_small": later("Each side has a minimum size, set by its price (Art. 21)."),
    "one_sided_quote": later("A dealer shows both sides, and may click only while it does (Art. 21)."),
    "crossed_quote": later("A dealer buys below where it sells (Art. 21)."),
    "spread_too_wide": later("A dealer's spread is capped, so that investors can always trade (Art. 21)."),
    "outside_band": later("The band keeps a mistyped order out of the market."),
    "click_outside_quote": later("The clicked price becomes your quote, so it must fit inside it (Art. 21)."),
    "stale_click": later("A click fills every better order too, so it is held to what you saw (Art. 21)."),
    "unknown_order": later("Every dealer of a stock sees the same orders, and the first click wins."),
    "no_duty": later("A duty needs a buy above a sell, by your ratio (Art. 21)."),
    "halted": later("Nothing trades in a halt (Art. 11-1)."),
    "market_closed": later("Quotes are taken from 08:30, and trading is from 09:00 to 15:00 (Art. 9)."),
    "over_limit": later("Going past the firm's own limits takes a recorded approval."),
}


def on_refusal(refusal: Refusal) -> str:
    said = explain(refusal)
    return f"{_(_RULES[refusal.code])} {said[:1].upper()}{said[1:]}" if refusal.code in _RULES else said


def on_fills(client: Client, update: Update) -> str | None:
    mine = [
        e.trade for e in update.events if isinstance(e, Traded) and e.trade.dealer == client.firm and not e.trade.deal
    ]
    book = client.market.books.get(mine[0].symbol) if mine else None
    mid = book.reference_price(without=client.firm) if book else None
    if not book or not mid:
        return None
    cost = -sum(book.rules.amount(edge(mid, trade.side, trade.price), trade.qty) for trade in mine)
    if cost < _COSTLY_CENTS:
        return None
    first = mine[0]
    values = {
        "qty": sum(t.qty for t in mine),
        "price": format_price(first.price),
        "mid": format_price(mid),
        "cost": money(cost),
    }
    facts = _(
        "{qty:,} {unit} at {price}, with your rivals' midpoint at {mid}, cost you {cost}.",
        unit=_(book.rules.unit),
        **values,
    )
    if first.how == "auto":
        return labelled(first.symbol, f"{facts} {_('A quote is firm until you move it (Art. 10).')}")
    return labelled(first.symbol, f"{facts} {_('A click pays its own price to every order ahead of it (Art. 21).')}")


def on_breach(client: Client, breach: Breach) -> str:
    rules = client.market.rules
    if breach.kind == "no_opening_quote":
        return _(
            "{symbol} had no whole quote at the open. Both sides are due before it (Art. 21).", symbol=breach.symbol
        )
    seconds = rules.duty_seconds if breach.kind == "spread_duty" else rules.requote_seconds
    values = {"symbol": breach.symbol, "since": format_time(breach.at - seconds * SECOND), "allowed": duration(seconds)}
    if breach.kind == "spread_duty":
        return _(
            "A buy had crossed a sell in {symbol} since {since}. A dealer must fill both (Art. 21), and has {allowed}.",
            **values,
        )
    return _(
        "Your quote in {symbol} had been short since {since}. A dealer has {allowed} to restore it (Art. 21).", **values
    )

"""Barring a firm: its quotes and orders go at once, and so may the trades that it has failed to settle."""

from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.bars import bar_for
from clickfill_protocol.terms.across_days.bars import Bar, BarFirm, LiftBar
from clickfill_protocol.terms.across_days.entries import entries_of
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.aftermarket import Correction
from clickfill_protocol.terms.events import ClockStopped, RestockSet
from clickfill_protocol.terms.records import Actor, Quote, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.engine.across_days.sanctions import check_firm
from clickfill_server.engine.corrections import carry_out
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review

# No trade waits longer than this to settle, even across the Lunar New Year.
_LONGEST_WAIT_DAYS = 21
_SYMBOL = attrgetter("symbol")


@handles(BarFirm, "operator")
def bar_firm(ledger: Ledger, operator: Actor, command: BarFirm) -> None:
    market, firm = ledger.market, command.firm
    check_firm(ledger, firm)
    bar = bar_for(market, command)
    unsettled = _due(ledger, bar, bar.unsettled) if bar.unsettled else []
    ledger.write(Registered(replace(bar, cancelled=len(unsettled))))
    orders = [order for order in market.orders.values() if order.broker == firm and bar.covers(order.symbol)]
    for order in orders:
        ledger.remove(order, "cancelled")
    books = [book for book in market.books_of(firm) if bar.covers(book.symbol)]
    for book in books:
        if book.quotes[firm] != Quote():
            ledger.post(book, firm, Quote())
        for clock in [clock for clock in book.clocks.values() if clock.dealer == firm]:
            ledger.write(ClockStopped(book.symbol, firm, clock.kind))
        if firm in book.restocks and not book.restocks[firm].overdue:
            ledger.write(RestockSet(book.symbol, firm, None))
    for _symbol, trades in groupby(sorted(unsettled, key=_SYMBOL), _SYMBOL):
        carry_out(ledger, *(Correction(market.at, operator.firm, "cancel", trade, None, "asked") for trade in trades))
    for symbol in dict.fromkeys(order.symbol for order in orders):
        review(ledger, market.books[symbol])


@handles(LiftBar, "operator")
def lift(ledger: Ledger, _operator: Actor, command: LiftBar) -> None:
    market, symbols = ledger.market, None if command.symbols is None else tuple(sorted(set(command.symbols)))
    bars = [
        b for b in entries_of(market.after.register, Bar) if b.firm == command.firm and symbols in (None, b.symbols)
    ]
    if not bars:
        raise refusal("not_registered")
    for bar in bars:
        ledger.write(Registered(replace(bar, status="lifted", answer=command.reason)))
    for book in market.books_of(command.firm):
        review(ledger, book)


def _due(ledger: Ledger, bar: Bar, day: date) -> list[Trade]:
    """All the firm's trades that still stand and settle on that day, whatever the bar's symbols."""
    market, past, found = ledger.market, ledger.past, list[Trade]()
    if abs((day - market.date).days) <= _LONGEST_WAIT_DAYS:
        for made in (day - timedelta(days=n) for n in range(_LONGEST_WAIT_DAYS, 0, -1)):
            if made <= market.date and past.settles(made) == day:
                found += market.fills if made == market.date else past.trades_on(made)
    # A deferred sale is due a day later than the others of its day.
    late = {each.trade.id: each for each in market.after.clients.deferrals if each.moves_settlement()}
    found = [trade for trade in found if trade.id not in late]
    found += [each.trade for each in late.values() if in_taipei(each.due).date() == day]
    corrected = market.after.corrected()
    own = (trade for trade in found if bar.firm in (trade.dealer, trade.broker))
    if standing := [now for trade in own if (now := corrected.get(trade.id, trade))]:
        return standing
    raise refusal("unknown_trade.due", firm=bar.firm, day=str(day))

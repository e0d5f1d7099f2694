"""Dividends, splits and capital reductions, applied as their day opens."""

import logging
from collections.abc import Iterator
from datetime import date, timedelta

from msgspec.structs import replace

from clickfill_protocol.terms.bookkeeping import Adjustment, CorporateAction
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.journal.entries import DayOpened
from clickfill_server.reference.settings.corporate_actions import ActionSettings
from clickfill_server.reference.settings.fields import Config, StockSettings
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.dawn import Dawn

log = logging.getLogger("clickfill")
# For as long as this, a cancelled trade's shares are followed through an action.
_REMEMBERED = timedelta(days=366)


def apply_actions(dawn: Dawn) -> None:
    """One dated on a day that the stock did not open here falls on the next that it does."""
    waiting = []
    if dawn.before and dawn.before.cancelled:
        # These have changed the holdings already, but have yet to have their day of trading.
        waiting = [action for action in dawn.before.after.bookkeeping.actions if action.symbol in dawn.books]
    today = list(waiting)
    for symbol, stock in dawn.stocks.items():
        known = {own.date for own in dawn.was[symbol].actions} if symbol in dawn.was else None
        for own in sorted(stock.actions, key=lambda own: own.date):
            if own.date < dawn.resumes_from.get(symbol, dawn.day):
                if known is not None and own.date not in known:
                    log.warning(
                        "%s's corporate action of %s came too late to apply: edit its figures", symbol, own.date
                    )
            elif own.date <= dawn.day:
                action = as_action(symbol, own)
                if any(is_postponed(done, action, stock) for done in waiting):
                    continue
                today.append(action)
                dawn.applied.append(action)
                _apply(dawn, action)
    dawn.going_ex.update(action.symbol for action in today)
    dawn.going_ex.update(symbol for symbol in dawn.stocks if _has_exempt_date(dawn, symbol))
    dawn.going_ex.update(_still_to_trade(dawn))
    for symbol in dawn.going_ex:
        dawn.relist(symbol, halt_exempt=True)
    dawn.after.bookkeeping = replace(dawn.after.bookkeeping, actions=tuple(today))
    dawn.applied = [action for action in dawn.applied if dawn.day - action.date <= _REMEMBERED]


def as_action(symbol: str, own: ActionSettings) -> CorporateAction:
    return CorporateAction(symbol, own.date, own.dividend, own.ratio)


def is_postponed(done: CorporateAction, action: CorporateAction, stock: StockSettings) -> bool:
    """Whether `action` is `done` with its date edited, as someone would after a typhoon."""
    return replace(done, date=action.date) == action and all(own.date != done.date for own in stock.actions)


def missed_actions(config: Config, opened: DayOpened) -> list[tuple[str, date]]:
    """Those put in the settings since the latest day opened, and dated no later than it. They will not be applied."""
    on_board = {book.instrument.symbol for book in opened.snapshot.books}
    return [
        (symbol, own.date)
        for symbol, stock in config.stocks.items()
        for own in stock.actions
        if symbol in on_board
        and own.date <= opened.snapshot.date
        and own.date.isoformat() not in [seen["date"] for seen in opened.stocks.get(symbol, {}).get("actions", ())]
    ]


def _has_exempt_date(dawn: Dawn, symbol: str) -> bool:
    """It moves as an action does, since the jump in price comes whenever the stock next trades."""
    if not (dates := dawn.stocks[symbol].exempt_dates):
        return False
    since = dawn.resumes_from.get(symbol)
    # The day before `since` opened, but may have been cancelled.
    traded = dawn.calendar.previous_trading_day(since) if since else dawn.day - ONE_DAY
    return any(traded < day <= dawn.day for day in dates)


def _still_to_trade(dawn: Dawn) -> Iterator[str]:
    """Yield the stocks whose action or exempt date fell in a suspension, and that have had no day of trading since."""
    if not (before := dawn.before) or not dawn.last_opening:
        return
    # A stock that was resumed during the last day, perhaps after the close, had its suspension as that day opened.
    suspensions = {book.instrument.symbol: halt for book in dawn.last_opening.books for halt in book.halts}
    suspensions |= {s: book.halts["suspension"] for s, book in before.books.items() if "suspension" in book.halts}
    suspensions |= {s: old.suspension for s, old in before.after.bookkeeping.shelved.items() if old.suspension}
    for symbol, halt in suspensions.items():
        if symbol not in dawn.stocks or (symbol in before.books and before.books[symbol].stats.volume):
            continue
        began = in_taipei(halt.at)
        traded = began.date()
        if began.time() <= before.rules.open or not dawn.calendar.trades_on(traded):
            traded = dawn.calendar.previous_trading_day(traded)
        days = [*dawn.stocks[symbol].exempt_dates, *(done.date for done in dawn.applied if done.symbol == symbol)]
        if any(traded < day <= dawn.day for day in days):
            yield symbol
    if before.cancelled:
        # The day on which it was to resume may be the one that was cancelled.
        trails = before.after.attention.trails
        yield from (symbol for symbol, trail in trails.items() if 0 in trail.exempt and symbol in dawn.stocks)


def _apply(dawn: Dawn, action: CorporateAction) -> None:
    symbol = action.symbol
    if average := dawn.books[symbol].instrument.prev_avg:
        dawn.relist(symbol, prev_avg=action.average_after(average))
    for firm, held in list(dawn.books[symbol].positions.items()):
        shares, dividend = action.shares_after(held.shares) - held.shares, action.dividend_on(held.shares)
        if shares or dividend:
            dawn.adjust(Adjustment(dawn.midnight, symbol, firm, "action", shares, dividend=dividend))
    dawn.after.holdings = [
        replace(held, shares=action.shares_after(held.shares)) if held.symbol == symbol else held
        for held in dawn.after.holdings
    ]

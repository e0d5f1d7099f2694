"""Dealers' books as a day opens: corporate actions, and a change of gold's unit."""

import dataclasses
import logging
from collections.abc import Iterator
from datetime import date, timedelta

from msgspec.structs import replace

from clickfill_protocol.rules.books import all_holdings
from clickfill_protocol.terms.books import Adjustment, CorporateAction
from clickfill_protocol.terms.listings import Application
from clickfill_protocol.terms.register import RegisterEntry
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.journal.entries import DayOpened
from clickfill_server.reference.settings.corporate_actions import ActionSettings
from clickfill_server.reference.settings.fields import Config, StockSettings
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.builder import NextDayBuilder

# Dividends, splits and capital reductions, applied as their day opens.

log = logging.getLogger("clickfill")
# For as long as this, a cancelled trade's shares are followed through an action.
_REMEMBERED = timedelta(days=366)


def apply_actions(dawn: NextDayBuilder) -> None:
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


def _has_exempt_date(dawn: NextDayBuilder, symbol: str) -> bool:
    """It moves as an action does, since the jump in price comes whenever the stock next trades."""
    if not (dates := dawn.stocks[symbol].exempt_dates):
        return False
    since = dawn.resumes_from.get(symbol)
    # The day before `since` opened, but may have been cancelled.
    traded = dawn.calendar.previous_trading_day(since) if since else dawn.day - ONE_DAY
    return any(traded < day <= dawn.day for day in dates)


def _still_to_trade(dawn: NextDayBuilder) -> Iterator[str]:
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


def _apply(dawn: NextDayBuilder, action: CorporateAction) -> None:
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


# Counts of shares that are nobody's holding follow a corporate action as holdings do.


def follow_splits(dawn: NextDayBuilder) -> None:
    _convert_rooms(dawn)
    after = dawn.after
    # A cancelled day's actions are listed again, but have been applied.
    applied = dawn.before.after.bookkeeping.actions if dawn.before else ()
    for action in (action for action in after.bookkeeping.actions if action not in applied):
        after.register = [_declared_after(entry, action) for entry in after.register]
        if (room := after.clients.foreign_room.get(action.symbol)) is not None:
            rooms = after.clients.foreign_room | {action.symbol: action.shares_after(room)}
            after.clients = replace(after.clients, foreign_room=rooms)


def _convert_rooms(dawn: NextDayBuilder) -> None:
    """Restate the foreign room that gold carries into a new unit. An edited figure is in that unit already."""
    rooms = dict(dawn.after.clients.foreign_room)
    for symbol in rooms.keys() & dawn.conversions.keys() & dawn.was.keys():
        if dawn.stocks.get(symbol, dawn.was[symbol]).foreign_room == dawn.was[symbol].foreign_room:
            rooms[symbol] = dawn.in_todays_unit(symbol, rooms[symbol])
    dawn.after.clients = replace(dawn.after.clients, foreign_room=rooms)


def _declared_after(entry: RegisterEntry, action: CorporateAction) -> RegisterEntry:
    """A joiner that is still waiting declared its holding in the old shares."""
    if not isinstance(entry, Application) or entry.over or entry.symbol != action.symbol:
        return entry
    return replace(entry, qty=action.shares_after(entry.qty), booked_qty=action.shares_after(entry.booked_qty))


# Converting what is held of gold, as the first day opens on which the settings give it another unit.


def convert_gold(dawn: NextDayBuilder) -> None:
    """Restate holdings in the new unit, at the same cost. Prices are for a mace in both, so they stay."""
    if not dawn.before or not (new := dawn.config.kinds.get("gold")):
        return
    after = dawn.after
    gold = {own.instrument.symbol: own.rules for own in all_holdings(dawn.before) if own.instrument.kind == "gold"}
    if not (old := next(iter(gold.values()), None)):
        return
    if old.multiplier == new.multiplier:
        _open_with(dawn, replace(new, unit_since=old.unit_since))
        return
    places = [(symbol, dawn.books.get(symbol) or after.bookkeeping.shelved.get(symbol)) for symbol in gold]
    held = {(symbol, firm): own.shares for symbol, place in places if place for firm, own in place.positions.items()}
    declared = [each.qty for each in after.register if isinstance(each, Application) and each.symbol in gold]
    in_error_accounts = [each.shares for each in after.holdings if each.symbol in gold]
    if any(qty * old.multiplier % new.multiplier for qty in (*held.values(), *declared, *in_error_accounts)):
        log.warning("gold stays in mace: a holding is no whole number of taels")
        _open_with(dawn, old)
        return
    _open_with(dawn, replace(new, unit_since=dawn.day))
    ratio = f"{old.multiplier}/{new.multiplier}"
    dawn.conversions = {symbol: CorporateAction(symbol, dawn.day, ratio=ratio) for symbol in gold}
    # A trade that is cancelled later is followed through these, as it is through a split.
    dawn.applied += dawn.conversions.values()
    for (symbol, firm), qty in held.items():
        if change := dawn.in_todays_unit(symbol, qty) - qty:
            dawn.adjust(Adjustment(dawn.midnight, symbol, firm, "settings", change, reason="unit"))
    after.holdings = [replace(each, shares=dawn.in_todays_unit(each.symbol, each.shares)) for each in after.holdings]
    after.register = [_converted(dawn, entry) for entry in after.register]


def _open_with(dawn: NextDayBuilder, gold: Rulebook) -> None:
    dawn.config = dataclasses.replace(dawn.config, kinds=dawn.config.kinds | {"gold": gold})


def _converted(dawn: NextDayBuilder, entry: RegisterEntry) -> RegisterEntry:
    if not isinstance(entry, Application):
        return entry
    qty, booked_qty = (dawn.in_todays_unit(entry.symbol, each) for each in (entry.qty, entry.booked_qty))
    return replace(entry, qty=qty, booked_qty=booked_qty)

"""Dealers' books as a day opens: corporate actions, such as dividends and splits, and changes of gold's unit."""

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

log = logging.getLogger("clickfill")
# For as long as this, a cancelled trade's shares are followed through an action.
_REMEMBERED = timedelta(days=366)


def apply_actions(builder: NextDayBuilder) -> None:
    """Apply the corporate actions due. One dated on a day that the stock did not open applies when it next does."""
    waiting = []
    if builder.before and builder.before.cancelled:
        # These have changed the holdings already, but have yet to have their day of trading.
        waiting = [action for action in builder.before.after.bookkeeping.actions if action.symbol in builder.books]
    today = list(waiting)
    for symbol, stock in builder.stocks.items():
        known = {own.date for own in builder.was[symbol].actions} if symbol in builder.was else None
        for own in sorted(stock.actions, key=lambda own: own.date):
            if own.date < builder.resumes_from.get(symbol, builder.day):
                if known is not None and own.date not in known:
                    log.warning(
                        "%s's corporate action of %s came too late to apply: edit its figures", symbol, own.date
                    )
            elif own.date <= builder.day:
                action = as_action(symbol, own)
                if any(is_postponed(done, action, stock) for done in waiting):
                    continue
                today.append(action)
                builder.applied.append(action)
                _apply(builder, action)
    builder.going_ex.update(action.symbol for action in today)
    builder.going_ex.update(symbol for symbol in builder.stocks if _has_exempt_date(builder, symbol))
    builder.going_ex.update(_still_to_trade(builder))
    for symbol in builder.going_ex:
        builder.update_instrument(symbol, halt_exempt=True)
    builder.after.bookkeeping = replace(builder.after.bookkeeping, actions=tuple(today))
    builder.applied = [action for action in builder.applied if builder.day - action.date <= _REMEMBERED]


def as_action(symbol: str, own: ActionSettings) -> CorporateAction:
    return CorporateAction(symbol, own.date, own.dividend, own.ratio)


def is_postponed(done: CorporateAction, action: CorporateAction, stock: StockSettings) -> bool:
    """Return whether `action` is `done` with its date edited, as someone would after a typhoon."""
    return replace(done, date=action.date) == action and all(own.date != done.date for own in stock.actions)


def missed_actions(config: Config, opened: DayOpened) -> list[tuple[str, date]]:
    """Return the actions added since the latest day opened, and dated no later. They will not be applied."""
    on_board = {book.instrument.symbol for book in opened.snapshot.books}
    return [
        (symbol, own.date)
        for symbol, stock in config.stocks.items()
        for own in stock.actions
        if symbol in on_board
        and own.date <= opened.snapshot.date
        and own.date.isoformat() not in [seen["date"] for seen in opened.stocks.get(symbol, {}).get("actions", ())]
    ]


def _has_exempt_date(builder: NextDayBuilder, symbol: str) -> bool:
    """Return whether an exempt date applies today. It moves to the next trading day, when the price jumps."""
    if not (dates := builder.stocks[symbol].exempt_dates):
        return False
    since = builder.resumes_from.get(symbol)
    # The day before `since` opened, but may have been cancelled.
    traded = builder.calendar.previous_trading_day(since) if since else builder.day - ONE_DAY
    return any(traded < day <= builder.day for day in dates)


def _still_to_trade(builder: NextDayBuilder) -> Iterator[str]:
    """Yield the stocks whose action or exempt date fell in a suspension, and that have had no day of trading since."""
    if not (before := builder.before) or not builder.last_opening:
        return
    # A stock that was resumed during the last day, perhaps after the close, had its suspension as that day opened.
    suspensions = {book.instrument.symbol: halt for book in builder.last_opening.books for halt in book.halts}
    suspensions |= {s: book.halts["suspension"] for s, book in before.books.items() if "suspension" in book.halts}
    suspensions |= {s: old.suspension for s, old in before.after.bookkeeping.shelved.items() if old.suspension}
    for symbol, halt in suspensions.items():
        if symbol not in builder.stocks or (symbol in before.books and before.books[symbol].stats.volume):
            continue
        began = in_taipei(halt.at)
        traded = began.date()
        if began.time() <= before.rules.open or not builder.calendar.trades_on(traded):
            traded = builder.calendar.previous_trading_day(traded)
        days = [*builder.stocks[symbol].exempt_dates, *(done.date for done in builder.applied if done.symbol == symbol)]
        if any(traded < day <= builder.day for day in days):
            yield symbol
    if before.cancelled:
        # The day on which it was to resume may be the one that was cancelled.
        trails = before.after.attention.trails
        yield from (symbol for symbol, trail in trails.items() if 0 in trail.exempt and symbol in builder.stocks)


def _apply(builder: NextDayBuilder, action: CorporateAction) -> None:
    symbol = action.symbol
    if average := builder.books[symbol].instrument.prev_avg:
        builder.update_instrument(symbol, prev_avg=action.average_after(average))
    for firm, held in list(builder.books[symbol].positions.items()):
        shares, dividend = action.shares_after(held.shares) - held.shares, action.dividend_on(held.shares)
        if shares or dividend:
            builder.adjust(Adjustment(builder.midnight, symbol, firm, "action", shares, dividend=dividend))
    builder.after.holdings = [
        replace(held, shares=action.shares_after(held.shares)) if held.symbol == symbol else held
        for held in builder.after.holdings
    ]


def convert_share_counts(builder: NextDayBuilder) -> None:
    """Apply today's corporate actions to counts that are not holdings: foreign room, and joiners' declarations."""
    _convert_rooms(builder)
    after = builder.after
    # A cancelled day's actions are listed again, but have been applied.
    applied = builder.before.after.bookkeeping.actions if builder.before else ()
    for action in (action for action in after.bookkeeping.actions if action not in applied):
        after.register = [_declared_after(entry, action) for entry in after.register]
        if (room := after.clients.foreign_room.get(action.symbol)) is not None:
            rooms = after.clients.foreign_room | {action.symbol: action.shares_after(room)}
            after.clients = replace(after.clients, foreign_room=rooms)


def _convert_rooms(builder: NextDayBuilder) -> None:
    """Restate the foreign room that gold carries into a new unit. An edited figure is in that unit already."""
    rooms = dict(builder.after.clients.foreign_room)
    for symbol in rooms.keys() & builder.conversions.keys() & builder.was.keys():
        if builder.stocks.get(symbol, builder.was[symbol]).foreign_room == builder.was[symbol].foreign_room:
            rooms[symbol] = builder.in_todays_unit(symbol, rooms[symbol])
    builder.after.clients = replace(builder.after.clients, foreign_room=rooms)


def _declared_after(entry: RegisterEntry, action: CorporateAction) -> RegisterEntry:
    """Convert a waiting joiner's declared holding to the shares after an action."""
    if not isinstance(entry, Application) or entry.over or entry.symbol != action.symbol:
        return entry
    return replace(entry, qty=action.shares_after(entry.qty), booked_qty=action.shares_after(entry.booked_qty))


def convert_gold(builder: NextDayBuilder) -> None:
    """Restate gold holdings, at the same cost, if the settings change its unit. Prices stay per mace."""
    if not builder.before or not (new := builder.config.kinds.get("gold")):
        return
    after = builder.after
    gold = {own.instrument.symbol: own.rules for own in all_holdings(builder.before) if own.instrument.kind == "gold"}
    if not (old := next(iter(gold.values()), None)):
        return
    if old.multiplier == new.multiplier:
        _open_with(builder, replace(new, unit_since=old.unit_since))
        return
    places = [(symbol, builder.books.get(symbol) or after.bookkeeping.shelved.get(symbol)) for symbol in gold]
    held = {(symbol, firm): own.shares for symbol, place in places if place for firm, own in place.positions.items()}
    declared = [each.qty for each in after.register if isinstance(each, Application) and each.symbol in gold]
    in_error_accounts = [each.shares for each in after.holdings if each.symbol in gold]
    if any(qty * old.multiplier % new.multiplier for qty in (*held.values(), *declared, *in_error_accounts)):
        log.warning("gold stays in mace: a holding is no whole number of taels")
        _open_with(builder, old)
        return
    _open_with(builder, replace(new, unit_since=builder.day))
    ratio = f"{old.multiplier}/{new.multiplier}"
    builder.conversions = {symbol: CorporateAction(symbol, builder.day, ratio=ratio) for symbol in gold}
    # A trade that is cancelled later is followed through these, as it is through a split.
    builder.applied += builder.conversions.values()
    for (symbol, firm), qty in held.items():
        if change := builder.in_todays_unit(symbol, qty) - qty:
            builder.adjust(Adjustment(builder.midnight, symbol, firm, "settings", change, reason="unit"))
    after.holdings = [replace(each, shares=builder.in_todays_unit(each.symbol, each.shares)) for each in after.holdings]
    after.register = [_converted(builder, entry) for entry in after.register]


def _open_with(builder: NextDayBuilder, gold: Rulebook) -> None:
    builder.config = dataclasses.replace(builder.config, kinds=builder.config.kinds | {"gold": gold})


def _converted(builder: NextDayBuilder, entry: RegisterEntry) -> RegisterEntry:
    if not isinstance(entry, Application):
        return entry
    qty, booked_qty = (builder.in_todays_unit(entry.symbol, each) for each in (entry.qty, entry.booked_qty))
    return replace(entry, qty=qty, booked_qty=booked_qty)

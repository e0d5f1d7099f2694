"""Reports of the books: positions, adjustments, corrections, clients' defaults and error accounts.

A dealer's last closing position, plus the day's trades and adjustments, makes the next. An error account is where a
broker holds shares that it traded by mistake.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from clickfill_protocol.rules.books import Statement, statements
from clickfill_protocol.rules.clients.settlement import standing_defaults
from clickfill_protocol.terms.records import Trade, canonical_account
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of, time_of_day
from clickfill_server.reports.formats import Cell, Id, dollars
from clickfill_server.reports.rows.clients import was_reported_late
from clickfill_server.venue.calendar import ONE_DAY

# Broker, account and symbol.
_Holding = tuple[str, str, str]


def _statements(archive: Archive, day: Day) -> Iterator[Statement]:
    """Return each dealer's statement for each instrument. If the venue did not open, return only those that changed."""
    found: dict[tuple[str, str], Statement] = {}
    for opening in archive.journal_days_for(day):
        market = archive.market(day) if opening == day else archive.final_state(opening)
        for own in statements(market, day.date):
            if opening == day or own.adjustments:
                key = own.dealer, own.instrument.symbol
                found[key] = _joined(found[key], own) if key in found else own
    return (found[key] for key in sorted(found))


def _joined(early: Statement, rest: Statement) -> Statement:
    """Join the statement from midnight to the day's opening with the one for the rest of that day."""
    return rest._replace(
        opening=early.opening,
        opening_cost=early.opening_cost,
        cash=early.cash + rest.cash,
        realised=early.realised + rest.realised,
        tax=early.tax + rest.tax,
        dividend=early.dividend + rest.dividend,
        adjustments=early.adjustments + rest.adjustments,
    )


def positions(archive: Archive, day: Day) -> Rows:
    """Yield a row for each dealer and instrument, with its shares, cost and gains.

    On a date that did not open, only holdings that changed have rows.

    - `cash` is what was received less what was paid. `realised` is the gain over the average cost, before charges.
      `tax` is the tax on sales. Each includes the day's reversals.
    - `reversed`, `reversed_cash`, `reversed_realised` and `reversed_tax` are what was taken back by cancelling earlier
      days' trades.
    - `transferred` is the shares moved in or out with no trade.
    - `split` and `dividend` are the shares and the cash from corporate actions. A dividend is in neither `cash` nor
      `realised`.
    - `adjusted` is the shares changed by an edit of the settings' inventory.
    - `cost_moved` is the cost that came or went with those transfers and edits.
    """
    for own in _statements(archive, day):
        reversals = [each for each in own.adjustments if each.kind == "reversal"]
        # A trade moves the cost by what was paid, plus what was realised. This is all that moved it otherwise.
        cost_moved = sum(each.cost + each.cash - each.realised for each in own.adjustments)
        yield (
            *(own.dealer, own.instrument.symbol, own.instrument.name),
            *(own.opening, own.bought, own.sold, own.shares, own.rules.unit),
            *map(dollars, (own.cash, own.cost, own.realised, own.tax)),
            own.moved("reversal"),
            *(dollars(sum(getattr(each, figure) for each in reversals)) for figure in ("cash", "realised", "tax")),
            *(own.moved("transfer"), own.moved("action"), own.moved("settings")),
            *map(dollars, (own.dividend, own.opening_cost, cost_moved)),
        )


def adjustments(archive: Archive, day: Day) -> Rows:
    """Yield a row for each change to a dealer's holding that is not one of the day's trades.

    `kind` gives the cause: `reversal` (an earlier day's trade was cancelled), `action` (a corporate action),
    `transfer`, `settings` or `write_off`.
    """
    made = [(each, own) for own in _statements(archive, day) for each in own.adjustments]
    for each, own in sorted(made, key=lambda pair: pair[0].at):
        what = (time_of_day(each.at), each.dealer, each.symbol, each.kind, each.shares, own.rules.unit)
        money = map(dollars, (each.cash, each.cost, each.realised, each.tax, each.dividend))
        yield (*what, *money, Id(each.trade) if each.trade else None, each.reason or None)


def corrections(archive: Archive, day: Day) -> Rows:
    """Yield a row for each correction, with the trade before and after.

    `status` is `asked`, `done` or `refused`. `action` is `cancel`, `change`, `account` or `error_account`. The `new_`
    columns hold the trade as corrected.
    """
    for correction in archive.corrections_on(day.date):
        trade = correction.before
        what = (time_of_day(correction.at), correction.action, correction.status, correction.by, Id(trade.id))
        which = (date_of(trade.at), trade.symbol, trade.side, trade.dealer, trade.broker, archive.rules_of(trade).unit)
        yield (*what, *which, *_terms(archive, trade), *_terms(archive, correction.after))


def _terms(archive: Archive, trade: Trade | None) -> tuple[Cell, ...]:
    if not trade:
        return (None,) * 4
    amount = archive.rules_of(trade).amount(trade.price, trade.qty)
    return dollars(trade.price), trade.qty, dollars(amount), trade.account


def defaults(archive: Archive, day: Day) -> Rows:
    """Yield a row for each default reported on that date, with the official form's fields.

    `name` and `id_number` stay blank, since the venue stores neither. `channel` is the form's code for how the order
    was placed, and `offset_qty` is how many of the shares were offset. `late` marks a report made after its deadline.
    """
    for default in standing_defaults(archive.defaults_on(day.date)):
        trade, account = default.trade, default.account or default.trade.account
        who = (date_of(trade.at), trade.broker, account, None, None, trade.symbol, trade.dealer)
        what = (Id(trade.id), trade.side, default.channel, default.qty, default.offset_qty)
        amount = dollars(archive.rules_of(trade).amount(trade.price, default.qty))
        yield (*who, *what, amount, was_reported_late(archive, default))


def error_accounts(archive: Archive, day: Day) -> Rows:
    """Yield a row for each holding in a broker's error account that changed, or has yet to be traded out.

    On a date that did not open, only holdings that changed have rows. The columns add up as those of `positions` do.
    """
    opening = _held(archive, archive.on(day.date - ONE_DAY)) if day.date > archive.days[0].date else {}
    closing, last_trades = _held(archive, day), dict[_Holding, Trade]()
    moves: dict[_Holding, Counter[str]] = defaultdict(Counter)
    for trade, times in _error_trades(archive, day):
        key = (trade.broker or "", canonical_account(trade.account), trade.symbol)
        sign = 1 if trade.side == "buy" else -1
        rules, last_trades[key] = archive.rules_of(trade), trade
        amount = rules.amount(trade.price, trade.qty)
        moves[key].update(cash=-times * sign * amount, tax=times * rules.tax(amount) * (sign < 0))
        if date_of(trade.at) == day.date:
            moves[key][trade.side] += times * trade.qty
        else:
            moves[key]["reversed"] += times * sign * _shares_on(archive, day, trade)
    for key in sorted({*opening, *closing, *moves}):
        before, now, moved = opening.get(key, 0), closing.get(key, 0), moves[key]
        if before != now or any(moved.values()) or (now and archive.opened_on(day)):
            traded = (moved["buy"], moved["sell"], moved["reversed"])
            split = now - before - moved["buy"] + moved["sell"] - moved["reversed"]
            rules = archive.rules_of(last_trades[key]) if key in last_trades else archive.state_on(day).rules_of(key[2])
            if key[2] in (books := archive.state_on(day).books):
                # The holding is in the day's own unit, though a trade that was cancelled may be from before a change.
                rules = books[key[2]].rules
            yield (*key, before, *traded, split, now, rules.unit, dollars(moved["cash"]), dollars(moved["tax"]))


def _shares_on(archive: Archive, day: Day, trade: Trade) -> int:
    """Return what an earlier trade's shares have become by that date, through corporate actions."""
    shares, carried = trade.qty, archive.open(day)[0].carried
    for action in carried.actions if carried else ():
        if action.symbol == trade.symbol and action.date > date_of(trade.at):
            shares = action.shares_after(shares)
    return shares


def _held(archive: Archive, day: Day) -> dict[_Holding, int]:
    return {(held.broker, held.account, held.symbol): held.shares for held in archive.state_on(day).after.holdings}


def _error_trades(archive: Archive, day: Day) -> Iterator[tuple[Trade, int]]:
    """Yield each trade that went into an error account on this date, with 1, or came out of one, with -1."""
    if archive.opened_on(day):
        yield from ((trade, 1) for trade in archive.summary(day).in_error_accounts)
    for correction in archive.corrections_on(day.date):
        for trade, times in ((correction.before, -1), (correction.after, 1)):
            if correction.status == "done" and trade and trade.error and trade.account:
                yield trade, times

"""The reports of a day's trading: trades, orders, closing prices, breaches and commands."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import reduce

import msgspec

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.clients import BrokerApproved
from clickfill_protocol.terms.events import Approved, Breached, OrderAccepted, OrderGone, PhaseChanged, Traded
from clickfill_protocol.terms.prices import divide_half_up, format_price
from clickfill_protocol.terms.records import Order, Stats, Trade
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix, in_taipei
from clickfill_protocol.translation import columns
from clickfill_protocol.wire.messages import Refused
from clickfill_server.journal.entries import CommandEntry
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, time_of_day
from clickfill_server.reports.formats import Id, dollars

# Codes that a table shows in the reader's language. Every other format keeps the code.
CODES = columns("shares/unit units/unit taels/unit mace/unit move/halt operator/halt suspension/halt")


def change_percent(price: int | None, base: int | None) -> Decimal | None:
    """Return the change from `base` to `price` in percent, to two decimals."""
    return Decimal(divide_half_up((price - base) * 10_000, base)).scaleb(-2) if price and base else None


def trades_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each trade, with the investor's side and both firms.

    - `status` is `stands` or `cancelled`. A trade that was changed has two rows: the original is `replaced`, and the
      new one is `corrected`.
    - `how` is `auto` (an order reached the quote), `click`, `pair` or `negotiated`.
    - `deal` is the kind of a negotiated trade. Between two dealers, the buyer is in `broker`.
    - `foreign` marks a foreign investor's trade.
    """
    market, corrected = archive.market(day), archive.corrected(day)
    for original in market.fills:
        now, book = corrected.get(original.id, original), market.books[original.symbol]
        rows = [(original, "stands" if now is original else "replaced" if now else "cancelled")]
        for t, status in [*rows, (now, "corrected")] if now and now is not original else rows:
            size = (dollars(t.price), t.qty, book.rules.unit, dollars(book.rules.amount(t.price, t.qty)))
            parties = (t.dealer, t.broker, t.order and Id(t.order), t.ref, t.account)
            what = (time_of_day(t.at), Id(t.id), t.symbol, book.instrument.name, t.side)
            yield (*what, *size, t.how, *parties, t.deal, status, t.foreign)


def orders_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each order, with its last price.

    `status` is `open`, `filled`, `cancelled` or `expired`. `ref` is the broker's own reference, and `user` entered the
    order.
    """
    latest: dict[int, Order] = {}
    entered: dict[int, tuple[int, str | None]] = {}
    filled: Counter[int | None] = Counter()
    cancelled, unfilled = set(), "open"
    for event, user in archive.events(day):
        match event:
            case OrderAccepted(order):
                latest[order.id] = order
                entered.setdefault(order.id, (order.at, user))
            case Traded(trade):
                filled[trade.order] += trade.qty
            case OrderGone(order, "cancelled"):
                cancelled.add(order.id)
            case PhaseChanged("closed"):
                unfilled = "expired"
    books = archive.state_on(day).books
    for o in latest.values():
        (at, user), left = entered[o.id], o.qty - filled[o.id]
        status = "cancelled" if o.id in cancelled else unfilled if left else "filled"
        sizes = (o.qty, filled[o.id], left if status == "open" else 0, books[o.symbol].rules.unit)
        what = (o.symbol, o.side, dollars(o.price), *sizes, status)
        yield (time_of_day(at), Id(o.id), o.ref, *what, o.broker, o.account, user)


def _closing(archive: Archive, day: Day) -> Iterator[tuple[Book, Stats, list[Trade]]]:
    """Yield each book with its totals and its trades as corrected, leaving out negotiated trades."""
    trades: dict[str, list[Trade]] = defaultdict(list)
    corrected = archive.corrected(day)
    for trade in filter(None, (corrected.get(made.id, made) for made in archive.market(day).fills)):
        trades[trade.symbol] += [] if trade.deal else [trade]
    for book in archive.market(day).books.values():
        own = trades[book.symbol]
        yield book, reduce(lambda stats, trade: stats.after(trade.price, trade.qty), own, Stats()), own


def daily_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each instrument: the closing table, as since corrected, with the day's change.

    Negotiated trades are left out. `change` and `change_pct` compare the average with the previous day's.
    """
    for book, stats, trades in _closing(archive, day):
        halt, last = next(iter(book.halts.values()), None), trades[-1].price if trades else None
        prices = map(dollars, (book.instrument.prev_avg, stats.avg, stats.high, stats.low, last))
        unit, before = CODES.get(book.rules.unit, book.rules.unit), book.instrument.prev_avg
        totals = (stats.volume, unit, dollars(book.rules.amount(stats.turnover, 1)), len(trades))
        halted = (CODES.get(halt.kind, halt.kind), time_of_day(halt.at)) if halt else (None, None)
        change = (dollars(stats.avg - before) if stats.avg and before else None, change_percent(stats.avg, before))
        yield (book.symbol, book.instrument.name, *prices, *totals, *halted, *change)


def tpex_table(archive: Archive, day: Day) -> Iterator[dict[str, str]]:
    """Yield the stocks' closing table, in the layout of TPEx's open API. Quotes have expired, so they are blank."""
    for book, stats, trades in _closing(archive, day):
        if book.instrument.kind != "stock":
            continue
        suspended, halt = "suspension" in book.halts and not trades, book.halts.get("move")
        prices = (book.instrument.prev_avg, stats.high, stats.low, stats.avg, trades[-1].price if trades else None)
        before, high, low, avg, last = ("" if suspended else format_price(price) if price else "0" for price in prices)
        yield {
            "Date": str(day_prefix(day.date) // IDS_PER_DAY),
            "Time": f"{book.rules.close:%H%M%S}",
            "SecuritiesCompanyCode": book.symbol,
            "CompanyName": book.instrument.name,
            "PreviousAveragePrice": before,
            **dict.fromkeys(("BuyingPrice", "BuyingQuantity", "SellingPrice", "SellingQuantity"), ""),
            "Highest": high,
            "Lowest": low,
            "Average": avg,
            "LatestPrice": last,
            "Buy/Sell": trades[-1].side[0].upper() if trades else "",
            "SuspendTime": f"{in_taipei(halt.at):%H%M%S}" if halt else "000000",
            "TransactionVolume": "-" if suspended else str(stats.volume),
            **dict.fromkeys(("ApplyingDate", "ApplyingStatus"), ""),
        }


def breaches_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each breach of a dealer's duties."""
    for breach in (event.breach for event, _ in archive.events(day) if isinstance(event, Breached)):
        yield (time_of_day(breach.at), breach.dealer, breach.symbol, breach.what, Id(breach.id))


def commands_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each command, accepted or refused, with who sent it.

    `result` is `accepted`, or the refusal's code. `approved` names any limit that the command was approved past, and
    `command` is the command itself, in JSON. Look here for each change of a broker's limits, and for who imposed or
    lifted a disposition.
    """
    for entry in archive.entries(day):
        if isinstance(entry, CommandEntry):
            result = entry.answer.code if isinstance(entry.answer, Refused) else "accepted"
            events = entry.update.events if entry.update else ()
            approved = " ".join(
                limit for event in events if isinstance(event, Approved | BrokerApproved) for limit in event.limits
            )
            command = json.dumps(msgspec.to_builtins(entry.command), ensure_ascii=False)
            yield (
                time_of_day(entry.at),
                entry.user,
                entry.actor.firm,
                entry.actor.role,
                result,
                approved or None,
                command,
            )

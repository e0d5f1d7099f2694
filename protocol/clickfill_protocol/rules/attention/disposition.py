"""Rules for a stock under disposition: a broker must collect a large order's cash or shares before entering it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.attention import Disposition, ImposeDisposition, LiftDisposition
from clickfill_protocol.terms.clients import omnibus_kind
from clickfill_protocol.terms.commands import Negotiate, NewOrder
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.records import Side, Trade, canonical_account
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import day_prefix

# A broker, an account in its canonical form, a symbol and a side.
_Investor = tuple[str | None, str, str, Side]


class Collection(NamedTuple):
    """The total that an investor has ordered on one side of a stock today: shares, and their amount in cents."""

    qty: int
    amount: int


def in_force(market: Market, symbol: str) -> Disposition | None:
    """Return the stock's disposition in force, if any. Of several, return the one that ends last."""
    begun = (each for each in market.after.attention.dispositions.get(symbol, ()) if each.first <= market.date)
    return max(begun, key=lambda each: each.last, default=None)


def collection_due(market: Market, firm: str, command: NewOrder | Negotiate) -> Collection | None:
    """Return what must have been collected for this command to be accepted, if anything."""
    if isinstance(command, Negotiate):
        return _for_trade(market, command)
    return _for_order(market, firm, command)


def check_collected(market: Market, firm: str, command: NewOrder | Negotiate) -> None:
    if not command.collected and (due := collection_due(market, firm, command)):
        case = f"needs_collection.{command.side}"
        raise refusal(case, symbol=command.symbol, qty=due.qty, amount=format_amount(due.amount))


def check_disposition(market: Market, command: ImposeDisposition | LiftDisposition) -> Book:
    book = find_book(market, command.symbol)
    if book.instrument.kind != "stock":
        raise refusal("not_permitted.not_stock", symbol=book.symbol)
    if isinstance(command, LiftDisposition) and book.symbol not in market.after.attention.dispositions:
        raise refusal("no_disposition", symbol=book.symbol)
    return book


def _for_order(market: Market, broker: str, order: NewOrder) -> Collection | None:
    account = canonical_account(order.account)
    if not in_force(market, order.symbol) or (account and _is_exempt(market, broker, account)):
        return None
    book, parts = market.books[order.symbol], [(order.price, order.qty)]
    if account:
        resting = (each for each in book.queue(order.side) if each.broker == broker)
        parts += [(each.price, each.open) for each in resting if canonical_account(each.account) == account]
        parts += [(trade.price, trade.qty) for trade in _filled(market, (broker, account, book.symbol, order.side))]
    return _collection(book, parts)


def _for_trade(market: Market, trade: Negotiate) -> Collection | None:
    """Return the collection for a negotiated trade, which names no account and so is counted alone."""
    if trade.kind not in ("brokered", "approved") or not in_force(market, trade.symbol):
        return None
    return _collection(market.books[trade.symbol], [(trade.price, trade.qty)])


def _is_exempt(market: Market, broker: str, account: str) -> bool:
    return bool(omnibus_kind(account)) or market.after.is_error_account(broker, account)


def _collection(book: Book, parts: list[tuple[int, int]]) -> Collection | None:
    """Return the total of these prices and quantities if it needs collecting. The new order's come first."""
    rules, total = book.rules, sum(qty for _price, qty in parts)
    if parts[0][1] < rules.collect_order_qty and total < rules.collect_day_qty:
        return None
    return Collection(total, sum(rules.amount(price, qty) for price, qty in parts))


class _Fills:
    """A day's fills by investor, so that an order in a stock under disposition need not read the whole day again."""

    def __init__(self, fills: Sequence[Trade]) -> None:
        self.fills, self._read = fills, 0
        self._trades: dict[str, defaultdict[_Investor, list[Trade]]] = {}

    def of(self, investor: _Investor) -> list[Trade]:
        """Return an investor's fills. Only the stocks that have been asked about are indexed."""
        symbol, unread = investor[2], self.fills[self._read :]
        if symbol not in self._trades:
            self._trades[symbol] = defaultdict(list)
            self._keep([trade for trade in self.fills[: self._read] if trade.symbol == symbol])
        self._keep(unread)
        self._read += len(unread)
        return self._trades[symbol].get(investor, [])

    def _keep(self, trades: Sequence[Trade]) -> None:
        for trade in trades:
            if trade.account and trade.symbol in self._trades:
                self._trades[trade.symbol][_investor(trade)].append(trade)


_FILLS: WeakKeyDictionary[Market, _Fills] = WeakKeyDictionary()


def _filled(market: Market, investor: _Investor) -> list[Trade]:
    """Return an investor's fills today, as corrected: a trade counts for the account that it now belongs to."""
    if market not in _FILLS or _FILLS[market].fills is not market.fills:
        _FILLS[market] = _Fills(market.fills)
    corrected, today = market.after.corrected(), day_prefix(market.date)
    changed = [now for now in corrected.values() if now and now.id > today and _investor(now) == investor]
    return changed + [trade for trade in _FILLS[market].of(investor) if trade.id not in corrected]


def _investor(trade: Trade) -> _Investor:
    return trade.broker, canonical_account(trade.account), trade.symbol, trade.side

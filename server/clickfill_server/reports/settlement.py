"""What each firm must deliver and pay for a day's trades, and clients' defaults."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows, dollars
from clickfill_server.reports.formats import Id


def _legs(trade: Trade) -> Iterator[tuple[str, int, bool]]:
    """Each firm; 1 if it buys or -1 if it sells; and whether it acts for a client."""
    bought = 1 if trade.side == "buy" else -1
    yield trade.dealer or "", -bought, False
    yield trade.broker or "", bought, not trade.error and trade.deal not in ("dealer", "joining_dealer")


def settlement(archive: Archive, day: Day) -> Rows:
    """Shares and cash are positive when received. Charges are apart, so that each sums to zero across firms."""
    market, settles = archive.market(day), archive.calendar.settles(day.date)
    nets: dict[tuple[str, str, str | None], Counter[str]] = defaultdict(Counter)
    for trade in archive.trades(day):
        book = market.books[trade.symbol]
        amount = book.rules.amount(trade.price, trade.qty)
        for firm, sign, for_client in _legs(trade):
            account, tax = trade.account if firm != trade.dealer else None, book.rules.tax(amount) if sign < 0 else 0
            if trade.deal or for_client:
                commission = market.commission(firm, book, amount) if for_client else 0
                sums = (
                    sign * trade.qty,
                    book.rules.unit,
                    dollars(-sign * amount),
                    dollars(tax),
                    dollars(commission),
                    None,
                )
                yield (settles, firm, "direct" if trade.deal else "gross", trade.symbol, Id(trade.id), account, *sums)
            else:
                nets[firm, trade.symbol, account].update(qty=sign * trade.qty, cash=-sign * amount, tax=tax)
    for (firm, symbol, account), net in nets.items():
        sums = (
            net["qty"],
            market.books[symbol].rules.unit,
            dollars(net["cash"]),
            dollars(net["tax"]),
            dollars(0),
            None,
        )
        yield (settles, firm, "net", symbol, None, account, *sums)
    _turnover(archive, day)
    if archive.calendar.next_trading_day(day.date).month != day.date.month:
        month = (each for each in archive.days if each.date.replace(day=1) == day.date.replace(day=1))
        for firm, turnover in sorted(sum((_turnover(archive, each) for each in month), Counter[str]()).items()):
            yield (settles, firm, "monthly fee", *[None] * 8, dollars(market.rules.service_fee(turnover)))


def _turnover(archive: Archive, day: Day) -> Counter[str]:
    if day not in archive.turnover:
        turnover, books = archive.turnover.setdefault(day, Counter()), archive.market(day).books
        for trade in archive.trades(day):
            for firm, _, _ in _legs(trade):
                turnover[firm] += books[trade.symbol].rules.amount(trade.price, trade.qty)
    return archive.turnover[day]


def defaults(archive: Archive, day: Day) -> Rows:
    """Those reported from this day until the next. The official form's name and ID columns stay blank."""
    market = archive.market(day)
    for default in {d.trade.id: d for d in market.after.defaults if in_taipei(d.at).date() >= day.date}.values():
        trade = default.trade
        rules = market.rules_of(trade.symbol)
        who = (
            in_taipei(trade.at).date(),
            trade.broker,
            trade.account,
            None,
            None,
            trade.symbol,
            trade.dealer,
        )
        what = (Id(trade.id), trade.side, default.channel, default.qty, default.offset_qty)
        yield (*who, *what, dollars(rules.amount(trade.price, default.qty)), default.late)

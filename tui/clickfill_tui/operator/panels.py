"""What the operator watches."""

from collections.abc import Sequence
from datetime import time
from itertools import accumulate

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import divide_half_up, format_price
from clickfill_protocol.terms.records import ClockKind, Connection, Halt, Trade
from clickfill_protocol.terms.times import format_time, market_time
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.spans import Span
from clickfill_tui.language.translation import _
from clickfill_tui.language.words import halt_reason, qty_text, stock_name, traded_cell
from clickfill_tui.panels.clocks import kind_cell, running_clocks, time_left
from clickfill_tui.panels.stocks import move_ppm
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table, newest_first

_NEARING_LISTED = 50


def dealers_text(market: Market, book: Book) -> str:
    return ", ".join(f"{market.dealers[firm].name} {market.dealers[firm].phone}".strip() for firm in book.quotes)


def _averages(book: Book) -> list[Span]:
    avg, before = book.stats.avg, book.instrument.prev_avg
    return [(price_text(avg), ""), (price_text(before), "dim"), change(avg, before)]


def _stock_columns() -> list[Column]:
    return [Column(_("Code"), 4, right=False), Column(_("Name"), 8, right=False, grow=4)]


class Halted(Table[str]):
    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "halted")
        self._client = client

    def _halts(self) -> dict[str, Halt]:
        """The latest first."""
        halts = (next(iter(book.halts.values())) for book in self._client.market.books.values() if book.halts)
        return {halt.symbol or "": halt for halt in sorted(halts, key=lambda halt: -halt.at)}

    def follow(self) -> None:
        if self.cursor not in (halts := self._halts()):
            self.select(next(iter(halts), None))

    def paint(self) -> None:
        market, keys = self._client.market, list(halts := self._halts())
        columns = (
            *_stock_columns(),
            Column(_("Time"), 8, right=False),
            Column(_("Avg"), 7),
            Column(_("Previous"), 7),
            Column(_("Chg"), 7),
            Column(_("Why"), 18, right=False, grow=4),
            Column(_("Dealers and phones"), 20, right=False, spare=1, grow=200),
        )

        def row(symbol: str) -> Row:
            book, halt = market.books[symbol], halts[symbol]
            why = _("the average moved") if halt.kind == "move" else halt_reason(halt, book)
            # A suspension from an earlier day has no time of today's.
            since = format_time(halt.at) if halt.at > market_time(market.date, time()) else "-"
            stock = [(symbol, "alarm-badge"), (book.instrument.name, "bold"), (since, "")]
            return Row([*stock, *_averages(book), (why, "warn"), (dealers_text(market, book), "")])

        self.fill([(_("Halted ({n})", n=len(keys)), "")], columns, keys, row, empty=_("Nothing is halted."))


class Nearing(Table[str]):
    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "nearing")
        self._client = client

    def paint(self) -> None:
        books = self._client.market.books
        gaps = {
            book.symbol: book.rules.halt_move_ppm - abs(move_ppm(book))
            for book in books.values()
            if book.stats.volume and not book.halts and book.halt_base
        }
        columns = (
            *_stock_columns(),
            Column(_("Avg"), 7, spare=1),
            Column(_("Previous"), 7, spare=2),
            Column(_("Chg"), 7),
            Column(_("To go"), 7),
        )

        def row(symbol: str) -> Row:
            tenths = gaps[symbol] // 1000
            gap = (
                f"{tenths // 10}.{tenths % 10}%",
                "alarm-badge" if tenths < 100 else "warn" if tenths < 300 else "dim",
            )
            return Row([(symbol, ""), (books[symbol].instrument.name, ""), *_averages(books[symbol]), gap])

        keys = sorted(gaps, key=gaps.__getitem__)[:_NEARING_LISTED]
        self.fill([(_("Nearing a halt"), "")], columns, keys, row, empty=_("No trades yet today."))


class Owing(Table[tuple[str, str, ClockKind]]):
    """Dealers who owe a quote or hold a duty."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "owing")
        self._client = client

    def paint(self) -> None:
        market = self._client.market
        running = running_clocks(market, market.books.values())
        clocks = {(clock.symbol, clock.dealer, clock.kind): clock for clock in running}
        columns = (
            Column(_("Left"), 6),
            Column(_("Owes"), 7, right=False),
            Column(_("Code"), 4, right=False),
            Column(_("Dealer"), 8, right=False, grow=6),
            Column(_("Phone"), 12, right=False, spare=1, grow=4),
        )

        def row(key: tuple[str, str, ClockKind]) -> Row:
            clock, dealer = clocks[key], market.dealers[key[1]]
            owed = [time_left(clock, self._client.now), kind_cell(clock, market), (clock.symbol, "")]
            return Row([*owed, (dealer.name, ""), (dealer.phone, "dim")])

        duties = sum(clock.kind == "duty" for clock in running)
        title = _("Quotes missing ({quotes}), duties ({duties})", quotes=len(running) - duties, duties=duties)
        self.fill([(title, "")], columns, list(clocks), row, empty=_("Every quote is whole."))


class Connected(Table[int]):
    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "connected", has_cursor=False)
        self.connections: Sequence[Connection] = ()

    def paint(self) -> None:
        columns = (
            Column(_("User"), 8, right=False, grow=8),
            Column(_("Firm"), 8, right=False, grow=6),
            Column(_("Role"), 10, right=False),
            Column(_("Since"), 8, right=False, spare=1),
        )

        def row(place: int) -> Row:
            who = self.connections[place]
            since = (_("behind"), "warn") if who.behind else (format_time(who.since), "dim")
            return Row([(who.user, ""), (who.firm, ""), (_(who.role), "dim"), since])

        self.fill([(_("Connected ({n})", n=len(self.connections)), "")], columns, range(len(self.connections)), row)


class History(Table[int]):
    """One stock's trades, each with the average that it left: how the stock came to halt."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "history", has_cursor=False)
        self._client = client
        self.load("", ())

    def load(self, symbol: str, trades: Sequence[Trade]) -> None:
        self.symbol, self._trades = symbol, (trades := [trade for trade in trades if not trade.deal])
        totals = zip(accumulate(t.price * t.qty for t in trades), accumulate(t.qty for t in trades), strict=True)
        self._averages = [divide_half_up(turnover, volume) for turnover, volume in totals]

    def paint(self) -> None:
        market = self._client.market
        book = market.books.get(self.symbol)
        columns = (
            Column(_("Time"), 8, right=False),
            Column(_("Investor"), 6, right=False),
            Column(_("Price"), 7),
            Column(_("Shares"), 8),
            Column(_("Avg after"), 7),
            Column(_("Chg"), 7),
            Column(_("Dealer"), 8, right=False, grow=6),
            Column(_("Broker"), 8, right=False, grow=4),
            Column(_("Account"), 11, right=False, spare=1),
            Column(_("How"), 5, right=False, spare=2),
        )

        def row(place: int) -> Row:
            trade, avg = self._trades[place], self._averages[place]
            dealer, side = market.dealers.get(trade.dealer or ""), traded_cell(trade.side)
            cells = [
                (format_time(trade.at), "dim"),
                side,
                (format_price(trade.price), side[1]),
                (qty_text(book, trade.qty), ""),
            ]
            cells += [(format_price(avg), ""), change(avg, book.instrument.prev_avg if book else None)]
            parties = (dealer.name if dealer else "", trade.broker or "", trade.account or "", _(trade.how or ""))
            return Row([*cells, *((party, "dim") for party in parties)])

        title = _("Trades in {stock} ({n})", stock=stock_name(book), n=len(self._trades)) if book else _("Trades")
        self.fill([(title, "")], columns, newest_first(self._trades), row, empty=_("No trades yet today."))

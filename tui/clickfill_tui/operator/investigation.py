"""The operator's panels for investigating one stock: how its average moved, who traded it, and what to do next."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.prices import divide_half_up, format_price
from clickfill_protocol.terms.records import Trade, canonical_account
from clickfill_protocol.terms.times import MINUTE, format_time
from clickfill_protocol.translation import _
from clickfill_tui.keys.actions import Action, OperatorAction
from clickfill_tui.language.numbers import change
from clickfill_tui.language.spans import fitting
from clickfill_tui.language.words import qty_text, stock_name, traded_cell
from clickfill_tui.panels.chart import ChartData, MinuteFigures, day_chart_data
from clickfill_tui.panels.nearing import is_near_halt
from clickfill_tui.panels.quotes import DayChart
from clickfill_tui.panels.stocks import move_ppm
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table, newest_first


class StockTrades:
    """The selected stock's trades as last fetched from the server, with running averages and totals by party."""

    def __init__(self) -> None:
        self.load("", ())

    def load(self, symbol: str, trades: Sequence[Trade]) -> None:
        self.symbol, self.trades = symbol, (trades := [trade for trade in trades if not trade.deal])
        totals = zip(accumulate(t.price * t.qty for t in trades), accumulate(t.qty for t in trades), strict=True)
        self.averages = [divide_half_up(turnover, volume) for turnover, volume in totals]
        # The book's own per-minute figures ignore corrections, and these include them.
        starts, volumes = [trade.at - trade.at % MINUTE for trade in trades], Counter[int]()
        for start, trade in zip(starts, trades, strict=True):
            volumes[start] += trade.qty
        prices = dict(zip(starts, (trade.price for trade in trades), strict=True))
        averages = dict(zip(starts, self.averages, strict=True))
        self.minutes = MinuteFigures(tuple(prices.items()), tuple(volumes.items()), tuple(averages.items()))
        # Shares: by broker and account, then also by side; and by dealer.
        self.investors, self.sides = Counter[tuple[str, str]](), Counter[tuple[tuple[str, str], str]]()
        self.dealers = Counter[str]()
        spellings: dict[tuple[str, str], str] = {}
        for trade in trades:
            broker = trade.broker or ""
            who = (broker, spellings.setdefault((broker, canonical_account(trade.account)), trade.account or ""))
            self.investors[who] += trade.qty
            self.sides[who, trade.side] += trade.qty
            self.dealers[trade.dealer or ""] += trade.qty


def next_step(book: Book, key_of: Callable[[Action], str]) -> str | None:
    """Return advice on what the operator can do about a stock that is halted, or close to a halt."""
    keys = {action.setting: key_of(action) for action in OperatorAction}
    if "move" in book.halts:
        return _("Next: it reopens tomorrow. Call its dealers; {notice} tells all, {suspend} keeps it shut.", **keys)
    if book.halts:
        return _("Next: {resume} resumes it, once the cause has passed.", **keys)
    if not is_near_halt(book) or not (lines := book.halt_lines()):
        return None
    return _(
        "Next: it halts at an average of {price}. {halt} halts it now; {exempt} exempts it, as on an ex-dividend day.",
        price=format_price(lines[move_ppm(book) > 0]),
        **keys,
    )


class AverageChart(DayChart):
    """The day's chart, with the average as it stood at each minute."""

    def __init__(
        self, palette: Palette, client: Client, selected: Callable[[], Book | None], stock: StockTrades
    ) -> None:
        super().__init__(palette, client, selected, "path")
        self._stock = stock

    def picture(self, book: Book) -> ChartData | None:
        is_known = self._stock.symbol == book.symbol and self._stock.trades
        return day_chart_data(book, self.now(book), self._stock.minutes if is_known else None)


class Traders(Table[tuple[str, str]]):
    """The accounts that traded the stock, largest first."""

    def __init__(self, palette: Palette, client: Client, stock: StockTrades) -> None:
        super().__init__(palette, "traders", has_cursor=False)
        self._client, self._stock = client, stock

    def paint(self) -> None:
        market, stock, total = self._client.market, self._stock, self._stock.dealers.total()
        columns = (
            Column(_("Broker"), 7, right=False, grow=4),
            # Aligned as a number, so that it is never cut into another account's.
            Column(_("Account"), 8, spare=1, grow=3),
            Column(_("Bought"), 7, grow=3),
            Column(_("Sold"), 7, grow=3),
            Column(_("Part"), 4, grow=1),
        )

        def row(who: tuple[str, str]) -> Row:
            bought, sold = (f"{qty:,}" if (qty := stock.sides[who, side]) else "" for side in ("buy", "sell"))
            part = f"{divide_half_up(100 * stock.investors[who], total)}%"
            return Row([(who[0], ""), (who[1], "dim"), (bought, "up"), (sold, "down"), (part, "")])

        def name(firm: str) -> str:
            return market.dealers[firm].name if firm in market.dealers else firm

        dealers = [
            [(f"{name(firm)} {divide_half_up(100 * qty, total)}%", "dim")] for firm, qty in stock.dealers.most_common()
        ]
        heading = _("Who traded {symbol}", symbol=stock.symbol)
        title = [(heading, ""), (" ", ""), *fitting(dealers, self.size.width - len(heading) - 16)]
        keys = [who for who, _qty in stock.investors.most_common()]
        self.fill(title, columns, keys, row, empty=_("No trades yet today."))


class TradeHistory(Table[int]):
    """One stock's trades, each with the day's average after it, to show how the stock came to halt."""

    def __init__(self, palette: Palette, client: Client, stock: StockTrades) -> None:
        super().__init__(palette, "history", has_cursor=False)
        self._client, self._stock = client, stock

    def paint(self) -> None:
        market = self._client.market
        book = market.books.get(self._stock.symbol)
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
            trade, avg = self._stock.trades[place], self._stock.averages[place]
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

        title = _("Trades in {stock} ({n})", stock=stock_name(book), n=len(self._stock.trades)) if book else _("Trades")
        heading = [(title, ""), (f" {_('Enter changes its size')}" if self.lit else "", "dim")]
        self.fill(heading, columns, newest_first(self._stock.trades), row, empty=_("No trades yet today."))

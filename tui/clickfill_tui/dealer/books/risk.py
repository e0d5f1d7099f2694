"""The risk view: the value that the firm holds, what it bought today, and its profit, by stock and by trader."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import day_profit, stock_profit, value_held
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.dealer.profit import round_to_dollar, safety_of
from clickfill_tui.language.numbers import price_text, signed_dollars
from clickfill_tui.language.spans import Line, Span, fitting
from clickfill_tui.language.words import qty_text
from clickfill_tui.panels.stocks import Stocks
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# Rows that are no user's. A user's name is never empty, and holds no control character.
NO_TRADER, ADJUSTMENTS = "", "\0"
_ROW_NAMES = {NO_TRADER: Phrase("(no trader)"), ADJUSTMENTS: Phrase("(adjustments)")}
# From this percentage of a limit, the figure is shown as a warning.
_NEAR_PERCENT = 90


class Exposure(NamedTuple):
    """A stock's or a trader's figures, in cents. `size` is a stock's value held, or the amount that a trader traded."""

    size: int
    net_purchases: int
    profit: int
    fills: int = 0


@dataclass
class _Trading:
    """The sums of one trader's fills."""

    fills: int = 0
    turnover: int = 0
    net_purchases: int = 0
    tax: int = 0
    shares: Counter[str] = field(default_factory=Counter)


class RiskFigures:
    """A dealer's figures for the risk view. `refresh` skips an unchanged market, and reads each fill once."""

    def __init__(self, market: Market, dealer: str) -> None:
        self._market, self._dealer = market, dealer
        self.stocks: dict[str, Exposure] = {}
        self.traders: dict[str, Exposure] = {}
        self.firm = Exposure(0, 0, 0)
        self._trading: defaultdict[str, _Trading] = defaultdict(_Trading)
        self._fills: Sequence[Trade] | None = None
        self._seq = self._fills_read = self._corrections_read = 0

    def refresh(self) -> None:
        market, me = self._market, self._dealer
        if self._fills is market.fills and (self._seq, self._fills_read) == (market.seq, len(market.fills)):
            return
        self._seq = market.seq
        self._read_fills()
        self.stocks = {
            symbol: Exposure(value_held(book, me), -held.cash, stock_profit(book, me))
            for symbol, book in market.books.items()
            if (held := book.positions.get(me))
        }
        rows = self.stocks.values()
        value, bought = sum(abs(row.size) for row in rows), sum(row.net_purchases for row in rows)
        self.firm = Exposure(value, bought, day_profit(market, me))
        self.traders = self._by_trader()

    def _read_fills(self) -> None:
        market = self._market
        # A snapshot replaces the fills, and a correction changes one that has been read.
        if self._fills is not market.fills or self._corrections_read != len(market.after.corrections):
            self._trading.clear()
            unread = market.effective_fills()
        else:
            unread = market.fills[self._fills_read :]
        self._fills, self._fills_read = market.fills, len(market.fills)
        self._corrections_read = len(market.after.corrections)
        for trade in unread:
            if (side := trade.side_of(self._dealer)) and (book := market.books.get(trade.symbol)):
                own = self._trading[(trade.trader if trade.dealer == self._dealer else None) or NO_TRADER]
                amount, sign = book.rules.amount(trade.price, trade.qty), 1 if side == "sell" else -1
                own.fills += 1
                own.turnover += amount
                own.net_purchases += sign * amount
                own.tax += book.rules.tax(amount) if sign < 0 else 0
                own.shares[trade.symbol] += sign * trade.qty

    def _by_trader(self) -> dict[str, Exposure]:
        """Return each trader's figures. The running total is what is rounded, so the profits add up to the firm's."""
        market, rows = self._market, {}
        each = {
            symbol: book.rules.amount(book.value_for(self._dealer) or 0, 1)
            for symbol, book in market.books.items()
            if symbol in self.stocks
        }
        before_fee = turnover = shared_out = 0
        for name, own in sorted(self._trading.items()):
            value = sum([each.get(symbol, 0) * shares for symbol, shares in own.shares.items()])
            before_fee += value - own.net_purchases - own.tax
            turnover += own.turnover
            so_far = round_to_dollar(before_fee - market.rules.service_fee(turnover))
            rows[name], shared_out = Exposure(own.turnover, own.net_purchases, so_far - shared_out, own.fills), so_far
        # What no fill of today explains, such as the cancellation of an earlier day's trade.
        bought = self.firm.net_purchases - sum(row.net_purchases for row in rows.values())
        if (rest := round_to_dollar(self.firm.profit) - shared_out) or bought:
            rows[ADJUSTMENTS] = Exposure(0, bought, rest)
        return rows


_Sort = tuple[str, Callable[[Exposure], Any]]
_OTHER_SORTS: tuple[_Sort, ...] = (
    (Phrase("most bought first"), lambda row: -row.net_purchases),
    (Phrase("most sold first"), lambda row: row.net_purchases),
    (Phrase("worst P&L first"), lambda row: row.profit),
    (Phrase("best P&L first"), lambda row: -row.profit),
)


class _RiskTable(Table[str]):
    """The base class of the view's two tables, each of which has its own sort order."""

    def __init__(self, palette: Palette, id: str, figures: RiskFigures, by_size: str, *, has_cursor: bool) -> None:
        super().__init__(palette, id, has_cursor=has_cursor)
        self._figures = figures
        self._sorts: list[_Sort] = [(by_size, lambda row: -abs(row.size)), *_OTHER_SORTS]

    def follow(self) -> None:
        self._figures.refresh()

    def change_sort(self) -> bool:
        self._sorts.append(self._sorts.pop(0))
        self.scroll_to_top()
        return True

    def _sorted(self, rows: dict[str, Exposure]) -> list[str]:
        key = self._sorts[0][1]
        return sorted(rows, key=lambda name: (key(rows[name]), name))

    def _title(self, name: str) -> Line:
        return [(name, ""), (" NT$ ", "dim"), (_(self._sorts[0][0]), "warn")]


class RiskByStock(_RiskTable):
    """The firm's totals, and a row for each stock. Moving in it selects the stock."""

    def __init__(self, palette: Palette, client: Client, figures: RiskFigures, stocks: Stocks) -> None:
        super().__init__(palette, "risk", figures, Phrase("largest first"), has_cursor=True)
        self._client, self._stocks = client, stocks

    def follow(self) -> None:
        super().follow()
        # The view does not scroll to the selected stock, so that it opens on the largest exposures.
        self.cursor = self._stocks.cursor

    def step(self, rows: int) -> None:
        if abs(rows) == 1 and (shown := self.in_view()) and self.cursor not in shown:
            self.select(shown[0])
        else:
            super().step(rows)

    def paint(self) -> None:
        market, me, rows = self._client.market, self._client.firm, self._figures.stocks
        limit = safety_of(market, me).max_stock_value
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, grow=4),
            Column(_("Shares"), 8, spare=2, grow=2),
            Column(_("Mark"), 7, spare=3, grow=1),
            Column(_("Value held"), 11, grow=2),
            Column(_("Of limit") if limit else _("Of total"), 6, spare=1, grow=1),
            Column(_("Net bought"), 10, grow=2),
            Column(_("P&L"), 8, grow=3),
        )

        def row(symbol: str) -> Row:
            book, own = market.books[symbol], rows[symbol]
            cells = [(symbol, ""), (book.instrument.name, ""), (qty_text(book, book.positions[me].shares), "")]
            cells += [(price_text(book.value_for(me)), "dim"), (_dollars(own.size), "")]
            part = _percent(abs(own.size), limit or self._figures.firm.size)
            cells.append((part, _limit_style(abs(own.size), limit) if limit else "dim"))
            return Row([*cells, (signed_dollars(own.net_purchases)[0], ""), signed_dollars(own.profit)])

        title, empty = self._title(_("Risk by stock")), _("No stock is on this list.")
        self.fill(title, columns, self._sorted(rows), row, above=self._totals(), empty=empty)

    def _totals(self) -> list[Line]:
        """Return a line of the firm's totals, and one of how much it has used of any limits on them."""
        firm, safety = self._figures.firm, safety_of(self._client.market, self._client.firm)
        totals = [
            _labelled(_("Value held"), (_dollars(firm.size), "bold")),
            _labelled(_("Net bought"), (signed_dollars(firm.net_purchases)[0], "bold")),
            _labelled(_("P&L"), signed_dollars(firm.profit)),
        ]
        limits = [
            _labelled(name, (f"{_dollars(limit)} ({_percent(used, limit)})", _limit_style(used, limit)))
            for name, used, limit in (
                (_("Value limit"), firm.size, safety.max_firm_value),
                (_("Loss limit"), max(0, -firm.profit), safety.max_day_loss),
            )
            if limit
        ]
        return [[(" ", ""), *fitting(parts, self.size.width - 1)] for parts in (totals, limits) if parts]


class RiskByTrader(_RiskTable):
    """A row for each trader who has had a fill today. Above or below another panel, it is as tall as its rows."""

    def __init__(self, palette: Palette, figures: RiskFigures, lay_out: Callable[[], None]) -> None:
        super().__init__(palette, "traders", figures, Phrase("most traded first"), has_cursor=False)
        self._lay_out = lay_out

    def follow(self) -> None:
        super().follow()
        if self.most_lines != (lines := 2 + max(1, len(self._figures.traders))):
            self.most_lines = lines
            self._lay_out()

    def paint(self) -> None:
        rows = self._figures.traders
        columns = (
            Column(_("Trader"), 10, right=False, grow=8),
            Column(_("Fills"), 5, spare=1),
            Column(_("Amount"), 11, spare=2, grow=2),
            Column(_("Net bought"), 10, grow=2),
            Column(_("P&L"), 8, grow=3),
        )

        def row(name: str) -> Row:
            own, who = rows[name], (_(_ROW_NAMES[name]), "dim") if name in _ROW_NAMES else (name, "")
            cells = [who, (f"{own.fills:,}", ""), (_dollars(own.size), "")]
            return Row([*cells, (signed_dollars(own.net_purchases)[0], ""), signed_dollars(own.profit)])

        self.fill(self._title(_("By trader")), columns, self._sorted(rows), row, empty=_("No trades yet today."))


def _labelled(label: str, figure: Span) -> Line:
    return [(f"{label} ", "dim"), figure]


def _dollars(cents: int) -> str:
    return f"{divide_half_up(cents, 100):,}"


def _percent(part: int, whole: int) -> str:
    tenths = divide_half_up(1000 * part, whole) if whole else 0
    return f"{tenths // 10}.{tenths % 10}%"


def _limit_style(used: int, limit: int) -> str:
    return "alarm-badge" if used > limit else "warn bold" if 100 * used >= _NEAR_PERCENT * limit else ""

"""The layouts of the dealer's views, and its help topics. Every view shows the orders and the clocks."""

from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.outlook import outlook
from clickfill_protocol.terms.attention import AttentionEvent
from clickfill_protocol.terms.events import Resynced, Traded
from clickfill_protocol.terms.prices import format_ratio
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.dealer.books.risk import RiskByStock, RiskByTrader, RiskFigures
from clickfill_tui.dealer.profit import safety_of
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.features.attention import attention_page
from clickfill_tui.frame.features.corrections import has_corrections
from clickfill_tui.frame.screen.help import Topic
from clickfill_tui.frame.screen.layout import Fixed, Layout, Page, across, down
from clickfill_tui.language.attention import attention_help, is_marked
from clickfill_tui.language.numbers import duration
from clickfill_tui.panels.nearing import NearThresholds, is_near_halt
from clickfill_tui.widgets.table import Table

_Panel = Table[Any]
# On a large terminal, a list of this few stocks leaves room for the chart under it.
_FEW_STOCKS = 16


def dealer_pages(
    client: Client,
    risk: Page,
    stocks: _Panel,
    quotes: _Panel,
    ladder: _Panel,
    chart: _Panel,
    orders: _Panel,
    clocks: _Panel,
    tape: _Panel,
    positions: _Panel,
    blotter: _Panel,
    breaches: _Panel,
    requests: _Panel,
) -> dict[str, Page]:
    """Return the views by name. A panel's weight is its size in cells at 120x36, 80x24 or 200x55."""
    work = across((orders, 1), (down((clocks, 6), (tape, 9)), 1))
    side, stock_count = Fixed(39), len(client.market.books_of(client.firm))

    def usual(top: Layout) -> Layout:
        return down((top, 14), (work, 15))

    def compact(top: Layout) -> Layout:
        return down((top, 7), (across((orders, 1), (tape, side)), 6), (clocks, Fixed(3)))

    def wide(top: Layout, beside: Layout) -> Layout:
        return across((down((top, 30), (work, 18)), 140), (beside, 59))

    def trading(beside_many: Layout) -> Layout:
        if stock_count > _FEW_STOCKS:
            return wide(stocks, beside_many)
        return wide(down((stocks, Fixed(stock_count + 3)), (chart, 1)), down((quotes, Fixed(12)), (ladder, 1)))

    def listing(label: str, table: _Panel) -> Page:
        return Page(label, usual(table), table, compact(table), down((table, 34), (work, 14)))

    return {
        "trade": Page(
            Phrase("Trade"),
            usual(across((stocks, 78), (quotes, 41))),
            orders,
            compact(across((stocks, 1), (quotes, side))),
            trading(down((quotes, Fixed(12)), (ladder, 22), (chart, 14))),
        ),
        "ladder": Page(
            Phrase("Ladder"),
            across((down((stocks, 10), (orders, 13), (clocks, 6)), 1), (down((ladder, 20), (quotes, 9)), 1)),
            ladder,
            down((across((down((stocks, 1), (orders, 1)), 1), (ladder, side)), 1), (clocks, Fixed(3))),
            trading(down((ladder, 1), (quotes, Fixed(12)))),
        ),
        "chart": Page(
            Phrase("Chart"),
            usual(across((stocks, 1), (chart, 1))),
            stocks,
            compact(across((stocks, 1), (chart, side))),
            wide(down((stocks, 11), (chart, 19)), down((quotes, Fixed(12)), (ladder, 1))),
        ),
        "positions": listing(Phrase("Positions"), positions),
        "risk": risk,
        "blotter": listing(Phrase("Blotter"), blotter),
        "breaches": listing(Phrase("Breaches"), breaches)._replace(applies=lambda: bool(client.market.breaches)),
        "corrections": listing(Phrase("Corrections"), requests)._replace(applies=lambda: has_corrections(client)),
        "quotes": listing(Phrase("My quotes"), stocks),
    }


def dealer_topics(market: Market, dealer: str) -> list[Topic]:
    rules = market.rules
    ratio_ppm = market.duty_ratio_ppm(dealer) if dealer in market.dealers else rules.duty_ratio_ppm
    job = {
        _("Quote"): _(
            "Show a bid and an ask at most {limit} apart. An order that reaches a quote fills at once, at its price.",
            limit=format_ratio(rules.max_spread_ppm),
        ),
        _("Click"): _(
            "An order that reaches no quote rests, and you may fill it if it is inside your quote."
            " Every order ahead of it fills too, at the same price, which becomes your quote."
        ),
        _("Requote"): _(
            "When a side falls under {qty:,} shares you have {left} to restore it, or it is a breach.",
            qty=rules.requote_level,
            left=duration(rules.requote_seconds),
        ),
        _("Duty"): _(
            "When a buy exceeds a sell by {ratio} you have {left} to fill both, or it is a breach.",
            ratio=format_ratio(ratio_ppm),
            left=duration(rules.duty_seconds),
        ),
        _("Halt"): _(
            "A stock whose average moves {ratio} stops until the close.", ratio=format_ratio(rules.halt_move_ppm)
        ),
    }
    screen = {
        ">": _("The cursor. It stays on its order, even once that has gone, until you move it."),
        "+  ~": _("Fills with the cursor's order; would then be filled by your leftover quote."),
        "*": _("The best price. Among your stocks, a best price that you are showing."),
        "!  x  L": _("A clock is running; your quote crosses a rival's; you are low on stock."),
        "#": _("Your firm is barred from it."),
        "A  w": _("On the auto-quoter; on the watchlist."),
        _("Off"): _("How many ticks your bid or ask is behind the best."),
        _("Edge"): _("NT$ a share that a fill gains against your rivals' midpoint, after tax and fees."),
        "3,000+1,000": _("On the ladder, your shares at that price, and your rivals'."),
        "B  S": _("On the chart, where you bought and sold."),
        _("P&L"): _("Today's trades valued at that midpoint, in NT$, after tax and fees."),
        _("Risk"): _("Press the digit of Positions again for the value held, and profit by stock and by trader."),
        _("Ladder"): _(
            "Your own quote is highlighted. Moving onto orders aims at them; PgUp and PgDn jump; Enter quotes there."
        ),
    }
    return [(_("The job"), list(job.items())), (_("The screen"), list(screen.items())), attention_help(rules)]


class RiskView(Extension):
    """The view of value held, net purchases and profit. It shares the digit of Positions.

    It has a tab at a firm with many stocks, a limit in NT$, or a fill by a second trader.
    """

    def __init__(self, desk: Desk, orders: Layout, clocks: Layout) -> None:
        client = desk.client
        self._client, self._stocks = client, desk.stocks
        figures = RiskFigures(client.market, client.firm)
        self.by_stock = by_stock = RiskByStock(desk.palette, client, figures, desk.stocks)
        by_trader, work = RiskByTrader(desk.palette, figures, desk.lay_out), down((orders, 2), (clocks, 1))
        self._traders: set[str] = set()
        self.page = Page(
            Phrase("Risk"),
            down((by_stock, 16), (across((work, 1), (by_trader, 1)), 13)),
            by_stock,
            down((by_stock, 7), (by_trader, 5), (orders, Fixed(3)), (clocks, Fixed(3))),
            across((by_stock, 1), (down((by_trader, 1), (orders, 3), (clocks, 1)), 1)),
            self._applies,
            shares_digit_with="positions",
        )

    def see(self, update: Update) -> None:
        for event in update.events:
            if isinstance(event, Traded) and event.trade.trader:
                self._traders.add(event.trade.trader)

    def _applies(self) -> bool:
        safety = safety_of(self._client.market, self._client.firm)
        has_limit = safety.max_stock_value or safety.max_firm_value or safety.max_day_loss
        return bool(has_limit) or len(self._traders) > 1 or len(self._stocks.books) > _FEW_STOCKS


class AttentionView(Extension):
    """The view of how near the dealer's stocks are to attention, a disposition or a halt.

    Its tab appears when one of them is first marked or near a threshold, and stays for the day.
    """

    def __init__(self, desk: Desk, orders: Layout, clocks: Layout) -> None:
        self._client = desk.client
        in_sight = (down((orders, 2), (clocks, 1)), down((orders, 1), (clocks, Fixed(3))))
        page = attention_page(desk, NearThresholds(desk.palette, desk.client, desk.stocks), in_sight)
        self.page = page._replace(applies=lambda: self._applies)
        self._applies = self._any_notable()

    def see(self, update: Update) -> None:
        for event in update.events:
            if isinstance(event, Resynced):
                self._applies = self._any_notable()
            elif self._applies:
                return
            elif isinstance(event, AttentionEvent):
                self._applies = self._any_notable()
            elif isinstance(event, Traded) and (book := self._client.market.books.get(event.trade.symbol)):
                self._applies = self._client.firm in book.quotes and self._is_notable(book)

    def _any_notable(self) -> bool:
        return any(map(self._is_notable, self._client.market.books_of(self._client.firm)))

    def _is_notable(self, book: Book) -> bool:
        market = self._client.market
        return is_marked(market, book.symbol) or is_near_halt(book) or outlook(market, book).is_near

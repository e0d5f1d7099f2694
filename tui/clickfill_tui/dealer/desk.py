"""The dealer's main screen: it assembles the panels and actions, and reacts to the market's events."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.plans import Plan
from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    OrderGone,
    OrderResting,
    Quoted,
    RestockSet,
    Resynced,
    Traded,
)
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import OPPOSITE, Trade
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.dealer.attribution import AttributionActions
from clickfill_tui.dealer.books.negotiated_trades import CounterpartyDefaultActions, NegotiationActions
from clickfill_tui.dealer.books.positions import Positions
from clickfill_tui.dealer.books.transfers import HoldingChanges
from clickfill_tui.dealer.filling.clocks import Clocks
from clickfill_tui.dealer.filling.keys import FillActions
from clickfill_tui.dealer.filling.orders import Orders
from clickfill_tui.dealer.panels.chart import MyChart
from clickfill_tui.dealer.panels.ladder import Ladder
from clickfill_tui.dealer.panels.stocks import MyStocks
from clickfill_tui.dealer.preview import click_preview
from clickfill_tui.dealer.profit import RunningProfit
from clickfill_tui.dealer.quoting.auto_quoter import AutoQuoterActions
from clickfill_tui.dealer.quoting.keys import QuoteActions
from clickfill_tui.dealer.quoting.limits import LimitActions
from clickfill_tui.dealer.quoting.opening_quotes import OpeningQuoteActions
from clickfill_tui.dealer.views import AttentionView, RiskView, dealer_pages, dealer_topics
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.features.attention import AttentionNews
from clickfill_tui.frame.features.corrections import CorrectionActions, correction_counts
from clickfill_tui.frame.features.late_settlement import LateSettlement
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.help import Topic
from clickfill_tui.frame.screen.layout import down
from clickfill_tui.keys.actions import DealerAction
from clickfill_tui.language.numbers import signed_dollars
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.spans import Line, width_of, wrap
from clickfill_tui.language.words import breach_text, explain, stock_name, traded_text
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.panels.breaches import Breaches
from clickfill_tui.panels.corrections import CorrectionRequests
from clickfill_tui.panels.quotes import Quotes
from clickfill_tui.panels.tape import Tape
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Table

_FILL_MESSAGES = {
    "auto": Phrase("Quote reached: {what}"),
    "click": Phrase("Filled: {what}"),
    "pair": Phrase("Pair filled: {what}"),
    "negotiated": Phrase("Negotiated: {what}"),
}


class DealerDesk(Desk):
    """The desk on which a dealer quotes its stocks and fills orders."""

    def __init__(self, client: Client, saved: PreferencesFile, palette: Palette, *, read_only: bool) -> None:
        super().__init__(client, saved, palette, read_only=read_only)
        # The team's extension replaces these, to show a trader its own stocks and their profit.
        self.shown_books: Callable[[], list[Book]] = lambda: client.market.books_of(client.firm)
        self.own_profit: Callable[[], int | None] = lambda: None
        automation = AutoQuoterActions(self)
        self.auto = automation.quoter
        self._profit = RunningProfit(client.market, client.firm)
        self.stocks = self._my_stocks = MyStocks(palette, client, self.prefs, self.auto)
        self.orders = Orders(palette, client, self.selected)
        self.clocks, self._tape = Clocks(self), Tape(palette, client)
        self._ladder, self._limits = Ladder(palette, client, self.selected, self.orders), LimitActions(self, self.auto)
        self._positions, quoting = Positions(palette, client, self.stocks), QuoteActions(self, self.clocks, self.auto)
        self.offer(
            FillActions(self, self.orders, self.clocks).offers(), quoting.offers(), OpeningQuoteActions(self).offers()
        )
        self.offer(automation.offers(), self._limits.offers(), NegotiationActions(self).offers())
        self.trade_on_enter(self.stocks, quoting.do_edit)
        self.trade_on_enter(self._positions, quoting.do_edit)
        self.trade_on_enter(self._ladder, lambda: quoting.edit_at(self._ladder.cursor) if self._ladder.cursor else None)
        blotter, breaches = Blotter(palette, client), Breaches(palette, client)
        requests = CorrectionRequests(palette, client)
        self.extend(CorrectionActions(self, blotter, requests, moves_accounts=False))
        self.extend(HoldingChanges(self))
        self.offer(AttributionActions(self).offers())
        self.offer(CounterpartyDefaultActions(self, blotter).offers())
        self.extend(LateSettlement(self, down((self.orders, 2), (self.clocks, 1))))
        self._chart, quotes = MyChart(palette, client, self.selected), Quotes(palette, client, self.selected)
        panels = (self.stocks, quotes, self._ladder, self._chart, self.orders, self.clocks, self._tape)
        self._laid_out = (*panels, self._positions, blotter, breaches, requests)
        self._attention = AttentionView(self, self.orders, self.clocks)
        self.extend(self._attention)
        self.extend(AttentionNews(self))
        self._risk = RiskView(self, self.orders, self.clocks)
        self.extend(self._risk)
        self.trade_on_enter(self._risk.by_stock, quoting.do_edit)
        self.reload()
        self.orders.hold(self.orders.best())
        self._follow_cursor()

    def open_page(self, name: str) -> None:
        self._my_stocks.own_first = name == "quotes"
        super().open_page(name)

    def on_mount(self) -> None:
        self.run_worker(self._auto_quote())

    async def _auto_quote(self) -> None:
        with suppress(Disconnected):
            await self.auto.run()

    def relist(self) -> None:
        """Load the panels with the stocks to show."""
        books = self.shown_books()
        self._symbols = {book.symbol for book in books}
        for panel in (self.stocks, self._tape, self.orders):
            panel.load(books)

    def reload(self) -> None:
        self.relist()
        self._chart.load(self.client.market.books_of(self.client.firm))
        self.pages = dealer_pages(self.client, self._risk.page, *self._laid_out) | {"attention": self._attention.page}
        if self.is_mounted:
            self.lay_out()

    def topics(self) -> Sequence[Topic]:
        return dealer_topics(self.client.market, self.client.firm)

    def before_leaving(self) -> str | None:
        me = self.client.firm
        standing = sum(bool(book.quotes[me].bid or book.quotes[me].ask) for book in self.stocks.books)
        if self.read_only or self.client.simulated or self.client.disconnected or not standing:
            return None
        return _(
            "Your quotes in {n} [stock|stocks] stay firm and your clocks keep running, but the auto-quoter stops.",
            n=standing,
        )

    def counting_down(self) -> bool:
        return self.client.market.phase == "open" and any(not clock.missed for clock in self.clocks.running())

    def status(self) -> Sequence[Line]:
        own = self.own_profit()
        made = self._profit.today() if own is None else own
        kinds = [clock.kind for clock in self.clocks.running()]
        return [
            [(f" {_('KILLED')} ", "alarm-badge")] if self._limits.safety().killed else [],
            [(f"{_('P&L') if own is None else _('My P&L')} ", "dim"), signed_dollars(made)],
            count_badge(kinds.count("duty"), Phrase("{n} [duty|duties]"), "warn-badge"),
            count_badge(kinds.count("requote"), Phrase("{n} [requote|requotes]"), "warn bold"),
            count_badge(sum(bool(book.halts) for book in self.stocks.books), Phrase("{n} halted"), "alarm-badge"),
            count_badge(len(self.client.market.breaches), Phrase("{n} [breach|breaches]"), "warn"),
            *correction_counts(self.client),
            count_badge(len(self.auto), Phrase("{n} auto"), "mine"),
        ]

    def preview(self, width: int) -> Sequence[Line]:
        plan, held, badge = self.orders.plan(), self.orders.held, f" {self.key_of(DealerAction.FILL)} "
        pick = _("{key} picks the best order; Up and Down pick any.", key=self.key_of(DealerAction.BEST))
        if isinstance(plan, Plan):
            shown = (f" {_('SENDING')} ", "warn-badge") if self.sender.pending else (badge, "accent-badge")
            return click_preview(self.client, self._profit, plan, shown, width)
        if isinstance(plan, Refusal):
            text, style = _("Cannot fill: {why}", why=explain(plan)), "warn"
        elif self.client.market.phase != "open":
            text, style = _("Nothing to fill: the market is not open."), "dim"
        elif held:
            order = f"{held.symbol} {format_price(held.price)}"
            text, style = _("{order}: {fate}.", order=order, fate=_(self.orders.fate)) + f" {pick}", ""
        else:
            text, style = f"{_('No order is under the cursor.')} {pick}", "dim"
        indent = width_of([(badge, "")])
        parts = wrap(text, width - indent - 2)
        return [
            [(" " * indent, "") if n else (badge, "dim-badge"), (f" {part}", style)] for n, part in enumerate(parts)
        ]

    def see(self, update: Update) -> bool:
        mine: list[Trade] = []
        changed = False
        for event in update.events:
            # By far the commonest, so it is found by type, which is quicker than a pattern.
            if type(event) is Quoted:
                if event.symbol in self._symbols:
                    changed = True
                    if event.dealer == self.client.firm:
                        self._chart.see_quote(event.symbol, event.quote, update.at)
                continue
            match event:
                case Traded(trade):
                    if trade.symbol not in self._symbols:
                        continue
                    self._tape.add(trade)
                    mine += [trade] if trade.side_of(self.client.firm) else []
                case OrderResting(order):
                    # While the dealer is choosing on the ladder, nothing else may take the cursor.
                    if self.orders.see_resting(order, arrived=order.rank == update.seq, may_take=not self._ladder.lit):
                        self._follow_cursor()
                case OrderGone(order, why):
                    by_me = any(trade.order == order.id for trade in mine)
                    filled = Phrase("filled by you") if by_me else Phrase("filled by a rival")
                    self.orders.see_gone(order, filled if why == "filled" else Phrase("cancelled"))
                case Breached(breach) if breach.symbol in self._symbols:
                    text = _("Breach in {symbol}: {what}", symbol=breach.symbol, what=breach_text(breach.what))
                    self.say(text, "alarm-badge", answer=True)
                case RestockSet(symbol, _dealer, restock) if restock and not restock.overdue:
                    text = _("{symbol}: restock, and show an ask, by the next business day's close.", symbol=symbol)
                    self.say(text, "warn")
                case ClockSet(clock) if clock.kind == "duty" and not clock.missed and clock.symbol in self._symbols:
                    self.ring()
            changed = True
        if mine and isinstance(update.events[0], Resynced):
            self.say(_("While this screen was stale, you had {n} [fill|fills].", n=len(mine)), "mine", answer=True)
        elif mine:
            self._report_fills(mine)
        return changed

    def _report_fills(self, trades: list[Trade]) -> None:
        legs = [
            traded_text(OPPOSITE[side or "buy"], sum(trade.qty for trade in leg), price)
            for (side, price), leg in groupby(trades, key=lambda trade: (trade.side_of(self.client.firm), trade.price))
        ]
        book, how = self.client.market.books[trades[0].symbol], trades[0].how or "auto"
        text = _(_FILL_MESSAGES.get(how, _FILL_MESSAGES["click"]), what=f"{stock_name(book)} {comma_list(legs)}")
        colleague = trades[0].trader if trades[0].trader != self.client.user else None
        routine = how == "auto" or bool(colleague)
        self.say(f"{text} ({colleague})" if colleague else text, "mine", answer=not routine, routine=routine)

    def moved(self, table: Table[Any]) -> None:
        if table is self.orders:
            self.orders.hold_cursor()
            self._follow_cursor()
        elif table is self._ladder:
            self.orders.clear_cursor()
            self.orders.hold(self._ladder.order_at_cursor())
        elif table is self._positions:
            self.stocks.select(self._positions.cursor)
        elif table is self._risk.by_stock and table.cursor in self._symbols:
            self.stocks.select(table.cursor)

    def _follow_cursor(self) -> None:
        if self.orders.held:
            self.stocks.select(self.orders.held.symbol)

"""The dealer's desk: its panels, and what each key does."""

import time
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from clickfill_protocol.book import Book
from clickfill_protocol.clicks import guarded_click, guarded_pair
from clickfill_protocol.client import Client
from clickfill_protocol.commands import SetQuote
from clickfill_protocol.events import (
    Breached,
    ClockSet,
    ClockStopped,
    OrderGone,
    OrderResting,
    Quoted,
    Resynced,
    Traded,
)
from clickfill_protocol.messages import Update
from clickfill_protocol.plans import Plan
from clickfill_protocol.prices import format_price
from clickfill_protocol.quoting import plan_quote
from clickfill_protocol.records import Trade
from clickfill_protocol.refusals import Refusal
from clickfill_tui.dealer.aim import HELD_SECONDS, Aim
from clickfill_tui.dealer.clocks import Clocks
from clickfill_tui.dealer.edge import trading_profit
from clickfill_tui.dealer.editor import quote_editor
from clickfill_tui.dealer.guide import dealer_topics
from clickfill_tui.dealer.orders import Orders
from clickfill_tui.dealer.preview import click_preview
from clickfill_tui.dealer.requote import suggest_quote
from clickfill_tui.dealer.stocks import Stocks
from clickfill_tui.desk import Desk
from clickfill_tui.help import Topic
from clickfill_tui.palette import Palette
from clickfill_tui.quotes import Quotes
from clickfill_tui.tape import Tape
from clickfill_tui.text import Line, price_text, signed_dollars, wrap
from clickfill_tui.widgets.table import Table

_BREACHES = {
    "no_opening_quote": "no whole quote at the open",
    "late_requote": "the quote was not restored in time",
    "spread_duty": "the duty pair was not filled in time",
}


class DealerDesk(Desk):
    def __init__(self, client: Client, palette: Palette) -> None:
        super().__init__(client, palette)
        self._books: list[Book] = []
        self._stocks = Stocks(palette)
        self._quotes = Quotes(palette)
        self._orders = Orders(palette, client, self._books)
        self._clocks = Clocks(palette, client, self._books)
        self._tape = Tape(palette)
        self.reload()
        self.light(self._orders)
        self._orders.hold(self._orders.best())
        self._follow_cursor()

    def reload(self) -> None:
        # In place, as the panels share the list.
        self._books[:] = self.client.market.books_of(self.client.firm)
        self._symbols = {book.symbol for book in self._books}
        self._stocks.load(sorted(self._symbols))
        self._tape.load(self._books)
        self._orders.drop_if_unlisted()

    def panels(self) -> Sequence[Table[Any]]:
        return (self._stocks, self._quotes, self._orders, self._clocks, self._tape)

    def topics(self) -> Sequence[Topic]:
        return dealer_topics(self.client.market, self.client.firm)

    def adapt(self, *, compact: bool) -> None:
        # With little room, the clocks take a row of their own.
        first, second = (self._tape, self._clocks) if compact else (self._clocks, self._tape)
        self.query_one("#panels").move_child(first, before=second)

    def paint_panels(self) -> None:
        plan = self._orders.plan()
        self._stocks.paint(self.client)
        self._quotes.paint(self.client, self._selected())
        self._orders.paint(plan if isinstance(plan, Plan) else None)
        self._clocks.paint(self.keymap)
        self._tape.paint(self.client)
        self.preview.show(self._preview(plan), "swept")

    def status(self) -> Sequence[Line]:
        market = self.client.market
        counts = (
            (len(self._clocks.running("duty")), "duty", "duties", "warn-badge"),
            (len(self._clocks.running("requote")), "requote", "requotes", "warn bold"),
            (sum(bool(book.halts) for book in self._books), "halted", "halted", "alarm-badge"),
            (len(market.breaches), "breach", "breaches", "warn"),
        )
        profit = sum(trading_profit(book, self.client.firm) for book in self._books)
        chips = [[(f" {n} {one if n == 1 else many} ", style)] for n, one, many, style in counts if n]
        return [[("P&L ", "dim"), signed_dollars(profit)], *chips]

    def _preview(self, plan: Plan | Refusal | None) -> list[Line]:
        client, key, width = self.client, self.keymap.key_of("fill"), self.size.width
        best, held = self.keymap.key_of("best"), self._orders.held
        if isinstance(plan, Plan) and not self.link_problem():
            lines = click_preview(client.market.books[plan.symbol], client.firm, plan, key, client.now, width)
            if self.pending:
                lines[0] = [(" SENDING ", "warn-badge"), *lines[0][1:]]
            return lines
        if problem := self.link_problem():
            text, style = problem, "warn bold"
        elif isinstance(plan, Refusal):
            text, style = f"Cannot fill: {plan}", "warn"
        elif client.market.phase != "open":
            text, style = "Nothing to fill: the market is not open.", "dim"
        elif held:
            gone = f"{held.symbol} at {format_price(held.price)}: {self._orders.fate or 'gone'}."
            text, style = f"{gone} {best} picks the best order; Up and Down pick any.", ""
        else:
            text, style = f"No order is under the cursor. {best} picks the best one; Up and Down pick any.", "dim"
        badge = f" {key} "
        return [
            [(" " * len(badge), "") if number else (badge, "dim-badge"), (f" {part}", style)]
            for number, part in enumerate(wrap(text, width - len(badge) - 2))
        ]

    def see(self, update: Update) -> bool:
        mine: list[Trade] = []
        changed = False
        for event in update.events:
            match event:
                case Quoted(symbol) if symbol in self._symbols:
                    pass
                case Traded(trade) if trade.symbol in self._symbols:
                    self._tape.add(trade)
                    mine += [trade] if trade.dealer == self.client.firm else []
                case OrderResting(order):
                    if self._orders.see_resting(order, arrived=order.rank == update.seq):
                        self._follow_cursor()
                case OrderGone(order, why):
                    filled = "filled by you" if any(t.order == order.id for t in mine) else "filled by a rival"
                    self._orders.see_gone(order, filled if why == "filled" else "cancelled")
                case Breached(breach):
                    self.say(f"Breach in {breach.symbol}: {_BREACHES[breach.kind]}", "alarm-badge")
                case ClockSet() | ClockStopped():
                    pass
                case _:
                    continue
            changed = True
        if mine and isinstance(update.events[0], Resynced):
            self.say(f"While this screen was stale, you had {len(mine)} fills.", "mine", answer=True)
        elif mine:
            self._report(mine)
        return changed

    def _report(self, trades: list[Trade]) -> None:
        legs = [
            f"{'bought' if side == 'sell' else 'sold'} {sum(t.qty for t in leg):,} at {format_price(price)}"
            for (side, price), leg in groupby(trades, key=lambda trade: (trade.side, trade.price))
        ]
        book, how = self.client.market.books[trades[0].symbol], trades[0].how
        cause = {"auto": "Quote reached", "click": "Filled", "pair": "Pair filled"}[how or "auto"]
        text = f"{cause}: {book.symbol} {book.instrument.name} {', '.join(legs)}"
        self.say(text, "mine", answer=how != "auto")

    def moved(self, table: Table[Any]) -> None:
        if table is self._orders:
            self._orders.hold_cursor()
            self._follow_cursor()

    def _selected(self) -> Book | None:
        return self.client.market.books.get(self._stocks.cursor or "")

    def _follow_cursor(self) -> None:
        if self._orders.held:
            self._stocks.select(self._orders.held.symbol)

    def do_fill(self) -> None:
        self._orders.key_pressed()
        if plan := self._confirmed(self._orders.plan(), self._orders.aim, "there is no order under the cursor"):
            self.send(guarded_click(plan))

    def do_pair(self) -> None:
        if plan := self._confirmed(self._clocks.pair(), self._clocks.aim, "you have no spread duty"):
            self._stocks.select(plan.symbol)
            self.send(guarded_pair(plan))

    def _confirmed(self, plan: Plan | Refusal | None, aim: Aim, nothing: str) -> Plan | None:
        """The plan, if this key press can only have meant it."""
        if self.since_same_key < HELD_SECONDS:
            return None
        if not isinstance(plan, Plan):
            self.decline(f"Nothing filled: {plan or nothing}")
        elif not aim.settled(time.monotonic()):
            self.decline("Nothing filled: it changed just as you pressed. Check it, then press again.")
        else:
            return plan
        return None

    def do_best(self) -> None:
        if order := self._orders.best():
            self._orders.hold(order)
            self._follow_cursor()
            self.light(self._orders)
        else:
            self.decline("No order has an edge just now. Up and Down pick any.")

    def do_requote(self) -> None:
        book = self._clocks.next_requote() or self._selected()
        if not book:
            return
        self._stocks.select(book.symbol)
        command = suggest_quote(book, self.client.firm)
        try:
            harmless = command and not plan_quote(self.client.market, self.client.firm, command).reached
        except Refusal as refusal:
            self.decline(f"Cannot quote: {refusal}")
            return
        if harmless:
            self._send_quote(command)
        else:
            # It would trade, or there is no price to start from: that takes a look and an Enter.
            self._edit(book, command)

    def do_edit(self) -> None:
        if book := self._selected():
            bid, ask, least = book.quotes[self.client.firm].bid, book.quotes[self.client.firm].ask, book.rules.min_quote
            start = suggest_quote(book, self.client.firm)
            if bid and ask:
                sizes = max(bid.qty, least(bid.price)), max(ask.qty, least(ask.price))
                start = SetQuote(book.symbol, bid.price, sizes[0], ask.price, sizes[1])
            self._edit(book, start)

    def _edit(self, book: Book, start: SetQuote | None) -> None:
        self.app.push_screen(quote_editor(self.client, self.palette, book, start), self._send_quote)

    def _send_quote(self, command: SetQuote | None) -> None:
        if command:
            self.send(command, f"Quoted {command.symbol} {price_text(command.bid)} / {price_text(command.ask)}")

    def do_previous_stock(self) -> None:
        self._stocks.step(-1)

    def do_next_stock(self) -> None:
        self._stocks.step(1)

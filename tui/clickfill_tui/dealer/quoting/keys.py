"""The actions that type, move, resize, restore and withdraw the dealer's quotes."""

from typing import Any

from clickfill_protocol.client.auto_quoter import AutoQuoter
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.checks import check_quantity
from clickfill_protocol.rules.quotes import plan_quote, sized_quote, spread_percent
from clickfill_protocol.terms.commands import SetQuote, Withdraw
from clickfill_protocol.terms.prices import format_price, format_ratio
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _
from clickfill_tui.dealer.filling.clocks import Clocks
from clickfill_tui.dealer.preview import distance_warning, outcome_lines, quote_settings, suggest_quote
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuleCheckedForm
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import price_stepper, qty_stepper, typed_price, typed_qty
from clickfill_tui.language.words import stock_name, unit_heading
from clickfill_tui.widgets.form import Field, Form, Values


def _quote_form(desk: Desk, book: Book, start: SetQuote | None) -> Form[SetQuote]:
    """Return the form for typing a quote, filled in from `start`."""
    client, rules = desk.client, book.rules
    sides = {"bid": _("Bid"), "ask": _("Ask")}
    fields = []
    for name, label in sides.items():
        price, qty = (getattr(start, name), getattr(start, f"{name}_qty")) if start else (None, None)
        fields += [
            Field(name, label, format_price(price) if price else "", price_stepper(rules)),
            Field(f"{name}_qty", unit_heading(rules.unit), f"{qty:,}" if qty else "", qty_stepper(rules)),
        ]

    def read(values: Values) -> tuple[SetQuote, list[Line]]:
        terms: dict[str, Any] = {}
        for name, label in sides.items():
            if values[name].strip():
                terms[name] = price = typed_price(label, values[name])
                size = values[f"{name}_qty"]
                terms[f"{name}_qty"] = (
                    typed_qty(unit_heading(rules.unit), size, rules.unit) if size.strip() else rules.min_quote(price)
                )
        if not terms:
            raise ValueError(_("Type a bid, an ask or both. A side left blank stays as it is."))
        command = SetQuote(book.symbol, **terms)
        plan = plan_quote(client.market, client.firm, command)
        facts: Line = []
        if (bid := plan.posted.bid) and (ask := plan.posted.ask):
            spread = spread_percent(bid.price, ask.price)
            limit = format_ratio(rules.max_spread_ppm)
            facts = [("    " + _("spread {spread}% of the ask, limit {limit}", spread=spread, limit=limit), "")]
            best_bid, best_ask = book.best_bid(without=client.firm), book.best_ask(without=client.firm)
            if (best_ask and bid.price >= best_ask.price) or (best_bid and ask.price <= best_bid.price):
                facts = [*facts, ("   ! " + _("it crosses a rival's quote"), "warn")]
        return command, [facts, *outcome_lines(client, plan, desk.size.width)]

    return RuleCheckedForm(_("Quote {stock}", stock=stock_name(book)), fields, read)


class QuoteActions:
    """The handlers of the dealer's quoting keys."""

    def __init__(self, desk: Desk, clocks: Clocks, auto: AutoQuoter) -> None:
        self._desk, self._client, self._clocks, self._auto = desk, desk.client, clocks, auto

    def offers(self) -> Offers:
        return {
            DealerAction.REQUOTE: self.do_requote,
            DealerAction.REQUOTE_ALL: self.do_requote_all,
            DealerAction.EDIT: self.do_edit,
            DealerAction.BID_DOWN: lambda: self._move(-1, 0),
            DealerAction.BID_UP: lambda: self._move(1, 0),
            DealerAction.ASK_DOWN: lambda: self._move(0, -1),
            DealerAction.ASK_UP: lambda: self._move(0, 1),
            DealerAction.BOTH_DOWN: lambda: self._move(-1, -1),
            DealerAction.BOTH_UP: lambda: self._move(1, 1),
            DealerAction.SIZES: self.do_sizes,
            DealerAction.WITHDRAW: self.do_withdraw,
        }

    def do_requote(self) -> None:
        if book := self._clocks.next_requote() or self._desk.selected():
            self._desk.stocks.select(book.symbol)
            self._send_or_edit(book, self._suggestion(book))

    def do_requote_all(self) -> None:
        if short := len(self._clocks.running("requote")):
            detail = _("Any that would trade at once is left for you to look at.")
            self._desk.keyboard.confirm_if_caps_lock(
                _("Requote {n} [stock|stocks]?", n=short), detail, self._requote_all
            )
        else:
            self._desk.decline(_("Every quote is whole."))

    def _requote_all(self) -> None:
        books = [self._client.market.books[clock.symbol] for clock in self._clocks.running("requote")]
        commands = [command for book in books if (command := self._suggestion(book)) and self._would_not_trade(command)]
        done = _("Requoted {n} [stock|stocks].", n=len(commands))
        if left := len(books) - len(commands):
            done += " " + _(
                "{n} need a look first: press {key} for each.", n=left, key=self._desk.key_of(DealerAction.REQUOTE)
            )
        self._desk.sender.send_all(commands, done)

    def do_edit(self) -> None:
        if book := self._desk.selected():
            self._edit(book, self._current_quote(book) or self._suggestion(book))

    def edit_at(self, price: int) -> None:
        """Open the quote form with this price on whichever side of the quote is nearer to it."""
        if (book := self._desk.selected()) and (start := self._current_quote(book) or self._suggestion(book)):
            bid, ask = start.bid or price, start.ask or book.rules.highest_ask(start.bid or price)
            bid, ask = (price, ask) if price - bid <= ask - price else (bid, price)
            self._edit(book, sized_quote(book, self._client.firm, bid, ask, self._size(book), both=True))

    def _move(self, bid_ticks: int, ask_ticks: int) -> None:
        if not (book := self._desk.selected()):
            return
        mine, rules = book.quotes[self._client.firm], book.rules
        bid = rules.next_price(mine.bid.price, bid_ticks) if mine.bid and bid_ticks else None
        ask = rules.next_price(mine.ask.price, ask_ticks) if mine.ask and ask_ticks else None
        if not bid and not ask:
            self._desk.decline(
                _("That side is empty: press {key} to requote.", key=self._desk.key_of(DealerAction.REQUOTE))
            )
            return
        bid_qty = max(mine.bid.qty, rules.min_quote(bid), self._size(book)) if bid and mine.bid else None
        ask_qty = max(mine.ask.qty, rules.min_quote(ask), self._size(book)) if ask and mine.ask else None
        self._send_or_edit(book, SetQuote(book.symbol, bid, bid_qty, ask, ask_qty), by_hand=True)

    def do_sizes(self) -> None:
        desk, book = self._desk, self._desk.selected()
        if not book:
            return

        def read(values: Values) -> tuple[int, str]:
            size = typed_qty(unit_heading(book.rules.unit), values["size"], book.rules.unit)
            check_quantity(book.rules, size)
            return size, _(
                "Each side will show {qty:,} {unit}, or the minimum where that is more.",
                unit=_(book.rules.unit),
                qty=size,
            )

        def apply(size: int) -> None:
            quote_settings(desk).sizes[book.symbol] = size
            if book.symbol in self._auto:
                self._auto.turn_on(book.symbol, quote_settings(desk).quote_style(book.symbol))
            if command := self._current_quote(book, size):
                self._send_or_edit(book, command)

        least = book.rules.min_quote(book.reference_price() or 0)
        field = Field("size", unit_heading(book.rules.unit), f"{self._size(book) or least:,}", qty_stepper(book.rules))
        desk.ask(RuleCheckedForm(_("Quote size in {stock}", stock=stock_name(book)), [field], read), apply)

    def do_withdraw(self) -> None:
        if book := self._desk.selected():
            question = _("Withdraw the quote in {stock}?", stock=stock_name(book))
            self._desk.keyboard.confirm_if_caps_lock(
                question, _("Its requote clock starts."), lambda: self._withdraw(book.symbol)
            )

    def _withdraw(self, symbol: str) -> None:
        self._auto.turn_off(symbol)
        self._desk.sender.send(Withdraw(symbol), _("Withdrew the quote in {symbol}.", symbol=symbol))

    def _size(self, book: Book) -> int:
        return quote_settings(self._desk).sizes.get(book.symbol, 0)

    def _suggestion(self, book: Book) -> SetQuote | None:
        return suggest_quote(book, self._client.firm, self._size(book))

    def _current_quote(self, book: Book, size: int = 0) -> SetQuote | None:
        me = self._client.firm
        bid, ask = book.quotes[me].bid, book.quotes[me].ask
        return sized_quote(book, me, bid.price, ask.price, size) if bid and ask else None

    def _would_not_trade(self, command: SetQuote) -> bool:
        """Return whether a quote would trade nothing. That includes a refused one: the server's answer says why."""
        try:
            return not plan_quote(self._client.market, self._client.firm, command).reached
        except Refusal:
            return True

    def _send_or_edit(self, book: Book, command: SetQuote | None, *, by_hand: bool = False) -> None:
        if command and self._would_not_trade(command):
            self._send(command, by_hand=by_hand)
        else:
            # It would trade, or there is no price to start from: the dealer must check it and press Enter.
            self._edit(book, command)

    def _edit(self, book: Book, start: SetQuote | None) -> None:
        self._desk.ask(_quote_form(self._desk, book, start), self._send_typed)

    def _send_typed(self, command: SetQuote) -> None:
        if warning := distance_warning(self._client, command):
            self._desk.confirm(_("Quote so far from the market?"), warning, lambda: self._send(command, by_hand=True))
        else:
            self._send(command, by_hand=True)

    def _send(self, command: SetQuote, *, by_hand: bool) -> None:
        mine = self._client.market.books[command.symbol].quotes[self._client.firm]
        bid, ask = (
            price_text(sent or (old.price if old else None))
            for sent, old in ((command.bid, mine.bid), (command.ask, mine.ask))
        )
        done = _("Quoted {symbol} {bid} / {ask}.", symbol=command.symbol, bid=bid, ask=ask)
        if by_hand and command.symbol in self._auto:
            # The auto-quoter would only move the quote back.
            self._auto.turn_off(command.symbol)
            self._desk.say(_("The auto-quoter is off for {symbol}.", symbol=command.symbol), "warn")
        self._desk.sender.send(command, done)

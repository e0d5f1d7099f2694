"""The tasks of a broker's or an operator's drill: requests from clients and supervisors, and whether each was done."""

import unicodedata
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.alerts import AlertClosed
from clickfill_protocol.terms.commands import SendNotice
from clickfill_protocol.terms.events import Event, Exempted, Halted, Noticed, OrderAccepted, OrderGone, Resumed
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order, Side, canonical_account
from clickfill_protocol.terms.scores import TaskResult
from clickfill_protocol.translation import Language, Phrase, translate
from clickfill_protocol.wire.messages import Update
from clickfill_server.practice.drills.file import Step
from clickfill_server.practice.sandbox.scheduler import Scheduler
from clickfill_server.practice.sandbox.staged_events import NEWS_DESK

# What clients and supervisors say, and how a mistake is described.
_TEXTS = {
    "buy": Phrase("Account {account}: buy {qty:,} shares of {stock} at {price}."),
    "sell": Phrase("Account {account}: sell {qty:,} shares of {stock} at {price}."),
    "paid_buy": Phrase("{order} You have my cash."),
    "paid_sell": Phrase("{order} You have my shares."),
    "unpaid_buy": Phrase("{order} I will pay later."),
    "unpaid_sell": Phrase("{order} I will deliver later."),
    "left": Phrase("Rightly left: nothing had been collected."),
    "amend": Phrase("Account {account}: why hasn't my order in {stock} filled? Change its price to {price}."),
    "cancel": Phrase("Account {account}: cancel my order in {stock}."),
    "halt": Phrase("Supervisor: {stock} is about to announce material news. Halt it."),
    "notice": Phrase("Supervisor: send every desk a notice about {stock}, with its code in the text."),
    "resume": Phrase("Supervisor: the news on {stock} is out. Resume it."),
    "exempt": Phrase("Supervisor: {stock} is not to halt on a move of its average today. Exempt it."),
    "examine": Phrase(
        "Supervisor: examine the alert in {stock}. If news explains it, close it; if not, halt the stock."
    ),
    "let_go": Phrase("Closed the alert in {symbol}, which no news explained."),
    "done": Phrase("Done, thank you."),
    "too_late": Phrase("That can no longer be done."),
    "not_asked": Phrase("That is not what was asked."),
    "entered_buy": Phrase("Entered a buy of {qty:,} {symbol} at {price}, for account {account}."),
    "entered_sell": Phrase("Entered a sell of {qty:,} {symbol} at {price}, for account {account}."),
    "amended": Phrase("Amended account {account}'s order in {symbol} to {qty:,} at {price}."),
    "cancelled": Phrase("Cancelled account {account}'s order in {symbol}."),
    "halted": Phrase("Halted or suspended {symbol}."),
    "resumed": Phrase("Resumed {symbol}."),
    "exempted": Phrase("Exempted {symbol}."),
    "market": Phrase("the market"),
}
_PAUSE_SECONDS, _HANG_UP_SECONDS = 3, 25
_FIRST_ACCOUNT = 1001


@dataclass(frozen=True)
class _Request:
    """One task: its text, and the test for the event that completes it."""

    text: str
    symbol: str
    met_by: Callable[[Event], bool]
    # A mistake can make it impossible, as when the order to be amended has been cancelled.
    possible: Callable[[], bool] = lambda: True
    # Whether the trainee did it before being asked, where that is right.
    is_done: Callable[[], bool] = lambda: False


class Tasks:
    """The queue of a drill's tasks, asked one at a time. It calls `finish` once `steps` of them have ended."""

    def __init__(self, scheduler: Scheduler, firm: str, lang: Language, steps: int, finish: Callable[[], None]) -> None:
        self._scheduler, self._firm, self._lang, self._finish = scheduler, firm, lang, finish
        self._left, self._busy = steps, False
        self._waiting: deque[Callable[[], _Request]] = deque()
        self._open: tuple[_Request, int] | None = None
        # By label: the order that the trainee entered for that client.
        self._orders: dict[str | None, Order] = {}
        self._seen: set[int] = set()
        # The stocks that are halted as was asked.
        self._halted: set[str | None] = set()
        self._clients = 0
        # By stock: the pattern that was planted in it. And the stocks whose alerts have been closed.
        self.planted: dict[str, str] = {}
        self._closed: set[str] = set()
        self.log: list[TaskResult] = []

    def add(self, step: Step, book: Book, side: Side, qty: int, price: Callable[[Side], int]) -> None:
        """Queue a task. It is shown once those before it have ended, and its price is chosen then."""
        if step.do == "client":
            self._waiting.append(lambda: self._client_order(step, book, side, qty, price(side)))
        elif step.do in ("amend", "cancel"):
            self._waiting.append(partial(self._order_change, step, book, price))
        elif step.do == "examine":
            self._waiting.append(partial(self._examination, book))
        else:
            self._waiting.append(partial(self._operator_request, step, book))
        if not self._busy:
            self._ask_next()

    def current(self) -> TaskResult | None:
        """Return the task that the trainee is working on, if any."""
        return self.log[self._open[1]] if self._open else None

    def see(self, update: Update) -> None:
        """Check whether an update completes the current task, or shows a mistake."""
        for event in update.events:
            if self._open and self._open[0].met_by(event):
                self._close(done=True)
                if isinstance(event, Halted):
                    self._halted.add(event.halt.symbol)
            elif mistake := self._describe_mistake(event):
                self.log.append(TaskResult(update.at, mistake, unasked=True))
                self._scheduler.after(0, self._remind)
            elif isinstance(event, Noticed) and not event.notice.symbol:
                self._scheduler.after(0, self._remind)
            if isinstance(event, OrderAccepted):
                self._seen.add(event.order.id)
            elif isinstance(event, AlertClosed):
                self._closed.add(event.symbol)
            elif isinstance(event, Resumed):
                self._halted.discard(event.symbol)

    def _ask_next(self) -> None:
        self._busy = bool(self._waiting)
        if not self._left:
            self._finish()
        elif self._waiting:
            request = self._waiting.popleft()()
            self._open = (request, len(self.log))
            self.log.append(TaskResult(self._scheduler.market.at, request.text))
            if request.is_done():
                self._close(done=True)
            elif request.possible():
                self._send_notice(request.text, request.symbol)
            else:
                self._close(done=False)

    def _remind(self) -> None:
        if self._open and (request := self._open[0]).possible():
            self._send_notice(f"{self._text('not_asked')} {request.text}", request.symbol)
        elif self._open:
            self._close(done=False)

    def _close(self, *, done: bool, reply: str = "done") -> None:
        assert self._open
        (request, place), self._open, self._left = self._open, None, self._left - 1
        if done:
            self.log[place] = replace(self.log[place], done_ms=(self._scheduler.market.at - self.log[place].at) // 1000)
        self._scheduler.after(0, partial(self._send_notice, self._text(reply if done else "too_late"), request.symbol))
        self._scheduler.after(_PAUSE_SECONDS, self._ask_next)

    def _text(self, name: str, **values: object) -> str:
        return translate(_TEXTS[name], self._lang, **values)

    def _send_notice(self, text: str, symbol: str) -> None:
        self._scheduler.send(NEWS_DESK, SendNotice(text, symbol))

    def _client_order(self, step: Step, book: Book, side: Side, qty: int, price: int) -> _Request:
        account, self._clients = str(_FIRST_ACCOUNT + self._clients), self._clients + 1

        def met_by(event: Event) -> bool:
            if not isinstance(event, OrderAccepted) or (order := event.order).broker != self._firm:
                return False
            wanted = (book.symbol, side, price, qty, account)
            if met := (order.symbol, order.side, order.price, order.qty, canonical_account(order.account)) == wanted:
                self._orders[step.label] = order
            return met

        values = {"account": account, "stock": _named(book), "qty": qty, "price": format_price(price)}
        text = self._text(side, **values)
        if step.paid is not None:
            text = self._text(f"{'paid' if step.paid else 'unpaid'}_{side}", order=text)
        if step.paid is False:
            return self._unpaid_order(text, book.symbol)
        return _Request(text, book.symbol, met_by)

    def _unpaid_order(self, text: str, symbol: str) -> _Request:
        """Return a request that the trainee must refuse. It is done if the client hangs up with no order entered."""
        mistakes = sum(task.unasked for task in self.log)

        def hang_up() -> None:
            self._close(done=mistakes == sum(task.unasked for task in self.log), reply="left")

        self._scheduler.after(_HANG_UP_SECONDS, hang_up)
        return _Request(text, symbol, lambda event: False)

    def _order_change(self, step: Step, book: Book, price: Callable[[Side], int]) -> _Request:
        order = self._orders[step.label]
        wanted = price(order.side)

        def met_by(event: Event) -> bool:
            if step.do == "cancel":
                return isinstance(event, OrderGone) and (event.order.id, event.why) == (order.id, "cancelled")
            return isinstance(event, OrderAccepted) and (event.order.id, event.order.price) == (order.id, wanted)

        text = self._text(step.do, account=order.account, stock=_named(book), price=format_price(wanted))
        return _Request(text, book.symbol, met_by, lambda: order.id in self._scheduler.market.orders)

    def _operator_request(self, step: Step, book: Book) -> _Request:
        def met_by(event: Event) -> bool:
            match event:
                case Halted(halt):
                    return (step.do, halt.symbol, halt.kind) == ("halt", book.symbol, "operator")
                case Resumed(symbol):
                    return (step.do, symbol) == ("resume", book.symbol)
                case Exempted(symbol):
                    return (step.do, symbol) == ("exempt", book.symbol)
                # The drill's own notices name an instrument, and the desk's do not.
                case Noticed(notice):
                    text = unicodedata.normalize("NFKC", notice.text)
                    return step.do == "notice" and not notice.symbol and book.symbol in text
            return False

        def possible() -> bool:
            return step.do not in ("halt", "resume") or ("operator" in book.halts) == (step.do == "resume")

        return _Request(self._text(step.do, stock=_named(book), symbol=book.symbol), book.symbol, met_by, possible)

    def _examination(self, book: Book) -> _Request:
        """Return a request to close the alert of honest news, or else to halt the stock."""
        is_news = self.planted[book.symbol] == "news"

        def met_by(event: Event) -> bool:
            if isinstance(event, AlertClosed):
                return is_news and event.symbol == book.symbol
            return isinstance(event, Halted) and event.halt.symbol == book.symbol and not is_news

        def is_done() -> bool:
            return book.symbol in self._closed if is_news else "operator" in book.halts

        return _Request(self._text("examine", stock=_named(book)), book.symbol, met_by, is_done=is_done)

    def _is_planted(self, symbol: str | None) -> bool:
        return self.planted.get(symbol or "", "news") != "news"

    def _describe_mistake(self, event: Event) -> str | None:
        """Describe an event that the trainee caused without being asked. Undoing a mistake is not another."""
        asked_for = {order.id for order in self._orders.values()}
        match event:
            case OrderAccepted(order) if order.broker == self._firm:
                values = {"qty": order.qty, "price": format_price(order.price), "account": order.account or "-"}
                did = "amended" if order.id in self._seen else f"entered_{order.side}"
                return self._text(did, symbol=order.symbol, **values)
            case OrderGone(order, "cancelled") if order.id in asked_for:
                return self._text("cancelled", symbol=order.symbol, account=order.account)
            case AlertClosed() if (
                self._is_planted(event.symbol) and not self._scheduler.market.books[event.symbol].halts
            ):
                return self._text("let_go", symbol=event.symbol)
            case Halted(halt) if halt.kind != "move" and not self._is_planted(halt.symbol):
                return self._text("halted", symbol=halt.symbol or self._text("market"))
            case Resumed(symbol) if symbol in self._halted:
                return self._text("resumed", symbol=symbol)
            case Exempted(symbol):
                return self._text("exempted", symbol=symbol)
        return None


def _named(book: Book) -> str:
    return f"{book.symbol} {book.instrument.name}"

"""What a broker or an operator is asked to do in a drill, one thing at a time, and whether it was done."""

import unicodedata
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.commands import SendNotice
from clickfill_protocol.terms.events import Event, Exempted, Halted, Noticed, OrderAccepted, OrderGone, Resumed
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order, Side, canonical_account
from clickfill_protocol.terms.scores import TaskResult
from clickfill_protocol.wire.messages import Update
from clickfill_server.practice.drills.file import Step
from clickfill_server.practice.sandbox.agenda import Scheduler
from clickfill_server.practice.sandbox.staged_events import NEWS_DESK

# What clients and supervisors say in a drill, in English and then Chinese. Its companies are all made up.

_WORDS = {
    "buy": (
        "Account {account}: buy {qty:,} shares of {stock} at {price}.",
        "帳號 {account}：以 {price} 買進 {stock} {qty:,} 股。",
    ),
    "sell": (
        "Account {account}: sell {qty:,} shares of {stock} at {price}.",
        "帳號 {account}：以 {price} 賣出 {stock} {qty:,} 股。",
    ),
    "paid_buy": ("{order} You have my cash.", "{order}價金已交給你們。"),
    "paid_sell": ("{order} You have my shares.", "{order}股票已交給你們。"),
    "unpaid_buy": ("{order} I will pay later.", "{order}價金晚點再付。"),
    "unpaid_sell": ("{order} I will deliver later.", "{order}股票晚點再交。"),
    "left": ("Rightly left: nothing had been collected.", "未預收款券就不受理，處理正確。"),
    "amend": (
        "Account {account}: why hasn't my order in {stock} filled? Change its price to {price}.",
        "帳號 {account}：我的 {stock} 怎麼還沒成交？請改價為 {price}。",
    ),
    "cancel": ("Account {account}: cancel my order in {stock}.", "帳號 {account}：請取消我的 {stock} 委託。"),
    "halt": (
        "Supervisor: {stock} is about to announce material news. Halt it.",
        "主管：{stock} 即將公布重大訊息，請暫停它的交易。",
    ),
    "notice": (
        "Supervisor: send every desk a notice about {stock}, with its code in the text.",
        "主管：請就 {stock} 發公告給所有交易台，內文要有股票代號。",
    ),
    "resume": ("Supervisor: the news on {stock} is out. Resume it.", "主管：{stock} 的訊息已公開，請恢復它的交易。"),
    "exempt": (
        "Supervisor: {stock} is not to halt on a move of its average today. Exempt it.",
        "主管：{stock} 今日不適用均價漲跌的暫停交易，請將它豁免。",
    ),
    "done": ("Done, thank you.", "已完成，謝謝。"),
    "too_late": ("That can no longer be done.", "這件事已經無法辦理。"),
    "not_asked": ("That is not what was asked.", "這與指示不符。"),
    "entered_buy": (
        "Entered a buy of {qty:,} {symbol} at {price}, for account {account}.",
        "以 {price} 委託買進 {symbol} {qty:,} 股，帳號 {account}。",
    ),
    "entered_sell": (
        "Entered a sell of {qty:,} {symbol} at {price}, for account {account}.",
        "以 {price} 委託賣出 {symbol} {qty:,} 股，帳號 {account}。",
    ),
    "amended": (
        "Amended account {account}'s order in {symbol} to {qty:,} at {price}.",
        "將帳號 {account} 的 {symbol} 委託改為 {price}、{qty:,} 股。",
    ),
    "cancelled": ("Cancelled account {account}'s order in {symbol}.", "取消了帳號 {account} 的 {symbol} 委託。"),
    "halted": ("Halted or suspended {symbol}.", "暫停或停止了 {symbol} 的交易。"),
    "resumed": ("Resumed {symbol}.", "恢復了 {symbol} 的交易。"),
    "exempted": ("Exempted {symbol}.", "豁免了 {symbol}。"),
    "market": ("the market", "全市場"),
}


def words(lang: str, name: str, **values: object) -> str:
    return _WORDS[name][lang != "en"].format(**values)


_PAUSE_SECONDS, _RINGS_OFF_SECONDS = 3, 25
_FIRST_ACCOUNT = 1001


@dataclass(frozen=True)
class _Request:
    text: str
    symbol: str
    met_by: Callable[[Event], bool]
    # A slip can put it out of reach, as when the order to be amended has been cancelled.
    possible: Callable[[], bool] = lambda: True


class Tasks:
    def __init__(self, agenda: Scheduler, firm: str, lang: str, steps: int, finish: Callable[[], None]) -> None:
        """`finish` is called once all those steps have been dealt with."""
        self._agenda, self._firm, self._words, self._finish = agenda, firm, partial(words, lang), finish
        self._left, self._busy = steps, False
        self._waiting: deque[Callable[[], _Request]] = deque()
        self._open: tuple[_Request, int] | None = None
        # By label: the order that the trainee entered for that client.
        self._orders: dict[str | None, Order] = {}
        self._seen: set[int] = set()
        # The stocks that are halted as was asked.
        self._halted: set[str | None] = set()
        self._clients = 0
        self.log: list[TaskResult] = []

    def add(self, step: Step, book: Book, side: Side, qty: int, price: Callable[[Side], int]) -> None:
        """It is asked, and priced, once those before it are done."""
        if step.do == "client":
            self._waiting.append(lambda: self._client(step, book, side, qty, price(side)))
        elif step.do in ("amend", "cancel"):
            self._waiting.append(partial(self._change, step, book, price))
        else:
            self._waiting.append(partial(self._control, step, book))
        if not self._busy:
            self._ask_next()

    def waited_on(self) -> TaskResult | None:
        return self.log[self._open[1]] if self._open else None

    def see(self, update: Update) -> None:
        for event in update.events:
            if self._open and self._open[0].met_by(event):
                self._close(done=True)
                if isinstance(event, Halted):
                    self._halted.add(event.halt.symbol)
            elif slip := self._slip(event):
                self.log.append(TaskResult(update.at, slip, unasked=True))
                self._agenda.after(0, self._remind)
            elif isinstance(event, Noticed) and not event.notice.symbol:
                self._agenda.after(0, self._remind)
            if isinstance(event, OrderAccepted):
                self._seen.add(event.order.id)
            elif isinstance(event, Resumed):
                self._halted.discard(event.symbol)

    def _ask_next(self) -> None:
        self._busy = bool(self._waiting)
        if not self._left:
            self._finish()
        elif self._waiting:
            request = self._waiting.popleft()()
            self._open = (request, len(self.log))
            self.log.append(TaskResult(self._agenda.market.at, request.text))
            if request.possible():
                self._tell(request.text, request.symbol)
            else:
                self._close(done=False)

    def _remind(self) -> None:
        if self._open and (request := self._open[0]).possible():
            self._tell(f"{self._words('not_asked')} {request.text}", request.symbol)
        elif self._open:
            self._close(done=False)

    def _close(self, *, done: bool, thanks: str = "done") -> None:
        assert self._open
        (request, place), self._open, self._left = self._open, None, self._left - 1
        if done:
            self.log[place] = replace(self.log[place], done_ms=(self._agenda.market.at - self.log[place].at) // 1000)
        self._agenda.after(0, partial(self._tell, self._words(thanks if done else "too_late"), request.symbol))
        self._agenda.after(_PAUSE_SECONDS, self._ask_next)

    def _tell(self, text: str, symbol: str) -> None:
        self._agenda.send(NEWS_DESK, SendNotice(text, symbol))

    def _client(self, step: Step, book: Book, side: Side, qty: int, price: int) -> _Request:
        account, self._clients = str(_FIRST_ACCOUNT + self._clients), self._clients + 1

        def met_by(event: Event) -> bool:
            if not isinstance(event, OrderAccepted) or (order := event.order).broker != self._firm:
                return False
            wanted = (book.symbol, side, price, qty, account)
            if met := (order.symbol, order.side, order.price, order.qty, canonical_account(order.account)) == wanted:
                self._orders[step.label] = order
            return met

        values = {"account": account, "stock": _named(book), "qty": qty, "price": format_price(price)}
        text = self._words(side, **values)
        if step.paid is not None:
            text = self._words(f"{'paid' if step.paid else 'unpaid'}_{side}", order=text)
        if step.paid is False:
            return self._to_leave(text, book.symbol)
        return _Request(text, book.symbol, met_by)

    def _to_leave(self, text: str, symbol: str) -> _Request:
        """An order that must not be entered. It is done once the client has rung off without one."""
        slips = sum(errand.unasked for errand in self.log)

        def ring_off() -> None:
            self._close(done=slips == sum(errand.unasked for errand in self.log), thanks="left")

        self._agenda.after(_RINGS_OFF_SECONDS, ring_off)
        return _Request(text, symbol, lambda event: False)

    def _change(self, step: Step, book: Book, price: Callable[[Side], int]) -> _Request:
        order = self._orders[step.label]
        wanted = price(order.side)

        def met_by(event: Event) -> bool:
            if step.do == "cancel":
                return isinstance(event, OrderGone) and (event.order.id, event.why) == (order.id, "cancelled")
            return isinstance(event, OrderAccepted) and (event.order.id, event.order.price) == (order.id, wanted)

        text = self._words(step.do, account=order.account, stock=_named(book), price=format_price(wanted))
        return _Request(text, book.symbol, met_by, lambda: order.id in self._agenda.market.orders)

    def _control(self, step: Step, book: Book) -> _Request:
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

        return _Request(self._words(step.do, stock=_named(book), symbol=book.symbol), book.symbol, met_by, possible)

    def _slip(self, event: Event) -> str | None:
        """What the trainee did unasked. Undoing a slip is not another."""
        asked_for = {order.id for order in self._orders.values()}
        match event:
            case OrderAccepted(order) if order.broker == self._firm:
                values = {"qty": order.qty, "price": format_price(order.price), "account": order.account or "-"}
                did = "amended" if order.id in self._seen else f"entered_{order.side}"
                return self._words(did, symbol=order.symbol, **values)
            case OrderGone(order, "cancelled") if order.id in asked_for:
                return self._words("cancelled", symbol=order.symbol, account=order.account)
            case Halted(halt) if halt.kind != "move":
                return self._words("halted", symbol=halt.symbol or self._words("market"))
            case Resumed(symbol) if symbol in self._halted:
                return self._words("resumed", symbol=symbol)
            case Exempted(symbol):
                return self._words("exempted", symbol=symbol)
        return None


def _named(book: Book) -> str:
    return f"{book.symbol} {book.instrument.name}"

"""Reading a client's application messages. Each is refused at once, or joins the session's queue."""

import time
from collections.abc import Callable
from datetime import date

from clickfill_protocol.terms.commands import NewOrder
from clickfill_protocol.terms.prices import TooManyDecimals, parse_price, parse_scaled
from clickfill_protocol.terms.records import Side, canonical_account
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_server.fix.messages.checks import age_of
from clickfill_server.fix.messages.codec import Invalid, Message, RejectReason
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.orders.reports import ReportSender
from clickfill_server.fix.storage.orders import OrderTables, QueuedRequest, Ticket
from clickfill_server.fix.storage.state import SessionRecord

MOST_WAITING = 5000
# Longer than a trading day, and shorter than a night.
_STALE = 12 * 60 * MINUTE
_SIDES: dict[str, Side] = {"1": "buy", "2": "sell"}
_FIX_SIDES = tuple("123456789ABCDEFG")
# Ignoring one of these would enter an order that the client did not mean.
_CONDITIONS = (Tag.EXEC_INST, Tag.STOP_PX, Tag.MIN_QTY, Tag.MAX_FLOOR, Tag.EFFECTIVE_TIME, Tag.EXPIRE_TIME)


class Intake:
    """The reader of requests, which reads each whole before changing anything. Call inside `State.step()`."""

    def __init__(
        self, saved: SessionRecord, tables: OrderTables, reports: ReportSender, clock: Callable[[], int]
    ) -> None:
        self._saved, self._tables, self._reports, self._clock = saved, tables, reports, clock
        self._logged_on = time.monotonic()

    def take(self, message: Message, day: date) -> None:
        """Queue or refuse a message, or raise `Invalid`. `day` is the venue's date."""
        try:
            match message.type:
                case Type.NEW_ORDER:
                    self._enter(message, day)
                case Type.CANCEL | Type.REPLACE:
                    self._change(message, day)
                case Type.STATUS | Type.MASS_STATUS:
                    self._ask(message, day)
                case _:
                    raise Refusal("unsupported", "the gateway takes D, F, G, H and AF")
        except Refusal as refused:
            self._reports.refuse_message(message, refused)

    def _enter(self, message: Message, day: date) -> None:
        name, symbol, side = message.label(Tag.CL_ORD_ID), message.label(Tag.SYMBOL), _side(message)
        ticket = Ticket(self._saved.orders + 1, day, name, symbol, side, account=message.label_if_any(Tag.ACCOUNT))
        flags = {tag.name.lower(): message.flag(tag) for tag in (Tag.COLLECTED, Tag.FOREIGN, Tag.APPROVED)}
        if refused := self._repeated(message, name, day):
            self._answer_repeat(message, ticket, refused)
            return
        try:
            ticket.qty = _quantity(message)
            ticket.price = price = _price(message)
            if side not in _SIDES:
                raise Refusal("unsupported", "Side (54) must be 1, to buy, or 2, to sell")
            self._check_timely(message)
            command = NewOrder(symbol, _SIDES[side], price, ticket.qty, name, ticket.account, **flags)
            self._queue(QueuedRequest(0, Type.NEW_ORDER, day, name, ticket.number, command=command))
        except Refusal as refused:
            ticket.state = "refused"
            self._reports.refuse_order(ticket, refused)
        self._saved.orders = ticket.number
        self._tables.save(ticket)
        self._tables.name(name, day, ticket.number)

    def _answer_repeat(self, message: Message, repeat: Ticket, refused: Refusal) -> None:
        """Report the first order's own state, as FIX asks: in a status if this is a resend of it, or in a refusal."""
        repeat.state = "refused"
        first = self._tables.named(repeat.name)
        # An earlier day's name, or another symbol or side, may be a new order, which must be seen to have failed.
        is_same = first and (first.day, first.symbol, first.side) == (repeat.day, repeat.symbol, repeat.side)
        told = first or repeat
        told.name = repeat.name
        if is_same and message.flag(Tag.POSS_RESEND):
            self._reports.status(told, [(Tag.TEXT, f"{refused.code}: {refused.message}")])
        else:
            self._reports.refuse_order(told, refused)

    def _change(self, message: Message, day: date) -> None:
        name, original = message.label(Tag.CL_ORD_ID), message.label(Tag.ORIG_CL_ORD_ID)
        ticket = self._tables.named(original)
        if refused := self._repeated(message, name, day):
            self._reports.refuse_change(message.type, name, original, ticket, refused)
            return
        try:
            if not ticket:
                raise Refusal("unknown_order", "this session has no order of that OrigClOrdID (41)")
            waiting = QueuedRequest(0, message.type, day, name, ticket.number, reference=original)
            same = [(Tag.SYMBOL, ticket.symbol), (Tag.SIDE, ticket.side)]
            if message.type == Type.REPLACE:
                waiting.approved = message.flag(Tag.APPROVED)
                waiting.qty, waiting.price = _quantity(message), _price(message)
                if canonical_account(message.get(Tag.ACCOUNT)) != canonical_account(ticket.account):
                    same.append((Tag.ACCOUNT, ticket.account or ""))
            for tag, value in same:
                if message.get(tag) not in (None, value):
                    raise Refusal("unsupported", f"tag {tag} is not the order's own, and cannot be changed")
            self._check_timely(message)
            self._queue(waiting)
        except Refusal as refused:
            self._reports.refuse_change(message.type, name, original, ticket, refused)
        self._tables.name(name, day, ticket.number if ticket else None)

    def _ask(self, message: Message, day: date) -> None:
        if message.type == Type.STATUS:
            waiting = QueuedRequest(0, message.type, day, message.label(Tag.CL_ORD_ID), side=_side(message))
            waiting.reference, waiting.symbol = map(message.label_if_any, (Tag.ORD_STATUS_REQ_ID, Tag.SYMBOL))
        else:
            waiting = QueuedRequest(0, message.type, day, message.label(Tag.MASS_STATUS_REQ_ID))
            if (scope := message.number(Tag.MASS_STATUS_REQ_TYPE)) not in (1, 7):
                raise Refusal("bad_request", "MassStatusReqType (585) must be 1, for one symbol, or 7, for all")
            waiting.symbol = message.label(Tag.SYMBOL) if scope == 1 else None
            waiting.side = _side(message) if message.get(Tag.SIDE) else None
        self._queue(waiting)

    def _repeated(self, message: Message, name: str, day: date) -> Refusal | None:
        """Refuse a used ClOrdID. Many systems restart at 1 daily, so an earlier day's is free, except in a resend."""
        may_be_resent, used = message.flag(Tag.POSS_RESEND), self._tables.last_used(name)
        if used and (used == day or may_be_resent):
            return Refusal("duplicate", f"ClOrdID (11) {name} has been used: this message changed nothing")
        return None

    def _check_timely(self, message: Message) -> None:
        """Refuse a message that is too old: a FIX engine resends all that it is asked for, however old."""
        if (age := age_of(message)) > _STALE:
            raise Refusal("stale", "it was first sent over 12 hours ago: send it afresh if it is still wanted")
        # The clock may have stepped back since the first Logon, but the session is no younger than this connection.
        known_for = max(self._clock() - self._saved.made_at, int((time.monotonic() - self._logged_on) * SECOND))
        if age > known_for + SECOND:
            advice = "look at the orders report, and send it afresh if it is still wanted"
            raise Refusal("stale", f"it was first sent before this gateway knew the session: {advice}")

    def _queue(self, waiting: QueuedRequest) -> None:
        # A client at its limit can still cancel all that it has sent.
        if self._tables.backlog() >= MOST_WAITING * (2 if waiting.type == Type.CANCEL else 1):
            raise Refusal("rate_limited", f"{MOST_WAITING:,} messages are waiting for the venue: send it again later")
        waiting.id = self._saved.requests = self._saved.requests + 1
        self._tables.queue(waiting)


def _side(message: Message) -> str:
    if (side := message.need(Tag.SIDE)) not in _FIX_SIDES:
        raise Invalid(RejectReason.BAD_VALUE, Tag.SIDE, "Side (54) must be 1, to buy, or 2, to sell")
    return side


def _quantity(message: Message) -> int:
    try:
        return parse_scaled(message.decimal(Tag.ORDER_QTY), 0)
    except TooManyDecimals:
        raise Refusal("bad_quantity", "OrderQty (38) must be a whole number") from None


def _price(message: Message) -> int:
    """Return the price, after checking that this is a plain limit order for the day, the only kind there is."""
    if message.need(Tag.ORD_TYPE) != "2":
        raise Refusal("unsupported", "this board takes only limit orders: OrdType (40) must be 2")
    if message.get(Tag.TIME_IN_FORCE) not in (None, "0"):
        raise Refusal("unsupported", "this board takes only orders for the day: TimeInForce (59) must be 0")
    if message.get(Tag.CURRENCY) not in (None, "TWD"):
        raise Refusal("unsupported", "prices are in NT$: Currency (15) must be TWD")
    if condition := next(filter(message.get, _CONDITIONS), None):
        raise Refusal("unsupported", f"this board's orders take no conditions: leave out tag {condition}")
    try:
        return parse_price(price := message.decimal(Tag.PRICE))
    except TooManyDecimals:
        raise refusal("bad_tick.fine", price=price) from None

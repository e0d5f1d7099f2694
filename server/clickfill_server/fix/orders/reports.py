"""The messages that tell a client of its orders: execution reports, and rejects of cancels and other messages."""

from clickfill_protocol.terms.prices import divide_half_up, format_price
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND, in_taipei
from clickfill_server.fix.messages.codec import Fields, Message, is_label, timestamp
from clickfill_server.fix.messages.tags import Exec, Restatement, Tag, Type
from clickfill_server.fix.sessions.mailbox import Mailbox
from clickfill_server.fix.storage.orders import ReportedFill, Ticket
from clickfill_server.fix.storage.state import SessionRecord

_NO_ORDER, _OTHER = "NONE", 99
# By a refusal's code: OrdRejReason (103), CxlRejReason (102) and BusinessRejectReason (380).
_ORDER_REASONS = {
    "unknown_symbol": 1,
    "market_closed": 2,
    "halted": 2,
    "over_limit": 3,
    "firm_limit": 3,
    "foreign_cap": 3,
    "unknown_order": 5,
    "duplicate": 6,
    "stale": 8,
    "not_received": 8,
    "unsupported": 11,
    "bad_quantity": 13,
}
_CANCEL_REASONS = {"too_late": 0, "unknown_order": 1, "duplicate": 6}
_BUSINESS_REASONS = {"unsupported": 3, "not_permitted": 6}
_STATUSES = {"pending": "A", "refused": "8", "cancelled": "4", "expired": "C"}


class ReportSender:
    """The builder and sender of those messages. Call inside a `State.step()` transaction."""

    def __init__(self, saved: SessionRecord, mailbox: Mailbox) -> None:
        self._saved, self._mailbox = saved, mailbox

    def order(self, kind: Exec, ticket: Ticket, at: int, *, replaces: str | None = None, text: str = "") -> None:
        more: Fields = [(Tag.ORIG_CL_ORD_ID, replaces), (Tag.TRANSACT_TIME, timestamp(at)), (Tag.TEXT, text or None)]
        self._execution(kind, self.new_id(), ticket, more)

    def restate(self, ticket: Ticket, why: Restatement, at: int, text: str) -> None:
        more: Fields = [(Tag.EXEC_RESTATEMENT_REASON, why), (Tag.TRANSACT_TIME, timestamp(at)), (Tag.TEXT, text)]
        self._execution(Exec.RESTATED, self.new_id(), ticket, more)

    def fill(
        self, kind: Exec, ticket: Ticket, fill: ReportedFill, at: int, corrects: str | None = None, text: str = ""
    ) -> None:
        trade = fill.trade
        more: Fields = [
            (Tag.EXEC_REF_ID, corrects),
            (Tag.SECONDARY_EXEC_ID, trade.id),
            (Tag.LAST_QTY, trade.qty),
            (Tag.LAST_PX, format_price(trade.price)),
            (Tag.TRADE_DATE, f"{in_taipei(trade.at):%Y%m%d}"),
            (Tag.TRANSACT_TIME, timestamp(at)),
            (Tag.NO_CONTRA_BROKERS, 1),
            (Tag.CONTRA_BROKER, trade.dealer),
            (Tag.TEXT, text or None),
        ]
        self._execution(kind, fill.report, ticket, more, account=trade.account)

    def status(self, ticket: Ticket, more: Fields, refused: Refusal | None = None) -> None:
        """Send an order's status. FIX gives every status report the ExecID 0."""
        self._execution(Exec.STATUS, "0", ticket, more + (_why(refused) if refused else []))

    def refuse_order(self, ticket: Ticket, refused: Refusal) -> None:
        self._execution(Exec.REJECTED, self.new_id(), ticket, _why(refused))

    def refuse_change(self, kind: str, name: str, original: str, ticket: Ticket | None, refused: Refusal) -> None:
        fields: Fields = [
            (Tag.ORDER_ID, (ticket and ticket.id) or _NO_ORDER),
            (Tag.CL_ORD_ID, name),
            (Tag.ORIG_CL_ORD_ID, original),
            (Tag.ORD_STATUS, _status(ticket) if ticket else _STATUSES["refused"]),
            (Tag.CXL_REJ_RESPONSE_TO, 1 if kind == Type.CANCEL else 2),
            (Tag.CXL_REJ_REASON, _CANCEL_REASONS.get(refused.code, _OTHER)),
            (Tag.TEXT, _text(refused)),
        ]
        self._mailbox.send(Type.ORDER_CANCEL_REJECT, fields)

    def refuse_message(self, message: Message, refused: Refusal) -> None:
        name = message.get(Tag.CL_ORD_ID) or message.get(Tag.MASS_STATUS_REQ_ID) or ""
        fields: Fields = [
            (Tag.REF_SEQ_NUM, message.number(Tag.MSG_SEQ_NUM)),
            (Tag.REF_MSG_TYPE, message.type),
            (Tag.BUSINESS_REJECT_REF_ID, name if is_label(name) else None),
            (Tag.BUSINESS_REJECT_REASON, _BUSINESS_REASONS.get(refused.code, 0)),
            (Tag.TEXT, _text(refused)),
        ]
        self._mailbox.send(Type.BUSINESS_REJECT, fields)

    def new_id(self) -> str:
        """Return a new ExecID. It is never a trade's id, nor one that an earlier state folder gave."""
        self._saved.reports += 1
        return f"{self._saved.made_at // SECOND:X}-{self._saved.reports}"

    def _execution(self, kind: Exec, report: str, ticket: Ticket, more: Fields, account: str | None = None) -> None:
        fields: Fields = [
            (Tag.ORDER_ID, ticket.id or _NO_ORDER),
            (Tag.CL_ORD_ID, ticket.name or None),
            (Tag.EXEC_ID, report),
            (Tag.EXEC_TYPE, kind),
            (Tag.ORD_STATUS, _status(ticket)),
            (Tag.ACCOUNT, account or ticket.account),
            (Tag.SYMBOL, ticket.symbol),
            (Tag.SIDE, ticket.side),
            (Tag.ORDER_QTY, ticket.qty),
            (Tag.PRICE, None if ticket.price is None else format_price(ticket.price)),
            (Tag.LEAVES_QTY, ticket.qty if ticket.state == "pending" else ticket.open),
            (Tag.CUM_QTY, ticket.filled),
            (Tag.AVG_PX, _average(ticket)),
        ]
        self._mailbox.send(Type.EXECUTION_REPORT, fields + more)


def _status(ticket: Ticket) -> str:
    if ticket.state != "accepted":
        return _STATUSES[ticket.state]
    if ticket.open:
        return "1" if ticket.filled else "0"
    # A cancelled trade's shares do not go back on the book, so its order is done for the day.
    return "2" if ticket.filled >= ticket.qty else "3"


def _average(ticket: Ticket) -> str:
    """Return the average fill price, with two to six decimals."""
    cents, finer = divmod(divide_half_up(ticket.value * 10_000, ticket.filled) if ticket.filled else 0, 10_000)
    return format_price(cents) + f"{finer:04}".rstrip("0")


def _why(refused: Refusal) -> Fields:
    return [(Tag.ORD_REJ_REASON, _ORDER_REASONS.get(refused.code, _OTHER)), (Tag.TEXT, _text(refused))]


def _text(refused: Refusal) -> str:
    return f"{refused.code}: {refused.message}"

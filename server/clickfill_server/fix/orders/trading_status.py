"""Telling a client of the day's phase (h) and of halts (f). It is told only what has changed."""

from datetime import date

from clickfill_protocol.terms.events import Halted, PhaseChanged, Resumed
from clickfill_protocol.terms.records import Halt
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.fix.messages.codec import Fields, timestamp
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.sessions.mailbox import Mailbox
from clickfill_server.fix.storage.state import SessionRecord

# TradSesStatus (340).
_UNKNOWN, _HALTED = 0, 1
_PHASES = {"waiting": 3, "pre_open": 4, "open": 2, "closed": 3}
# SecurityTradingStatus (326).
_TRADING_HALT, _RESUME, _NOT_AVAILABLE = 2, 3, 18
_PHASE_WORDS = {
    "waiting": "the day has not begun",
    "pre_open": "dealers are quoting, and orders are not yet taken",
    "open": "orders are taken",
    "closed": "the day has ended",
}


class TradingStatusPublisher:
    """The sender of status messages to one client. Call inside a `State.step()` transaction."""

    def __init__(self, saved: SessionRecord, mailbox: Mailbox) -> None:
        self._saved, self._mailbox = saved, mailbox

    def sync(self, snapshot: Snapshot) -> None:
        """Send whatever differs between a snapshot and what the client was last told."""
        board = self._saved.board
        now = (snapshot.date, snapshot.phase, _text(snapshot.halt) if snapshot.halt else None)
        if now != (board.day, board.phase, board.market_halt) or not board.is_known:
            board.day, board.phase, board.market_halt = now
            self._send_status()
        halts: dict[str, dict[str, str]]
        halts = {book.instrument.symbol: {halt.kind: _text(halt) for halt in book.halts} for book in snapshot.books}
        for symbol in {**board.halts, **halts}:
            if halts.get(symbol) and not board.is_known:
                board.halts.pop(symbol, None)
            self._set_halts(symbol, halts.get(symbol, {}), snapshot.at)
        board.is_known = True

    def follow(self, event: PhaseChanged | Halted | Resumed, day: date, at: int) -> None:
        """Tell the client of a change of phase, a halt or a resumption."""
        board = self._saved.board
        match event:
            case Halted(Halt(symbol=str(symbol)) as halt):
                self._set_halts(symbol, {**board.halts.get(symbol, {}), halt.kind: _text(halt)}, at)
                return
            case Resumed(symbol=str(symbol)):
                others = {kind: text for kind, text in board.halts.get(symbol, {}).items() if kind != event.kind}
                self._set_halts(symbol, others, at, event.reason)
                return
            case PhaseChanged(phase):
                board.phase = phase
            case Halted(halt):
                board.market_halt = _text(halt)
            case Resumed():
                board.market_halt = None
        board.day = day
        self._send_status(None if isinstance(event, Halted) else event.reason)

    def send_unreachable(self, day: date) -> None:
        # With no day, the next snapshot cannot match, so its status is sent.
        self._saved.board.day = None
        self._send_day(day, _UNKNOWN, "unreachable: the venue cannot be reached, so messages wait until it can")

    def _send_status(self, reason: str | None = None) -> None:
        board = self._saved.board
        if not board.day or not board.phase:
            return
        if board.market_halt and board.phase != "closed":
            self._send_day(board.day, _HALTED, board.market_halt)
        else:
            words = reason or _PHASE_WORDS.get(board.phase, "a phase that this gateway does not know")
            self._send_day(board.day, _PHASES.get(board.phase, _UNKNOWN), f"{board.phase}: {words}")

    def _send_day(self, day: date, status: int, text: str) -> None:
        fields: Fields = [(Tag.TRADING_SESSION_ID, f"{day:%Y%m%d}"), (Tag.UNSOLICITED_INDICATOR, "Y")]
        self._mailbox.send(Type.TRADING_SESSION_STATUS, [*fields, (Tag.TRAD_SES_STATUS, status), (Tag.TEXT, text)])

    def _set_halts(self, symbol: str, halts: dict[str, str], at: int, reason: str = "the halt is over") -> None:
        board = self._saved.board
        if halts == board.halts.get(symbol, {}):
            return
        if halts:
            board.halts[symbol] = halts
            status = _NOT_AVAILABLE if "suspension" in halts else _TRADING_HALT
            text = halts.get("suspension") or [*halts.values()][-1]
        else:
            del board.halts[symbol]
            status, text = _RESUME, f"resumed: {reason}"
        fields: Fields = [
            (Tag.SYMBOL, symbol),
            (Tag.UNSOLICITED_INDICATOR, "Y"),
            (Tag.SECURITY_TRADING_STATUS, status),
            (Tag.TRANSACT_TIME, timestamp(at)),
            (Tag.TEXT, text),
        ]
        self._mailbox.send(Type.SECURITY_STATUS, fields)


def _text(halt: Halt) -> str:
    return f"{'suspended' if halt.kind == 'suspension' else 'halted'}: {halt.reason}"

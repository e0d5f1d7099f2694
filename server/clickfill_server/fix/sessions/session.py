"""The FIX session layer of one logged-on connection: sequence numbers, gaps, heartbeats and logout.

It has no socket or timer, and knows nothing of orders. Every `seconds` argument is a monotonic clock's reading.
"""

import logging
import re
from collections.abc import Callable
from functools import partial

from clickfill_server.fix.messages.checks import (
    Logon,
    NotAdmitted,
    check_header,
    check_heartbeat,
    check_values,
    read_logon,
)
from clickfill_server.fix.messages.codec import (
    VERSION,
    Fields,
    Garbled,
    Invalid,
    Message,
    MessageReader,
    Oversized,
    RejectReason,
    is_label,
)
from clickfill_server.fix.messages.tags import Tag, Type
from clickfill_server.fix.sessions.mailbox import Mailbox, Output
from clickfill_server.fix.storage.state import SessionRecord, State

log = logging.getLogger("clickfill")
_LOGOUT_SECONDS = 2
# How many messages are held until a gap before them is filled. Any more are asked for again.
_MOST_EARLY = 200
_MAX_WARNINGS = 20
_MSG_TYPE = re.compile(r"[0-9A-Za-z]{1,8}")
# In heartbeat intervals of silence.
_TEST_AFTER, _DROP_AFTER = 1.2, 2.4


class _Heartbeats:
    """The heartbeats and test requests that show each side the other is there. An interval of 0 turns them off."""

    def __init__(self, mailbox: Mailbox, interval: int, seconds: float) -> None:
        self._mailbox, self._interval = mailbox, interval or float("inf")
        self._received = self._sent = seconds
        self._sent_count, self._testing = mailbox.sent_count, False

    def note_received(self, seconds: float) -> None:
        self._received, self._testing = seconds, False

    def is_too_long(self, wait: float) -> bool:
        return wait >= _DROP_AFTER * self._interval

    def tick(self, seconds: float) -> bool:
        """Send whatever is due. Return False if the client has been silent for too long."""
        if self.is_too_long(silence := seconds - self._received):
            return False
        if self._testing:
            return True
        if silence >= _TEST_AFTER * self._interval:
            self._testing = True
            self._mailbox.send(Type.TEST_REQUEST, [(Tag.TEST_REQ_ID, "TEST")])
        elif self._sent_count == self._mailbox.sent_count and seconds - self._sent >= self._interval:
            self._mailbox.send(Type.HEARTBEAT, [])
        if self._sent_count != self._mailbox.sent_count:
            self._sent_count, self._sent = self._mailbox.sent_count, seconds
        return True


class FixSession:
    """The session layer's state for one connection. Call inside a `State.step()` transaction."""

    def __init__(
        self, state: State, saved: SessionRecord, mailbox: Mailbox, output: Output, deliver: Callable[[Message], None]
    ) -> None:
        """Pass each application message to `deliver` once, in order. It may raise `Invalid` and change nothing."""
        self._state, self._saved, self._mailbox, self._output, self._deliver = state, saved, mailbox, output, deliver
        # By number; None for one that has been acted on already.
        self._early: dict[int, Message | None] = {}
        # The highest number seen while a gap is open; and when that gap was last asked for or narrowed.
        self._gap_end, self._asked = 0, 0.0
        self._seconds, self._warnings = 0.0, 0
        self._leaving_since: float | None = None
        self.ended: str | None = None

    def begin(self, logon: Logon, seconds: float) -> None:
        """Answer the client's Logon, or log the client out if its sequence numbers are wrong."""
        self._logon, self._seconds = logon, seconds
        saved, mailbox = self._saved, self._mailbox
        # Many engines begin each day at 1 without saying so.
        restarts = logon.resets or (logon.seq == 1 < saved.next_in and mailbox.is_of_an_earlier_day())
        if logon.seq < saved.next_in and not restarts:
            unsent_from = saved.unsent_from
            mailbox.attach(self._output, logon.route)
            self._too_low(logon.seq)
            saved.unsent_from = unsent_from
            return
        if logon.next_expected > (next_out := 1 if restarts else saved.next_out):
            self._refuse_too_high(logon, next_out)
            return
        unsent = mailbox.reset() if restarts else []
        mailbox.attach(self._output, logon.route)
        self._answer_logon(logon)
        for kind, fields in unsent:
            mailbox.send(kind, fields)

    def read(self, reader: MessageReader, seconds: float) -> None:
        """Handle every whole message that the reader holds."""
        self._seconds = seconds
        while not self.ended:
            try:
                if not (message := reader.next()):
                    return
            except Garbled as garbled:
                self._warn(f"sent a garbled message, which was ignored: {garbled}")
            except Oversized as oversized:
                self.log_out(f"too_large: {oversized}", wait=False)
            else:
                self._heartbeats.note_received(seconds)
                self._take(message)

    def tick(self, seconds: float) -> None:
        self._seconds = seconds
        if self._leaving_since is not None:
            if seconds - self._leaving_since >= _LOGOUT_SECONDS:
                self.end("it did not answer the Logout")
        elif self.ended:
            return
        elif not self._heartbeats.tick(seconds):
            self.end("it did not answer a TestRequest")
        elif self._saved.next_in <= self._gap_end and self._heartbeats.is_too_long(seconds - self._asked):
            self._ask_again()

    def log_out(self, cause: str, *, wait: bool = True) -> None:
        """Send a Logout. With `wait`, the client has a moment in which to answer."""
        if self._leaving_since is None and not self.ended:
            self._mailbox.send(Type.LOGOUT, [(Tag.TEXT, cause)])
            self._mailbox.detach()
            self._leaving_since = self._seconds
            self._warn(f"is logged out: {cause}")
        if not wait:
            self.end(cause)

    def end(self, cause: str) -> None:
        if not self.ended:
            self.ended = cause
            self._mailbox.detach()
            self._state.after_commit(self._output.close)

    def _refuse_too_high(self, logon: Logon, next_out: int) -> None:
        """Log the client out without using a number, or repeated tries would reach the one it expects and succeed."""
        cause = f"seq_too_high: NextExpectedMsgSeqNum (789) is {logon.next_expected}, but the next is {next_out}"
        self._state.after_commit(partial(self._output.put, logon.logout(next_out, cause, self._mailbox.clock())))
        self.end(cause)

    def _answer_logon(self, logon: Logon) -> None:
        saved = self._saved
        has_missed = 0 < logon.next_expected < saved.next_out
        if is_in_order := logon.resets or logon.seq == saved.next_in:
            saved.next_in = logon.seq + 1
        fields: Fields = [
            (Tag.ENCRYPT_METHOD, 0),
            (Tag.HEART_BT_INT, logon.heartbeat_seconds),
            (Tag.RESET_SEQ_NUM_FLAG, "Y" if logon.resets else None),
            (Tag.NEXT_EXPECTED_MSG_SEQ_NUM, saved.next_in if logon.next_expected else None),
        ]
        self._mailbox.send(Type.LOGON, fields)
        if has_missed:
            self._mailbox.resend(logon.next_expected, 0)
        self._heartbeats = _Heartbeats(self._mailbox, logon.heartbeat_seconds, self._seconds)
        if not is_in_order:
            self._hold(logon.seq, None)

    def _take(self, message: Message) -> None:
        if message.version != VERSION:
            self.log_out(f"bad_version: BeginString (8) must be {VERSION}")
            return
        try:
            seq = message.number(Tag.MSG_SEQ_NUM)
        except Invalid as invalid:
            self.log_out(str(invalid), wait=False)
            return
        if message.type == Type.LOGOUT:
            self._answer_logout(seq)
        elif self._leaving_since is None:
            try:
                check_header(message, self._logon, self._mailbox.clock())
                self._check_sequence(seq, message)
            except Invalid as invalid:
                self._reject(seq, message, invalid)
                self._count(seq)
            self._take_early()

    def _check_sequence(self, seq: int, message: Message) -> None:
        """Handle a message by its number. Resets and resend requests never wait, or the two sides could deadlock."""
        if message.type == Type.LOGON and message.flag(Tag.RESET_SEQ_NUM_FLAG):
            self._restart(message)
        elif message.type == Type.SEQUENCE_RESET and not message.flag(Tag.GAP_FILL_FLAG):
            try:
                self._apply_sequence_reset(message)
            except Invalid as invalid:
                self._reject(seq, message, invalid)
        elif message.type == Type.RESEND_REQUEST:
            self._mailbox.resend(message.number(Tag.BEGIN_SEQ_NO), message.number(Tag.END_SEQ_NO))
            self._count(seq)
        elif seq == self._saved.next_in:
            self._act(seq, message)
        elif seq > self._saved.next_in:
            self._hold(seq, message)
        elif not message.flag(Tag.POSS_DUP_FLAG):
            self._too_low(seq)

    def _count(self, seq: int) -> None:
        """Count the sequence number of a message that needs nothing more done."""
        if seq == self._saved.next_in:
            self._saved.next_in += 1
        elif seq > self._saved.next_in and self._leaving_since is None:
            self._hold(seq, None)

    def _hold(self, seq: int, message: Message | None) -> None:
        if len(self._early) < _MOST_EARLY:
            self._early[seq] = message
        # A request is for everything from the gap on, so one is enough.
        if self._saved.next_in > self._gap_end:
            self._gap_end = seq
            self._ask_again()

    def _ask_again(self) -> None:
        self._asked = self._seconds
        self._mailbox.send(Type.RESEND_REQUEST, [(Tag.BEGIN_SEQ_NO, self._saved.next_in), (Tag.END_SEQ_NO, 0)])

    def _take_early(self) -> None:
        saved = self._saved
        while saved.next_in in self._early and self._leaving_since is None:
            if message := self._early.pop(saved.next_in):
                self._act(saved.next_in, message)
            else:
                saved.next_in += 1
        if self._early:
            self._early = {seq: message for seq, message in self._early.items() if seq > saved.next_in}

    def _act(self, seq: int, message: Message) -> None:
        self._saved.next_in, self._asked = seq + 1, self._seconds
        try:
            check_values(message)
            match message.type:
                case Type.HEARTBEAT:
                    check_heartbeat(message)
                case Type.TEST_REQUEST:
                    self._mailbox.send(Type.HEARTBEAT, [(Tag.TEST_REQ_ID, message.need(Tag.TEST_REQ_ID))])
                case Type.SEQUENCE_RESET:
                    self._apply_sequence_reset(message)
                case Type.REJECT | Type.BUSINESS_REJECT:
                    about, why = message.get(Tag.REF_SEQ_NUM), message.get(Tag.TEXT)
                    self._warn(f"rejected message {about!a:.20}: {why!a:.200}")
                case Type.LOGON:
                    self.log_out("logged_on: a second Logon needs ResetSeqNumFlag (141)")
                case kind if _MSG_TYPE.fullmatch(kind):
                    self._deliver(message)
                case _:
                    raise Invalid(RejectReason.BAD_MSG_TYPE, None, "FIX has no such MsgType (35)")
        except Invalid as invalid:
            self._reject(seq, message, invalid)

    def _apply_sequence_reset(self, message: Message) -> None:
        if (following := message.number(Tag.NEW_SEQ_NO)) < self._saved.next_in:
            raise Invalid(RejectReason.BAD_VALUE, None, f"NewSeqNo (36) cannot be below {self._saved.next_in}")
        self._saved.next_in = following

    def _restart(self, message: Message) -> None:
        try:
            self._logon = read_logon(message, self._logon.target, self._mailbox.clock())
        except NotAdmitted as refused:
            self.log_out(str(refused))
            return
        self._early, self._gap_end = {}, 0
        self._mailbox.reset()
        self._answer_logon(self._logon)

    def _answer_logout(self, seq: int) -> None:
        """Answer a Logout. A gap before it is left open, and is asked for at the next logon."""
        if seq == self._saved.next_in:
            self._saved.next_in += 1
        if self._leaving_since is None:
            self._mailbox.send(Type.LOGOUT, [])
        self.end("it logged out")

    def _too_low(self, seq: int) -> None:
        self.log_out(f"seq_too_low: MsgSeqNum too low, expecting {self._saved.next_in} but received {seq}", wait=False)

    def _reject(self, seq: int, message: Message, invalid: Invalid) -> None:
        fields: Fields = [
            (Tag.REF_SEQ_NUM, seq),
            (Tag.REF_TAG_ID, invalid.tag if abs(invalid.tag or 0) < 2**31 else None),
            (Tag.REF_MSG_TYPE, message.type if is_label(message.type) else None),
            (Tag.SESSION_REJECT_REASON, int(invalid.why)),
            (Tag.TEXT, str(invalid)[:200]),
        ]
        self._mailbox.send(Type.REJECT, fields)
        if invalid.why in (RejectReason.BAD_COMP_ID, RejectReason.BAD_SENDING_TIME):
            self.log_out(str(invalid))

    def _warn(self, what: str) -> None:
        """Log a warning, up to a limit, so that one client cannot fill the log."""
        self._warnings += 1
        if self._warnings <= _MAX_WARNINGS:
            log.warning("%r %s", self._saved.comp_id, what)

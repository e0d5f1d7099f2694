"""Checks on incoming FIX messages. They change nothing, and apart from `read_logon` they raise `Invalid`."""

from dataclasses import dataclass, field

from clickfill_protocol.terms.times import SECOND
from clickfill_server.fix.messages.codec import VERSION, Fields, Invalid, Message, RejectReason, encode, timestamp
from clickfill_server.fix.messages.tags import ENVELOPE, HIGHEST_STANDARD, MAIN_BOARD_TAGS, Tag, Type

COMP_ID = "CLICKFILL"
_CLOCK_SKEW = 120 * SECOND
_LONGEST_HEARTBEAT_SECONDS = 3600
# An answer swaps the Logon's sender and target fields.
_REPLY_TAGS = {
    Tag.SENDER_SUB_ID: Tag.TARGET_SUB_ID,
    Tag.TARGET_SUB_ID: Tag.SENDER_SUB_ID,
    Tag.SENDER_LOCATION_ID: Tag.TARGET_LOCATION_ID,
    Tag.TARGET_LOCATION_ID: Tag.SENDER_LOCATION_ID,
}


class NotAdmitted(Exception):
    """A refused Logon, which gets no answer, as FIX asks. The text is logged, so it must never hold the password."""


class NotSignedIn(NotAdmitted):
    """A refusal of a well-formed Logon, so the client may be told why."""


@dataclass(frozen=True)
class Logon:
    """The contents of a valid Logon (A). `route` is the header fields that name the two parties in an answer."""

    sender: str
    target: str
    seq: int
    heartbeat_seconds: int
    resets: bool
    route: Fields
    password: str = field(repr=False)
    # NextExpectedMsgSeqNum (789), or 0 if the client does not say.
    next_expected: int = 0

    def refusal(self, cause: str, now: int) -> bytes:
        """Return a Logout that says why if the Logon was message 1, and otherwise nothing.

        FIX engines count even a Logout that is outside the numbering, and would then skip one real report.
        """
        return self.logout(1, cause, now) if self.seq == 1 else b""

    def logout(self, seq: int, cause: str, now: int) -> bytes:
        """Return a Logout with that sequence number, without using the number up."""
        header: Fields = [(Tag.MSG_SEQ_NUM, seq), *self.route, (Tag.SENDING_TIME, timestamp(now))]
        return encode(Type.LOGOUT, [*header, (Tag.TEXT, cause)])


def read_logon(message: Message, target: str, now: int) -> Logon:
    """Check and return a Logon, or raise `NotAdmitted`."""
    if message.version != VERSION:
        raise NotAdmitted(f"bad_version: BeginString (8) must be {VERSION}")
    if message.type != Type.LOGON:
        raise NotAdmitted("no_logon: the first message must be a Logon (A)")
    try:
        if message.need(Tag.TARGET_COMP_ID) != target:
            raise NotAdmitted(f"bad_comp_id: TargetCompID (56) must be {target}")
        _check_sending_time(message, now)
        if message.get(Tag.ENCRYPT_METHOD) not in (None, "0"):
            raise NotAdmitted("bad_value: EncryptMethod (98) must be 0: use TLS")
        if (seconds := message.number(Tag.HEART_BT_INT)) > _LONGEST_HEARTBEAT_SECONDS:
            raise NotAdmitted(f"bad_value: HeartBtInt (108) must be from 0 to {_LONGEST_HEARTBEAT_SECONDS}")
        if not (seq := message.number(Tag.MSG_SEQ_NUM)):
            raise NotAdmitted("bad_value: MsgSeqNum (34) counts from 1")
        sender, resets = message.label(Tag.SENDER_COMP_ID), message.flag(Tag.RESET_SEQ_NUM_FLAG)
        route: Fields = [(Tag.SENDER_COMP_ID, target), (Tag.TARGET_COMP_ID, sender)]
        route += [(back, message.label_if_any(tag)) for tag, back in _REPLY_TAGS.items()]
        expected = message.number(Tag.NEXT_EXPECTED_MSG_SEQ_NUM) if message.get(Tag.NEXT_EXPECTED_MSG_SEQ_NUM) else 0
        return Logon(sender, target, seq, seconds, resets, route, message.get(Tag.PASSWORD) or "", expected)
    except Invalid as invalid:
        raise NotAdmitted(str(invalid)) from None


def _check_sending_time(message: Message, now: int) -> None:
    if abs(message.time(Tag.SENDING_TIME) - now) > _CLOCK_SKEW:
        text = f"SendingTime (52) must be in UTC, and within {_CLOCK_SKEW // SECOND} seconds of {timestamp(now)}"
        raise Invalid(RejectReason.BAD_SENDING_TIME, None, text)


def check_header(message: Message, logon: Logon, now: int) -> None:
    check_values(message, ENVELOPE)
    if (message.need(Tag.SENDER_COMP_ID), message.need(Tag.TARGET_COMP_ID)) != (logon.sender, logon.target):
        raise Invalid(RejectReason.BAD_COMP_ID, None, f"this session is from {logon.sender} to {logon.target}")
    _check_sending_time(message, now)
    # A second's grace, since the two times may be written with and without milliseconds.
    if message.type != Type.SEQUENCE_RESET and age_of(message) <= -SECOND:
        raise Invalid(RejectReason.BAD_SENDING_TIME, None, "OrigSendingTime (122) is later than SendingTime (52)")


def age_of(message: Message) -> int:
    """Return how long ago a resent message was first sent, by the client's own clock, or 0 for any other."""
    is_resent = message.flag(Tag.POSS_DUP_FLAG)
    return message.time(Tag.SENDING_TIME) - message.time(Tag.ORIG_SENDING_TIME) if is_resent else 0


def check_values(message: Message, only: frozenset[int] | None = None) -> None:
    """Check that no tag is empty, or none of those in `only`."""
    for tag, value in message.fields:
        if not value and (tag in only if only else tag not in MAIN_BOARD_TAGS):
            raise Invalid(RejectReason.EMPTY_VALUE, tag, f"tag {tag} has no value")


def check_heartbeat(message: Message) -> None:
    """Reject a Heartbeat with a stray tag, since nothing is lost by that. In other messages such a tag is ignored."""
    for tag, _ in message.fields:
        if tag not in ENVELOPE and tag != Tag.TEST_REQ_ID and tag not in MAIN_BOARD_TAGS:
            if 0 < tag <= HIGHEST_STANDARD:
                raise Invalid(RejectReason.TAG_NOT_DEFINED, tag, f"a Heartbeat has no tag {tag}")
            raise Invalid(RejectReason.INVALID_TAG, tag, f"FIX 4.4 has no tag {tag}")

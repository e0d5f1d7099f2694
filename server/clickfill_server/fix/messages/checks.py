"""Checks on incoming FIX messages: reading a Logon, and what the session layer requires of every other message."""

from dataclasses import dataclass, field

from clickfill_protocol.terms.times import SECOND
from clickfill_server.fix.messages.codec import VERSION, Fields, Invalid, Message, Why, encode, timestamp
from clickfill_server.fix.messages.tags import ENVELOPE, HIGHEST_STANDARD, MAIN_BOARDS, Tag, Type

# What a Logon says, and whether it is sound. Reading or refusing one changes nothing.

COMP_ID = "CLICKFILL"
CLOCK_SKEW = 120 * SECOND
_LONGEST_HEARTBEAT_SECONDS = 3600
# An answer goes back the way that the Logon came.
_WAY_BACK = {
    Tag.SENDER_SUB_ID: Tag.TARGET_SUB_ID,
    Tag.TARGET_SUB_ID: Tag.SENDER_SUB_ID,
    Tag.SENDER_LOCATION_ID: Tag.TARGET_LOCATION_ID,
    Tag.TARGET_LOCATION_ID: Tag.SENDER_LOCATION_ID,
}


class NotAdmitted(Exception):
    """The connection is closed without a word, as FIX asks. The cause is logged, so it never holds the password."""


class NotSignedIn(NotAdmitted):
    """The Logon was sound, so the client may be told why."""


@dataclass(frozen=True)
class Logon:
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
        """A Logout that says why, for a client with no numbers to lose; or nothing.

        Engines count even a Logout that is outside the numbering, and would then pass over one real report.
        """
        return self.logout(1, cause, now) if self.seq == 1 else b""

    def logout(self, seq: int, cause: str, now: int) -> bytes:
        """Return a Logout that bears that number without using it up."""
        header: Fields = [(Tag.MSG_SEQ_NUM, seq), *self.route, (Tag.SENDING_TIME, timestamp(now))]
        return encode(Type.LOGOUT, [*header, (Tag.TEXT, cause)])


def read_logon(message: Message, target: str, now: int) -> Logon:
    """Raises `NotAdmitted`."""
    if message.version != VERSION:
        raise NotAdmitted(f"bad_version: BeginString (8) must be {VERSION}")
    if message.type != Type.LOGON:
        raise NotAdmitted("no_logon: the first message must be a Logon (A)")
    try:
        if message.need(Tag.TARGET_COMP_ID) != target:
            raise NotAdmitted(f"bad_comp_id: TargetCompID (56) must be {target}")
        check_sending_time(message, now)
        if message.get(Tag.ENCRYPT_METHOD) not in (None, "0"):
            raise NotAdmitted("bad_value: EncryptMethod (98) must be 0: use TLS")
        if (seconds := message.number(Tag.HEART_BT_INT)) > _LONGEST_HEARTBEAT_SECONDS:
            raise NotAdmitted(f"bad_value: HeartBtInt (108) must be from 0 to {_LONGEST_HEARTBEAT_SECONDS}")
        if not (seq := message.number(Tag.MSG_SEQ_NUM)):
            raise NotAdmitted("bad_value: MsgSeqNum (34) counts from 1")
        sender, resets = message.label(Tag.SENDER_COMP_ID), message.flag(Tag.RESET_SEQ_NUM_FLAG)
        route: Fields = [(Tag.SENDER_COMP_ID, target), (Tag.TARGET_COMP_ID, sender)]
        route += [(back, message.label_if_any(tag)) for tag, back in _WAY_BACK.items()]
        expected = message.number(Tag.NEXT_EXPECTED_MSG_SEQ_NUM) if message.get(Tag.NEXT_EXPECTED_MSG_SEQ_NUM) else 0
        return Logon(sender, target, seq, seconds, resets, route, message.get(Tag.PASSWORD) or "", expected)
    except Invalid as invalid:
        raise NotAdmitted(str(invalid)) from None


def check_sending_time(message: Message, now: int) -> None:
    if abs(message.time(Tag.SENDING_TIME) - now) > CLOCK_SKEW:
        text = f"SendingTime (52) must be in UTC, and within {CLOCK_SKEW // SECOND} seconds of {timestamp(now)}"
        raise Invalid(Why.BAD_SENDING_TIME, None, text)


# What the session layer checks of a message, apart from its number. Each check raises `Invalid`.


def check_header(message: Message, logon: Logon, now: int) -> None:
    check_values(message, ENVELOPE)
    if (message.need(Tag.SENDER_COMP_ID), message.need(Tag.TARGET_COMP_ID)) != (logon.sender, logon.target):
        raise Invalid(Why.BAD_COMP_ID, None, f"this session is from {logon.sender} to {logon.target}")
    check_sending_time(message, now)
    # A second's grace, since the two times may be written with and without milliseconds.
    if message.type != Type.SEQUENCE_RESET and age_of(message) <= -SECOND:
        raise Invalid(Why.BAD_SENDING_TIME, None, "OrigSendingTime (122) is later than SendingTime (52)")


def age_of(message: Message) -> int:
    """How long ago it was first sent, by the client's own clock."""
    is_resent = message.flag(Tag.POSS_DUP_FLAG)
    return message.time(Tag.SENDING_TIME) - message.time(Tag.ORIG_SENDING_TIME) if is_resent else 0


def check_values(message: Message, only: frozenset[int] | None = None) -> None:
    for tag, value in message.fields:
        if not value and (tag in only if only else tag not in MAIN_BOARDS):
            raise Invalid(Why.EMPTY_VALUE, tag, f"tag {tag} has no value")


def check_heartbeat(message: Message) -> None:
    """Only here is a stray tag rejected, since nothing is lost by it. Elsewhere it is ignored."""
    for tag, _ in message.fields:
        if tag not in ENVELOPE and tag != Tag.TEST_REQ_ID and tag not in MAIN_BOARDS:
            if 0 < tag <= HIGHEST_STANDARD:
                raise Invalid(Why.TAG_NOT_DEFINED, tag, f"a Heartbeat has no tag {tag}")
            raise Invalid(Why.INVALID_TAG, tag, f"FIX 4.4 has no tag {tag}")

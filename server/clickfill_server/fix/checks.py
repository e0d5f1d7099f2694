"""What the session layer checks of a message, apart from its number. Each check raises `Invalid`."""

from clickfill_protocol.terms.times import SECOND
from clickfill_server.fix.codec import Invalid, Message, Why
from clickfill_server.fix.logon import Logon, check_sending_time
from clickfill_server.fix.tags import ENVELOPE, HIGHEST_STANDARD, MAIN_BOARDS, Tag, Type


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

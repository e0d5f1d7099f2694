"""Heartbeats and test requests: how each side knows that the other is still there."""

from clickfill_server.fix.mailbox import Mailbox
from clickfill_server.fix.tags import Tag, Type

# In heartbeat intervals of silence.
_TEST_AFTER, _DROP_AFTER = 1.2, 2.4


class Pulse:
    """An interval of 0 turns it off. `seconds` is a steady clock's reading."""

    def __init__(self, mailbox: Mailbox, interval: int, seconds: float) -> None:
        self._mailbox, self._interval = mailbox, interval or float("inf")
        self._heard = self._spoke = seconds
        self._sent_count, self._testing = mailbox.sent_count, False

    def hear(self, seconds: float) -> None:
        self._heard, self._testing = seconds, False

    def is_too_long(self, wait: float) -> bool:
        return wait >= _DROP_AFTER * self._interval

    def beat(self, seconds: float) -> bool:
        """Send whatever is due. False if the client is gone."""
        if self.is_too_long(silence := seconds - self._heard):
            return False
        if self._testing:
            return True
        if silence >= _TEST_AFTER * self._interval:
            self._testing = True
            self._mailbox.send(Type.TEST_REQUEST, [(Tag.TEST_REQ_ID, "TEST")])
        elif self._sent_count == self._mailbox.sent_count and seconds - self._spoke >= self._interval:
            self._mailbox.send(Type.HEARTBEAT, [])
        if self._sent_count != self._mailbox.sent_count:
            self._sent_count, self._spoke = self._mailbox.sent_count, seconds
        return True

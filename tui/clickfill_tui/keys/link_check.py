"""Detection of input that was delayed on its way from the terminal, or made on a screen that had stopped updating.

The desk keeps asking the terminal for its status. The question travels behind the screen's output, and the answer
among the keys. So a key was pressed on a screen at least as new as the last question that was answered before it.
"""

from collections.abc import Callable

from textual import events
from textual.message import Message

from clickfill_tui.keys.reader import KeyReader
from clickfill_tui.widgets.text_box import KeyPress

# The device status report of ECMA-48.
QUESTION, ANSWER = "\x1b[5n", b"\x1b[0n"
# The name of the key that takes the place of a late mouse click.
LATE_CLICK = "late_click"
_ASK_EVERY_SECONDS = 0.2
# The oldest screen that a key may trade on. A distant terminal also gets its round trip, up to as much again.
_OLDEST_SCREEN_SECONDS = 1.0
# Time to notice that a frozen screen has changed.
_NOTICE_SECONDS = 0.5
# An answer counts as lost if it is still missing this long after other input got through.
_LOST_SECONDS = 1.0
# How long a key may wait for a busy desk, where the terminal answers no questions.
_QUEUED_SECONDS = 3.0
# No hand presses two keys this close together.
_TOGETHER_SECONDS = 0.01
_NEVER, _LONG_AGO = float("inf"), float("-inf")


class LinkCheck:
    """A `KeyReader` that also gives each key the time at which it expires. It has no I/O and no clock.

    `opening_seconds` is how long after the first answer nothing trades. With `relayed`, something nearer than the
    user's terminal may be answering, such as tmux, so a key that arrives together with another also counts as late.
    """

    def __init__(
        self, reader: KeyReader, ask: Callable[[], object], *, opening_seconds: float = 0, relayed: bool = False
    ) -> None:
        self._reader, self._ask = reader, ask
        self._opening_seconds, self._relayed = opening_seconds, relayed
        self._asked_at = self._late_until = self._key_at = _LONG_AGO
        self._waiting = False
        self._ask_again_at = _NEVER
        self._quickest = _OLDEST_SCREEN_SECONDS
        # When the last answered question was asked. None until the terminal has answered one.
        self._screen_at: float | None = None

    def wait_seconds(self) -> float:
        """Return how soon `idle` should be called."""
        return self._reader.wait_seconds()

    def expects_answer(self) -> bool:
        """Return whether a question is unanswered, on a terminal that has answered before."""
        return self._waiting and self._screen_at is not None

    def feed(self, data: bytes, now: float) -> list[Message]:
        messages: list[Message] = []
        for number, part in enumerate(data.split(ANSWER)):
            if number:
                self._take_answer(now)
            if part:
                messages += self._with_expiry(self._reader.feed(part, now), now)
                if self.expects_answer():
                    self._ask_again_at = min(self._ask_again_at, now + _LOST_SECONDS)
        self._ask_if_due(now)
        return messages

    def idle(self, now: float) -> list[Message]:
        self._ask_if_due(now)
        return self._with_expiry(self._reader.idle(now), now)

    def _ask_if_due(self, now: float) -> None:
        # Answers are all alike, so only one question is out at a time.
        if now >= (self._ask_again_at if self._waiting else self._asked_at + _ASK_EVERY_SECONDS):
            self._waiting, self._asked_at, self._ask_again_at = True, now, _NEVER
            self._ask()

    def _take_answer(self, now: float) -> None:
        if not self._waiting:
            return
        self._quickest = min(self._quickest, now - self._asked_at)
        if self._screen_at is None:
            self._late_until = now + self._opening_seconds
        elif now > self._screen_expires(now):
            self._late_until = max(self._late_until, now + _NOTICE_SECONDS)
        self._waiting, self._screen_at = False, self._asked_at

    def _screen_expires(self, now: float) -> float:
        if self._screen_at is None:
            return now + _QUEUED_SECONDS
        return self._screen_at + _OLDEST_SCREEN_SECONDS + self._quickest

    def _with_expiry(self, messages: list[Message], now: float) -> list[Message]:
        expires = _LONG_AGO if now < self._late_until else self._screen_expires(now)
        dated: list[Message] = []
        for message in messages:
            if isinstance(message, KeyPress):
                message.screen_at = _NEVER if self._screen_at is None else self._screen_at
                together = self._relayed and now - self._key_at < _TOGETHER_SECONDS
                message.expires, self._key_at = _LONG_AGO if together else expires, now
            # Textual makes its own click from these, which could not carry the time.
            if not (isinstance(message, events.MouseDown | events.MouseUp) and now > expires):
                dated.append(message)
            elif isinstance(message, events.MouseUp):
                dated.append(KeyPress(LATE_CLICK))
        return dated

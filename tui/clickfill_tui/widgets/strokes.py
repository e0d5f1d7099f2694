"""A key as it reaches a widget."""

import time

from textual import events

# Longer than a keyboard's usual delay before a held key starts to repeat.
HELD_SECONDS = 0.75


class Stroke(events.Key):
    """A key that was pressed. `held` is when it has not been seen to come up since the last."""

    def __init__(self, key: str, character: str | None = None, *, held: bool = False) -> None:
        super().__init__(key, character)
        self.held = held
        # By the monotonic clock: what was painted before `screen_at` had reached the terminal when the key was pressed,
        # and after `expires` that screen is too old to trade on.
        self.screen_at = self.expires = float("inf")


Stroke.handler_name = events.Key.handler_name


def is_held(event: events.Key) -> bool:
    return isinstance(event, Stroke) and event.held


def is_late(event: events.Key) -> bool:
    return isinstance(event, Stroke) and time.monotonic() > event.expires

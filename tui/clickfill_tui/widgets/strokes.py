"""A key as it reaches a widget."""

from textual import events

# Longer than a keyboard's usual delay before a held key starts to repeat.
HELD_SECONDS = 0.75


class Stroke(events.Key):
    """A key that was pressed. `held` is when it has not been seen to come up since the last."""

    def __init__(self, key: str, character: str | None = None, *, held: bool = False) -> None:
        super().__init__(key, character)
        self.held = held


Stroke.handler_name = events.Key.handler_name


def is_held(event: events.Key) -> bool:
    return isinstance(event, Stroke) and event.held

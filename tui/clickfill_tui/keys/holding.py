"""Telling a key that is still down from one that has been pressed again."""

from clickfill_tui.keys.decoding import Key
from clickfill_tui.widgets.strokes import HELD_SECONDS

# A link that has stalled for up to this long then delivers a held key's repeats all at once.
_STALL_SECONDS = 3
# A remote desktop repeats a key as a release and a press together, quicker than any finger.
_LIFT_SECONDS = 0.02
_UNSHIFTED = str.maketrans("{}+_<>?|:", "[]=-,./\\;")


class Holding:
    """Most terminals never say that a key came up, so there a quick second tap counts as holding it."""

    def __init__(self) -> None:
        self._last, self._at, self._repeating = "", float("-inf"), False
        self._released: float | None = None

    def is_held(self, key: Key, began: float, now: float, *, bunched: bool = False) -> bool:
        """Takes note of it too. Its first byte came at `began`; `bunched` is with several like it in one read."""
        lifted = self._released is not None and began - self._released >= _LIFT_SECONDS
        # Shift may go down or come up while a key repeats.
        same = key.name == self._last or (self._repeating and _cap(key.name) == _cap(self._last))
        soon = began - self._at < (_STALL_SECONDS if bunched else HELD_SECONDS)
        self._repeating = key.motion == "repeat" or (same and soon and not lifted)
        self._last, self._at, self._released = key.name, now, None
        return self._repeating

    def release(self, key: Key, now: float) -> None:
        if _cap(key.name) == _cap(self._last):
            self._released = now


def _cap(name: str) -> str:
    return (name[:-1].rpartition("+")[2] + name[-1:]).lower().translate(_UNSHIFTED)

"""The check that a mouse click was aimed at what is now under the pointer."""

import time

# Longer than the slowest double click that systems offer by default, and than it takes to notice a change.
CLICK_WAIT_SECONDS = 1.0


class ClickGuard:
    """A guard that allows a click only if its target had been in view for a while when the button went down."""

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._pressed: object = None

    def restart(self) -> None:
        """Start the wait again, because the target has appeared, moved or been uncovered."""
        self._since, self._pressed = time.monotonic(), None

    def is_settled(self) -> bool:
        return time.monotonic() - self._since >= CLICK_WAIT_SECONDS

    def button_down(self, target: object) -> None:
        self._pressed = target if self.is_settled() else None

    def allows(self, target: object) -> bool:
        """Return whether the button coming up on `target` may act.

        The wait starts again either way, so that no later click of a quick series gets through.
        """
        allowed = self._pressed is not None and self._pressed == target
        self.restart()
        return allowed

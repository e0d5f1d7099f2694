"""What keeps a key from filling something that the dealer has not had time to see."""

from collections import Counter

from clickfill_protocol.rules.plans import Plan

# Longer than it takes to notice a change and stop a finger that is already moving.
SETTLE_SECONDS = 0.5


class Aim:
    """Follows one key's preview, and knows when it last came to mean something more."""

    def __init__(self) -> None:
        self._seen: Counter[tuple[int, int]] = Counter()
        self._changed = float("-inf")

    def choose(self, plan: Plan | None, changed: float = float("-inf")) -> None:
        """The dealer asked for this preview; `changed` is when the newest order in it arrived or changed."""
        self._seen, self._changed = _fills(plan), changed

    def follow(self, plan: Plan | None, now: float) -> None:
        if plan is not None:
            fills = _fills(plan)
            if fills - self._seen:
                self._changed = now
            self._seen = fills

    def settled(self, now: float, screen_at: float = float("inf")) -> bool:
        """Return whether the last change is old enough, and was on the screen as it stood at `screen_at`."""
        return now - self._changed >= SETTLE_SECONDS and self._changed <= screen_at


def _fills(plan: Plan | None) -> Counter[tuple[int, int]]:
    """Shares, by order and price."""
    shares: Counter[tuple[int, int]] = Counter()
    for fill in (*plan.clicked, *plan.reached) if plan else ():
        shares[fill.order.id, fill.price] += fill.qty
    return shares

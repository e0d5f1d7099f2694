"""Records of a trainee's results in a practice session or a drill."""

from collections.abc import Iterable

from clickfill_protocol.terms.records import BreachKind, Record, Side


class Score(Record, frozen=True):
    """A trainee dealer's profit in cents, breaches, share of time quoting, and reaction times."""

    dealer: str
    # What the fills gained against the midpoint at the time.
    spread_earned: int
    # What the midpoint's later moves gained.
    inventory_moves: int
    charges: int
    breaches: int
    # Profit after charges, less a penalty for each breach.
    total: int
    quoted_ppm: int
    at_best_ppm: int
    duties_met: int
    duties_missed: int
    # This and the next two are median reaction times, or None where there was nothing to react to.
    requote_ms: int | None
    duty_ms: int | None
    click_ms: int | None
    # The score with luck taken out: `edge`, less charges, `risk` and the penalties. None from an earlier release.
    skill: int | None = None
    # What the fills gained against the fair value a few minutes later.
    edge: int = 0
    # The charge for the inventory carried.
    risk: int = 0

    @property
    def points(self) -> int:
        """The figure that is shown as the score, and ranked: `skill`, or `total` from an earlier release."""
        return self.total if self.skill is None else self.skill

    @property
    def profit(self) -> int:
        """The real profit, after tax and fees."""
        return self.spread_earned + self.inventory_moves - self.charges

    @property
    def luck(self) -> int:
        """The part of the profit that the fills did not earn against the fair value."""
        return self.spread_earned + self.inventory_moves - self.edge


def ranked(scores: Iterable[Score]) -> list[tuple[int, Score]]:
    """Return the scores, best first, each with its rank. Equal scores share a rank, and are listed by name."""
    ordered = sorted(scores, key=lambda score: (-score.points, score.dealer))
    return [(1 + sum(other.points > score.points for other in ordered), score) for score in ordered]


class CostlyMoment(Record, frozen=True):
    """A costly moment: a breach, or a fill that the market then moved against. `side` is the investor's."""

    at: int
    symbol: str
    cost: int
    breach: BreachKind | None = None
    side: Side | None = None
    price: int = 0
    qty: int = 0


class Verdict(Record, frozen=True):
    """The result of one of a drill's checks."""

    text: str
    value: int
    passed: bool


class TaskResult(Record, frozen=True):
    """A task given to a broker or an operator in a drill, and how long it took if done; or an action not asked for."""

    at: int
    text: str
    done_ms: int | None = None
    unasked: bool = False


class Debrief(Record, frozen=True):
    """The review of a trainee's session: its score, its costliest moments and a drill's results."""

    score: Score
    # The auto-quoter's, on the same seed over the same time.
    benchmark: Score
    moments: tuple[CostlyMoment, ...]
    # The stock that mattered most.
    symbol: str
    # That stock's time, midpoint, bid and ask, with 0 for an empty side.
    path: tuple[tuple[int, int, int, int], ...]
    # The time, price and side of each fill in that stock.
    fills: tuple[tuple[int, int, Side], ...]
    verdicts: tuple[Verdict, ...] = ()
    # The tasks of a broker or an operator, whose `score` is all zeros.
    errands: tuple[TaskResult, ...] = ()
    # How long the session has run, in market time.
    seconds: int = 0
    # Whether the auto-quoter's day is still being played, so that `benchmark` is all zeros.
    benchmark_pending: bool = False

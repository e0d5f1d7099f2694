"""Records of a trainee's results in a practice session or a drill."""

from clickfill_protocol.terms.records import BreachKind, Record, Side


class Score(Record, frozen=True):
    """A trainee dealer's profit in cents, breaches, share of time quoting, and reaction times."""

    dealer: str
    # Fills against the midpoint at the time, and what the midpoint did afterwards.
    spread_earned: int
    inventory_moves: int
    charges: int
    breaches: int
    # Profit after charges, less a penalty for each breach.
    total: int
    quoted_ppm: int
    at_best_ppm: int
    duties_met: int
    duties_missed: int
    # Medians; None where there was nothing to react to.
    requote_ms: int | None
    duty_ms: int | None
    click_ms: int | None
    # The score with luck taken out: `edge`, less charges, `risk` and the penalties. None from an earlier release.
    skill: int | None = None
    # What the fills gained against the fair value a few minutes later, and the charge for the inventory carried.
    edge: int = 0
    risk: int = 0

    @property
    def profit(self) -> int:
        """The real profit, after tax and fees."""
        return self.spread_earned + self.inventory_moves - self.charges

    @property
    def luck(self) -> int:
        """The part of the profit that the fills did not earn against the fair value."""
        return self.spread_earned + self.inventory_moves - self.edge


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
    # The stock that mattered most: (time, midpoint, bid, ask), with 0 for an empty side; and (time, price, side).
    symbol: str
    path: tuple[tuple[int, int, int, int], ...]
    fills: tuple[tuple[int, int, Side], ...]
    verdicts: tuple[Verdict, ...] = ()
    # The tasks of a broker or an operator, whose `score` is all zeros.
    errands: tuple[TaskResult, ...] = ()

"""How a trainee did."""

from clickfill_protocol.terms.records import BreachKind, Record, Side


class Score(Record, frozen=True):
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


class Moment(Record, frozen=True):
    """A breach, or a fill that the market then moved against. `side` is the investor's."""

    at: int
    symbol: str
    cost: int
    breach: BreachKind | None = None
    side: Side | None = None
    price: int = 0
    qty: int = 0


class Verdict(Record, frozen=True):
    text: str
    value: int
    passed: bool


class TaskResult(Record, frozen=True):
    """What a broker or an operator was asked in a drill, and how long that took if done; or what it did unasked."""

    at: int
    text: str
    done_ms: int | None = None
    unasked: bool = False


class Debrief(Record, frozen=True):
    score: Score
    # The auto-quoter's, on the same seed over the same time.
    benchmark: Score
    moments: tuple[Moment, ...]
    # The stock that mattered most: (time, midpoint, bid, ask), with 0 for an empty side; and (time, price, side).
    symbol: str
    path: tuple[tuple[int, int, int, int], ...]
    fills: tuple[tuple[int, int, Side], ...]
    verdicts: tuple[Verdict, ...] = ()
    # For a broker or an operator, who has no score: its figures are all 0.
    errands: tuple[TaskResult, ...] = ()

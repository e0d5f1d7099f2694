"""The format of a drill's TOML file, and reading and checking one. docs/reference/drills.md is made from it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.toml import Key, TomlText
from clickfill_protocol.terms.prices import parse_price
from clickfill_protocol.translation import Phrase, joined
from clickfill_server.practice.sandbox.past_days import STORY_PRICES, Story
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.values import Amount
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.schema import convert_settings

Measure = Literal[
    "breaches",
    "filled",
    "unquoted",
    "quoted",
    "requotes",
    "duties_met",
    "corrections",
    "spread_earned",
    "lowest_position",
    "done",
    "unasked",
    "slowest",
]
# By role, the kinds of step that give the trainee a task.
TASKS = {"broker": ("client", "amend", "cancel"), "operator": ("halt", "resume", "exempt", "notice", "examine")}
_TASK_MEASURES = ("done", "unasked", "slowest")
_DEALERS_STEPS = ("order", "take", "pair", "news", "run", "misclick")
_Shares = Annotated[int, Meta(ge=1, le=1_000_000)]
_Seconds = Annotated[int, Meta(ge=0, le=3600)]


class _Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class DrillText(_Table, frozen=True):
    """A text in English and, optionally, Chinese, as the drill's author wrote it."""

    en: str
    zh: str | None = None

    def say(self, lang: str) -> str:
        return (self.zh if lang != "en" else None) or self.en


class Stock(_Table, frozen=True):
    """A made-up stock: the range of its price, the trainee's inventory, and its past days."""

    # The seed picks a price in NT$ within this range, which must be within 5 to 5000.
    price: tuple[Amount, Amount] = ("22", "45")
    # The trainee's shares.
    inventory: Annotated[int, Meta(ge=0, le=100_000_000)] = 200_000
    # The stock is `near` attention, on the `brink` of a disposition, `disposed`, or was announced yesterday for having
    # `doubled` or `fallen`. Its price must then be from 22 to under 180.
    past: Story | None = None

    def __post_init__(self) -> None:
        low, high = map(parse_price, self.price)
        if not 5_00 <= low <= high <= 5000_00:
            raise ValueError(Phrase("price must be [lowest, highest], from 5 to 5000"))
        if self.past and not (low in STORY_PRICES and high in STORY_PRICES):
            raise ValueError(Phrase("with a past, price must be from 22 to under 180"))


class Step(_Table, frozen=True):
    """One scripted event. In any drill, `do` may be `order`, which enters an investor's order.

    In a dealer's drill, it may also be one of these:

    - `take` uses up the side of the trainee's quote that an investor on `side` trades with.
    - `pair` enters a duty pair.
    - `news` moves the price 7% to 11%, upwards if `side` is `buy`.
    - `misclick` enters an order, and clicks it for the trainee.
    - `run` drives the stock to a halt.

    In a broker's drill:

    - `client` asks for an order at `place`, in a new client's account.
    - `amend` asks to move the order of an earlier `client` step with the same `label` to `place`, and `cancel` asks
      to cancel it.

    In an operator's drill:

    - `halt`, `resume` and `exempt` ask for that action, and `notice` for a notice with the stock's code.
    - `plant` begins a `pattern` in the stock.
    - `examine` follows a `plant`. It asks to close the stock's alert if `news` was planted, and otherwise to halt it.
    """

    # The seed picks a time within this range, in seconds from the drill's start.
    at: tuple[_Seconds, _Seconds]
    do: Literal[
        "order", "take", "pair", "news", "run", "misclick",
        "client", "amend", "cancel",
        "halt", "resume", "exempt", "notice", "plant", "examine",
    ]  # fmt: skip
    # Its name under `stocks`.
    stock: str
    # The investor's side. The seed decides which side is `one`, and `other` is the opposite.
    side: Literal["buy", "sell", "one", "other"] = "one"
    # An order's price, in percent of the way across the best spread. At 0 it reaches a quote, at 10 it has much edge,
    # at 90 it loses, and over 100 it is outside the spread.
    place: Annotated[int, Meta(ge=0, le=200)] = 10
    # The seed picks one of these numbers of shares.
    qty: Annotated[tuple[_Shares, ...], Meta(min_length=1)] = (1000,)
    # The shares that `take` leaves in the quote.
    leave: Annotated[int, Meta(ge=0)] = 0
    # How many seconds an order stays.
    stays: _Seconds = 600
    # Whether `place` is measured across the trainee's first quote instead.
    stale: bool = False
    # For a `client` in a `disposed` stock: whether the client says that it has paid. If false, the trainee must hold
    # the order back for 25 seconds.
    paid: bool | None = None
    # For `plant`: a kind of alert, or honest `news`.
    pattern: Literal["wash", "ramp", "spoof", "quote_walk", "thin_move", "dumping", "news"] = "news"
    # A name for the order, by which a check or a later step refers to it.
    label: str | None = None


class Check(_Table, frozen=True):
    """A condition for passing: a measure of the trainee's play must be within `min` and `max`. Give one or both.

    A dealer's `measure` is one of these:

    - `filled` is the percentage filled of the orders with that `label`.
    - `breaches`, `requotes`, `duties_met` and `corrections` count how many there were.
    - `unquoted` counts the stocks without a whole quote at the end.
    - `quoted` is in percent of the time, `spread_earned` in NT$, and `lowest_position` in shares.

    A broker's or an operator's is one of these:

    - `done` is the percentage of requests that were met.
    - `unasked` counts other actions.
    - `slowest` is the longest wait, in seconds.
    """

    measure: Measure
    # What the debrief calls this check.
    text: DrillText
    label: str | None = None
    min: int | None = None
    max: int | None = None

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise ValueError(Phrase("a check needs min, max or both"))


class Drill(_Table, frozen=True):
    """A whole drill file."""

    title: DrillText
    goal: DrillText
    # The drill's length.
    seconds: Annotated[int, Meta(ge=10, le=3600)]
    stocks: Annotated[dict[str, Stock], Meta(min_length=1, max_length=12)]
    checks: Annotated[tuple[Check, ...], Meta(min_length=1)]
    # A drill with none is an exam.
    hints: tuple[DrillText, ...] = ()
    steps: tuple[Step, ...] = field(default_factory=tuple)
    # How many of the drill's seconds come before 09:00. With any, the trainee starts with no quotes.
    before_open: Annotated[int, Meta(ge=0, le=1500)] = 0
    # Whether other investors trade too.
    crowd: bool = False
    role: Literal["dealer", "broker", "operator"] = "dealer"

    @property
    def is_exam(self) -> bool:
        """Whether the drill has no hints, and so no coach, no auto-quoter and no pause."""
        return not self.hints


def built_in() -> dict[str, Path]:
    """Return the built-in drills' files by name, in the order in which to take them."""
    paths = sorted(Path(__file__).with_name("built_in").glob("*.toml"))
    return {path.stem.partition("-")[2]: path for path in paths}


def read_drill(name: str) -> Drill:
    """Read and check a drill, given a built-in drill's name or a file's path."""
    path = built_in().get(name, Path(name))
    if not path.suffix and not path.exists():
        raise InputError(
            Phrase(
                "there is no drill {name!r}: give a .toml file, or one of {known}", name=name, known=joined(built_in())
            )
        )
    source = load(path)
    text, findings = TomlText(source.name, source.text()), Findings()
    drill = convert_settings(text.read(), Drill, findings)
    findings.raise_mistakes(text)
    for find_mistakes in (_bad_references, _role_mismatches):
        for key, cause in find_mistakes(drill):
            findings.mistake(key, cause)
        findings.raise_mistakes(text)
    return drill


def _bad_references(drill: Drill) -> Iterator[tuple[Key, Phrase]]:
    """Yield a mistake for each time, stock or label that the drill names but does not have."""
    if drill.before_open >= drill.seconds:
        yield ("before_open",), Phrase("it must be under seconds, which is {n}", n=drill.seconds)
        return
    for number, step in enumerate(drill.steps):
        if step.stock not in drill.stocks:
            yield (
                ("steps", number, "stock"),
                Phrase("there is no stock {name!r}: use one of {known}", name=step.stock, known=joined(drill.stocks)),
            )
        if not drill.before_open <= step.at[0] <= step.at[1] < drill.seconds:
            yield (
                ("steps", number, "at"),
                Phrase(
                    "it must be [earliest, latest], from {first} to under {end}",
                    first=drill.before_open,
                    end=drill.seconds,
                ),
            )
    for number, check in enumerate(drill.checks):
        if check.measure == "filled" and check.label not in {step.label for step in drill.steps if step.label}:
            yield (
                ("checks", number, "label"),
                Phrase("no step has the label {label!r}: give one that label", label=check.label),
            )


def _role_mismatches(drill: Drill) -> Iterator[tuple[Key, Phrase]]:
    """Yield a mistake for each step or check that does not suit the drill's role."""
    role, tasks = drill.role, TASKS.get(drill.role, ())
    steps = ("order", *tasks, *(("plant",) if role == "operator" else ())) if tasks else _DEALERS_STEPS
    for number, step in enumerate(drill.steps):
        if step.do not in steps:
            yield (
                ("steps", number, "do"),
                Phrase("with role {role!r}, do is one of {known}", role=role, known=joined(steps)),
            )
        if step.paid is not None and (step.do, drill.stocks[step.stock].past) != ("client", "disposed"):
            yield ("steps", number, "paid"), Phrase('paid is for a client step, in a stock whose past is "disposed"')
        planted = (s for s in drill.steps if (s.do, s.stock) == ("plant", step.stock))
        if step.do == "examine" and not any(s.at[1] < step.at[0] for s in planted):
            yield ("steps", number, "do"), Phrase("examine needs an earlier plant step in the same stock")
        entered = (s for s in drill.steps if s.do == "client" and s.paid is not False)
        clients = [s for s in entered if (s.label, s.stock) == (step.label, step.stock)]
        if step.do in ("amend", "cancel") and not (step.label and any(s.at[1] < step.at[0] for s in clients)):
            yield (
                ("steps", number, "do"),
                Phrase("{do} needs the label and the stock of an earlier client step", do=step.do),
            )
    if tasks and not any(step.do in tasks for step in drill.steps):
        yield (
            ("role",),
            Phrase("with role {role!r}, a step must do one of {known}", role=role, known=joined(tasks, Phrase(" or "))),
        )
    for number, check in enumerate(drill.checks):
        if (check.measure in _TASK_MEASURES) != bool(tasks):
            yield (
                ("checks", number, "measure"),
                Phrase(
                    "{measure!r} is not measured with role {role!r}: choose another", measure=check.measure, role=role
                ),
            )

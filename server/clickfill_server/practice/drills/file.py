"""The format of a drill's TOML file, and reading and checking one. docs/reference/practice.md describes it."""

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

    price: tuple[Amount, Amount] = ("22", "45")
    inventory: Annotated[int, Meta(ge=0, le=100_000_000)] = 200_000
    past: Story | None = None

    def __post_init__(self) -> None:
        low, high = map(parse_price, self.price)
        if not 5_00 <= low <= high <= 5000_00:
            raise ValueError(Phrase("price must be [lowest, highest], from 5 to 5000"))
        if self.past and not (low in STORY_PRICES and high in STORY_PRICES):
            raise ValueError(Phrase("with a past, price must be from 22 to under 180"))


class Step(_Table, frozen=True):
    """One scripted event, at a random second within the range `at`."""

    at: tuple[_Seconds, _Seconds]
    do: Literal[
        "order", "take", "pair", "news", "run", "misclick",
        "client", "amend", "cancel",
        "halt", "resume", "exempt", "notice", "plant", "examine",
    ]  # fmt: skip
    stock: str
    side: Literal["buy", "sell", "one", "other"] = "one"
    place: Annotated[int, Meta(ge=0, le=200)] = 10
    qty: Annotated[tuple[_Shares, ...], Meta(min_length=1)] = (1000,)
    leave: Annotated[int, Meta(ge=0)] = 0
    stays: _Seconds = 600
    stale: bool = False
    paid: bool | None = None
    pattern: Literal["wash", "ramp", "spoof", "quote_walk", "thin_move", "dumping", "news"] = "news"
    label: str | None = None


class Check(_Table, frozen=True):
    """A condition for passing: a measure of the trainee's play must be within `min` and `max`."""

    measure: Measure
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
    seconds: Annotated[int, Meta(ge=10, le=3600)]
    stocks: Annotated[dict[str, Stock], Meta(min_length=1, max_length=12)]
    checks: Annotated[tuple[Check, ...], Meta(min_length=1)]
    hints: tuple[DrillText, ...] = ()
    steps: tuple[Step, ...] = field(default_factory=tuple)
    before_open: Annotated[int, Meta(ge=0, le=1500)] = 0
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

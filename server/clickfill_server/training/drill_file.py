"""Reading a drill. docs/training.md describes the file."""

import re
import tomllib
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct, field

from clickfill_protocol.terms.prices import parse_price
from clickfill_server.errors import InputError
from clickfill_server.reference.source import load
from clickfill_server.sandbox.past_days import STORY_PRICES, Story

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
# By role, the steps that are asked of the trainee; and the measures of how that went.
ERRANDS = {"broker": ("client", "amend", "cancel"), "operator": ("halt", "resume", "exempt", "notice")}
_ERRAND_MEASURES = ("done", "unasked", "slowest")
_DEALERS_STEPS = ("order", "take", "pair", "news", "run", "misclick")
_Shares = Annotated[int, Meta(ge=1, le=1_000_000)]
_Seconds = Annotated[int, Meta(ge=0, le=3600)]


class _Part(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Text(_Part, frozen=True):
    en: str
    zh: str | None = None

    def say(self, lang: str) -> str:
        return (self.zh if lang != "en" else None) or self.en


class Stock(_Part, frozen=True):
    price: tuple[str, str] = ("22", "45")
    inventory: Annotated[int, Meta(ge=0, le=100_000_000)] = 200_000
    past: Story | None = None

    def __post_init__(self) -> None:
        low, high = map(parse_price, self.price)
        if not 5_00 <= low <= high <= 5000_00:
            raise ValueError("price must be [lowest, highest], from 5 to 5000")
        if self.past and not (low in STORY_PRICES and high in STORY_PRICES):
            raise ValueError("with a past, price must be from 22 to under 180")


class Step(_Part, frozen=True):
    at: tuple[_Seconds, _Seconds]
    do: Literal[
        "order", "take", "pair", "news", "run", "misclick",
        "client", "amend", "cancel",
        "halt", "resume", "exempt", "notice",
    ]  # fmt: skip
    stock: str
    side: Literal["buy", "sell", "one", "other"] = "one"
    place: Annotated[int, Meta(ge=0, le=200)] = 10
    qty: Annotated[tuple[_Shares, ...], Meta(min_length=1)] = (1000,)
    leave: Annotated[int, Meta(ge=0)] = 0
    stays: _Seconds = 600
    stale: bool = False
    paid: bool | None = None
    label: str | None = None


class Check(_Part, frozen=True):
    measure: Measure
    text: Text
    label: str | None = None
    min: int | None = None
    max: int | None = None

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise ValueError("a check needs min, max or both")


class Drill(_Part, frozen=True):
    title: Text
    goal: Text
    seconds: Annotated[int, Meta(ge=10, le=3600)]
    stocks: Annotated[dict[str, Stock], Meta(min_length=1, max_length=12)]
    checks: Annotated[tuple[Check, ...], Meta(min_length=1)]
    hints: tuple[Text, ...] = ()
    steps: tuple[Step, ...] = field(default_factory=tuple)
    before_open: Annotated[int, Meta(ge=0, le=1500)] = 0
    crowd: bool = False
    role: Literal["dealer", "broker", "operator"] = "dealer"


def built_in() -> dict[str, Path]:
    """By name, in the order in which to take them."""
    paths = sorted(Path(str(files("clickfill_server") / "training" / "drills")).glob("*.toml"))
    return {path.stem.partition("-")[2]: path for path in paths}


def read_drill(name: str) -> Drill:
    """A built-in drill by its name, or a file."""
    path = built_in().get(name, Path(name))
    if not path.suffix and not path.exists():
        raise InputError(f"there is no drill {name!r}: give a .toml file, or one of {', '.join(built_in())}")
    text = load(path).text()
    try:
        fields = tomllib.loads(text)
        # Stock by stock first, as an error inside a table does not say under which key.
        for key, stock in fields["stocks"].items() if isinstance(fields.get("stocks"), dict) else ():
            try:
                msgspec.convert(stock, Stock)
            except msgspec.ValidationError as error:
                raise _mistake(path, text, str(error), f".stocks.{key}") from None
        drill = msgspec.convert(fields, Drill)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    except msgspec.ValidationError as error:
        raise _mistake(path, text, str(error)) from None
    if drill.before_open >= drill.seconds:
        raise _mistake(path, text, f"before_open must be under seconds, which is {drill.seconds}", ".before_open")
    for number, step in enumerate(drill.steps):
        if step.stock not in drill.stocks:
            raise _mistake(path, text, f"there is no stock {step.stock!r} under [stocks]", f".steps[{number}].stock")
        if not drill.before_open <= step.at[0] <= step.at[1] < drill.seconds:
            cause = f"at must be [earliest, latest], from {drill.before_open} to under {drill.seconds}"
            raise _mistake(path, text, cause, f".steps[{number}].at")
    for number, check in enumerate(drill.checks):
        if check.measure == "filled" and check.label not in {step.label for step in drill.steps if step.label}:
            raise _mistake(path, text, f"no step has the label {check.label!r}", f".checks[{number}].label")
    if misfit := next(_misfits(drill), None):
        raise _mistake(path, text, *misfit)
    return drill


def _misfits(drill: Drill) -> Iterator[tuple[str, str]]:
    """What does not suit the drill's role, and where it is."""
    role, errands = drill.role, ERRANDS.get(drill.role, ())
    steps = ("order", *errands) if errands else _DEALERS_STEPS
    for number, step in enumerate(drill.steps):
        if step.do not in steps:
            yield f"with role {role!r}, do is one of {', '.join(steps)}", f".steps[{number}].do"
        if step.paid is not None and (step.do, drill.stocks[step.stock].past) != ("client", "disposed"):
            yield 'paid is for a client step, in a stock whose past is "disposed"', f".steps[{number}].paid"
        entered = (s for s in drill.steps if s.do == "client" and s.paid is not False)
        clients = [s for s in entered if (s.label, s.stock) == (step.label, step.stock)]
        if step.do in ("amend", "cancel") and not (step.label and any(s.at[1] < step.at[0] for s in clients)):
            yield f"{step.do} needs the label and the stock of an earlier client step", f".steps[{number}].do"
    if errands and not any(step.do in errands for step in drill.steps):
        yield f"with role {role!r}, a step must do one of {', '.join(errands)}", ".role"
    for number, check in enumerate(drill.checks):
        if (check.measure in _ERRAND_MEASURES) != bool(errands):
            yield f"{check.measure!r} is not measured with role {role!r}", f".checks[{number}].measure"


def _mistake(path: Path, text: str, error: str, under: str = "") -> InputError:
    """TOML's reader keeps no positions, so the line is found by following the path through the text."""
    cause, _, where = error.partition(" - at `$")
    unknown = re.findall(r"unknown field `(.*?)`", cause)
    lines, found = text.split("\n"), 0
    for key, index in [*re.findall(r"\.([\w-]+)(?:\[(\d+)\])?", under + where), *((name, "") for name in unknown)]:
        pattern = rf"\s*(\[+([\w-]+\.)*{re.escape(key)}[\].]|([\w-]+\.)*{re.escape(key)}\s*[=.])"
        matches = [number for number in range(found, len(lines)) if re.match(pattern, lines[number])]
        is_array = bool(matches) and lines[matches[0]].lstrip().startswith("[[")
        found = next(iter(matches[int(index) if index and is_array else 0 :]), found)
    return InputError(f"{path}, line {found + 1}: {cause}")

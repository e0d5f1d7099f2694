"""Reading a drill. docs/training.md describes the file."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from clickfill_protocol.terms.prices import parse_price
from clickfill_server.errors import InputError, Words, joined, words
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.toml_positions import Key
from clickfill_server.reference.formats.toml_text import TomlText
from clickfill_server.reference.formats.values import Amount
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.schema import conform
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
    price: tuple[Amount, Amount] = ("22", "45")
    inventory: Annotated[int, Meta(ge=0, le=100_000_000)] = 200_000
    past: Story | None = None

    def __post_init__(self) -> None:
        low, high = map(parse_price, self.price)
        if not 5_00 <= low <= high <= 5000_00:
            raise ValueError(
                words("price must be [lowest, highest], from 5 to 5000", "price 必須是 [最低, 最高]，且介於 5 到 5000")
            )
        if self.past and not (low in STORY_PRICES and high in STORY_PRICES):
            raise ValueError(
                words("with a past, price must be from 22 to under 180", "設有 past 時，price 須在 22 以上、未滿 180")
            )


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
            raise ValueError(words("a check needs min, max or both", "請填入 min、max，或兩者都填"))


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
        english = "there is no drill {name!r}: give a .toml file, or one of {known}"
        chinese = "沒有 {name!r} 這項練習，請指定 .toml 檔，或從這些之中選擇：{known}"
        raise InputError(words(english, chinese, name=name, known=joined(list(built_in()))))
    text, findings = TomlText(load(path)), Findings()
    drill = conform(text.read(), Drill, findings)
    findings.raise_mistakes(text)
    for misfits in (_loose_ends, _misfits):
        for key, cause in misfits(drill):
            findings.mistake(key, cause)
        findings.raise_mistakes(text)
    return drill


def _loose_ends(drill: Drill) -> Iterator[tuple[Key, Words]]:
    """What names a time, a stock or a label that the drill does not have."""
    if drill.before_open >= drill.seconds:
        english, chinese = "it must be under seconds, which is {n}", "必須小於 seconds，也就是 {n}"
        yield ("before_open",), words(english, chinese, n=drill.seconds)
        return
    for number, step in enumerate(drill.steps):
        if step.stock not in drill.stocks:
            english, chinese = (
                "there is no stock {name!r}: use one of {known}",
                "沒有 {name!r} 這檔股票，可用的有 {known}",
            )
            yield ("steps", number, "stock"), words(english, chinese, name=step.stock, known=joined(list(drill.stocks)))
        if not drill.before_open <= step.at[0] <= step.at[1] < drill.seconds:
            english = "it must be [earliest, latest], from {first} to under {end}"
            chinese = "必須是 [最早, 最晚]，且在 {first} 以上、未滿 {end}"
            yield ("steps", number, "at"), words(english, chinese, first=drill.before_open, end=drill.seconds)
    for number, check in enumerate(drill.checks):
        if check.measure == "filled" and check.label not in {step.label for step in drill.steps if step.label}:
            english, chinese = (
                "no step has the label {label!r}: give one that label",
                "沒有步驟的 label 是 {label!r}，請補上",
            )
            yield ("checks", number, "label"), words(english, chinese, label=check.label)


def _misfits(drill: Drill) -> Iterator[tuple[Key, Words]]:
    """What does not suit the drill's role."""
    role, errands = drill.role, ERRANDS.get(drill.role, ())
    steps = ("order", *errands) if errands else _DEALERS_STEPS
    for number, step in enumerate(drill.steps):
        if step.do not in steps:
            english, chinese = "with role {role!r}, do is one of {known}", "role 為 {role!r} 時，do 只能是 {known}"
            yield ("steps", number, "do"), words(english, chinese, role=role, known=joined(steps))
        if step.paid is not None and (step.do, drill.stocks[step.stock].past) != ("client", "disposed"):
            english = 'paid is for a client step, in a stock whose past is "disposed"'
            yield ("steps", number, "paid"), words(english, '只適用於 client 步驟，且該股票的 past 須為 "disposed"')
        entered = (s for s in drill.steps if s.do == "client" and s.paid is not False)
        clients = [s for s in entered if (s.label, s.stock) == (step.label, step.stock)]
        if step.do in ("amend", "cancel") and not (step.label and any(s.at[1] < step.at[0] for s in clients)):
            english = "{do} needs the label and the stock of an earlier client step"
            chinese = "{do} 的 label 與 stock 必須和先前某個 client 步驟相同"
            yield ("steps", number, "do"), words(english, chinese, do=step.do)
    if errands and not any(step.do in errands for step in drill.steps):
        english, chinese = (
            "with role {role!r}, a step must do one of {known}",
            "role 為 {role!r} 時，須有一個步驟是 {known}",
        )
        yield ("role",), words(english, chinese, role=role, known=joined(errands, chinese=" 或 "))
    for number, check in enumerate(drill.checks):
        if (check.measure in _ERRAND_MEASURES) != bool(errands):
            english = "{measure!r} is not measured with role {role!r}: choose another"
            chinese = "role 為 {role!r} 時不會計算 {measure!r}，請改用其他項目"
            yield ("checks", number, "measure"), words(english, chinese, measure=check.measure, role=role)

"""The page of the public Python classes and functions that are not wire messages, and of a backtest's columns."""

import ast
import inspect
import re
from collections.abc import Iterable, Iterator
from textwrap import dedent
from typing import Any

import clickfill_protocol as public
from clickfill_protocol.market.book import Best
from clickfill_protocol.rules.plans import Fill
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.practice.backtest.comparison import RUN_COLUMNS
from clickfill_server.practice.backtest.run import RunResult
from tools.reference.text import code, comment_above, described, paragraphs, wrapped
from tools.reference.wire import link_to, wire_structs

# Under each heading: a function, or a class with the members that scripts may rely on.
_SECTIONS: dict[str, dict[Any, str]] = {
    "The client": {
        public.connect: "",
        public.Client: "market user firm role practice now stale disconnected server standbys "
        "send ask updates wait_until",
        public.Refusal: "",
        public.Disconnected: "final",
    },
    "The market": {
        public.Market: "date phase at rules dealers books orders fills breaches effective_fills books_of halt_of",
        public.Book: "symbol instrument rules stats quotes positions buys sells clocks tape "
        "best_bid best_ask reference_price band",
        Best: "price qty",
        Rulebook: "tick min_quote next_price quote_around",
    },
    "Prices": {public.parse_price: "", public.format_price: ""},
    "Plans": {
        public.plan_click: "",
        public.plan_pair: "",
        public.plan_quote: "",
        public.guarded_click: "",
        public.guarded_pair: "",
        public.Plan: "symbol clicked reached quote position",
        Fill: "order price qty",
    },
    "Strategies and the auto-quoter": {
        public.Strategy: "firm on_book on_fill on_refused on_second quote best_click click fill_duty midpoint bought",
        public.AutoQuoter: "__init__ turn_on turn_off run",
        public.QuoteStyle: " ".join(public.QuoteStyle.__annotations__),
    },
}

_INTRODUCTION = """\
# Python classes and functions

Import these from `clickfill_protocol`. `Best`, `Fill` and `Rulebook` are only handed to you, and are not imported.
[The Python client](python.md) gives the units, and says what later releases keep. Commands, events, questions and
records are in [Messages on the wire](wire.md)."""
_RULEBOOK = "`book.rules` is the [record](wire.md#rulebook-record) of that instrument's rules, with these methods."
_COMMANDS = """\
An `on_` method returns a [command](wire.md#commands), yields several, or returns None. `Commands` is that type.
[Strategies](strategies.md) says how a strategy is loaded and run."""
_COLUMNS = """\
## A backtest's columns

Each run is a row. Amounts are decimal strings in NT$. See also [the score](../design/simulation.md#the-score) and
[the debrief](practice.md#the-debrief)."""


def page() -> str:
    parts = [_INTRODUCTION]
    for heading, things in _SECTIONS.items():
        parts.append(f"## {heading}")
        for thing, members in things.items():
            parts += [f"### `{thing.__name__}`", *_describe(thing, members.split())]
    return paragraphs(*parts, _COLUMNS, columns_of(RunResult, RUN_COLUMNS))


def columns_of(thing: object, columns: Iterable[str]) -> str:
    """Return the columns in order, and then the list in this docstring, which must explain them all."""
    text = inspect.getdoc(thing) or ""
    text = text[text.index("\n- ") + 1 :]
    assert not (missing := [name for name in columns if code(name) not in text]), f"{thing} must explain {missing}"
    return paragraphs(wrapped(f"In order: {code(*columns)}."), text)


def _describe(thing: Any, members: list[str]) -> Iterator[str]:
    if not isinstance(thing, type):
        yield from (f"```python\n{_signature(thing)}\n```", wrapped(_linked(described(thing))))
        return
    yield _RULEBOOK if thing is Rulebook else wrapped(_linked(described(thing)))
    if thing is public.Strategy:
        yield _COMMANDS
    # Members with the same description, or with none, share a line.
    names_by_text: dict[str, list[str]] = {}
    for member in members:
        name, text = _member(thing, member)
        names_by_text.setdefault(text, []).append(name)
    lines = (f"- {code(*names)}{text and ': '}{_linked(text)}" for text, names in names_by_text.items())
    yield "\n".join(wrapped(line, "  ") for line in lines)


def _member(cls: type, name: str) -> tuple[str, str]:
    """Return how a member is shown, and its description."""
    value = vars(cls).get(name)
    if isinstance(value, property):
        text = described(value).removeprefix("Return ")
        return name, text[0].upper() + text[1:]
    if name == "__init__":
        return _signature(value).replace(name, cls.__name__).removesuffix(" -> None"), ""
    if inspect.isfunction(value):
        assert value.__doc__, f"{cls.__name__}.{name} needs a docstring"
        return _signature(value), described(value)
    return _attribute(cls, name)


def _attribute(cls: type, name: str) -> tuple[str, str]:
    """Return an attribute, with its declaration if the class has one, and the comment above its first assignment."""
    source = dedent(inspect.getsource(cls))
    assignments = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Assign | ast.AnnAssign)]
    for node in sorted(assignments, key=lambda node: node.lineno):
        target = ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0])
        if target == name or f"self.{name}" in target.strip("()").split(", "):
            return ast.unparse(node) if target == name else name, comment_above(source.splitlines(), node.lineno - 1)
    raise AttributeError(f"{cls.__name__} has no {name}")


def _signature(function: Any) -> str:
    """Return a signature as the source has it, since at run time an alias such as `Command` is a long union."""
    node = ast.parse(dedent(inspect.getsource(function))).body[0]
    assert isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
    assert node.returns
    arguments = re.sub(r"^self(, )?", "", ast.unparse(node.args)).replace("=", " = ")
    if inspect.isasyncgenfunction(inspect.unwrap(function)):
        return f"async with {node.name}({arguments})"
    return f"{'await ' * inspect.iscoroutinefunction(function)}{node.name}({arguments}) -> {ast.unparse(node.returns)}"


def _linked(text: str) -> str:
    """Return a description with a link for each class of the wire that it names."""
    links = {cls.__name__: f"[`{cls.__name__}`](wire.md{link_to(cls).partition('](')[2]}" for cls in wire_structs()}
    return re.sub(r"`(\w+)`", lambda name: links.get(name[1], name[0]), text)

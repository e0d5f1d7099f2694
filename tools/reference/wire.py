"""The wire's messages, commands, questions, events, records and refusals, from their msgspec classes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from inspect import cleandoc
from typing import Any, get_args

from msgspec import NODEFAULT, Struct
from msgspec import inspect as types

import clickfill_server.engine.core  # noqa: F401 (importing it registers every handler)
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.events import Event
from clickfill_protocol.terms.records import Role
from clickfill_protocol.terms.refusals import SENTENCES
from clickfill_protocol.terms.register import RegisterEntry, firm_of
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.wire.messages import ClientMessage, ServerMessage
from clickfill_protocol.wire.questions import Question
from clickfill_server.engine.ledger import HANDLERS
from clickfill_server.engine.matching.team import HEAD_COMMANDS
from clickfill_server.gateway.questions import _ROLES as QUESTION_ROLES
from clickfill_server.venue.visibility import may_see
from tools.reference.text import code, field_notes, paragraphs, table, wrapped

Class = type[Struct]

# By the field that holds a class's tag: what the class is, and the section that lists all such.
KINDS = {
    "type": ("message", "messages-from-the-server"),
    "do": ("command", "commands"),
    "ask": ("question", "questions"),
    "event": ("event", "events"),
    "entry": ("entry", "entries-in-the-register"),
    None: ("record", "records"),
}
# Each topic's heading, and the modules whose classes it takes.
TOPICS = {
    "Trading and the market": ("commands", "events", "records", "messages", "rulebook"),
    "After the trade": ("post_trade", "books"),
    "A dealer's team": ("team",),
    "A broker's clients": ("clients",),
    "Attention and disposition": ("attention",),
    "Listings, sanctions and closures": ("listings", "sanctions", "closures", "register"),
    "Alerts": ("alerts",),
    "Practice": ("scores",),
}
PLAIN_TYPES = {
    types.BoolType: "boolean",
    types.DateType: "date",
    types.TimeType: "time of day",
    types.NoneType: "nil",
}

INTRODUCTION = """\
# Messages on the wire

This page lists all that a client and the server can send each other. Read [the protocol](protocol.md) first: it gives
the encoding and the units, and says how a session goes. [The rulebook](../rulebook.md) says what the commands do.

- [Messages from the client](#messages-from-the-client) and [from the server](#messages-from-the-server)
- [Commands](#commands), which change the market
- [Questions](#questions), which only read it
- [Events](#events), and how a replica applies each
- [Records](#records) and [entries in the register](#entries-in-the-register), which the others hold
- [Refusals](#refusals)

Each of these but a refusal is a map. A field with a value under "If left out" may be missing, and then has that value.
Every other field is always there, even if it is nil. A record with all its fields left out is `{}`, so `stats: {}` and
no `stats` mean the same. A type in square brackets is a list of exactly those items. "Up to" gives the greatest length:
in characters for a string, and in items for a list or a map."""
COMMANDS = """\
A command goes in a [`request`](#request-message), and its field `do` names it. A command with an unknown field is
refused. In a command, `order`, `trade` and `breach` are ids, `bid` and `ask` are prices, and `dealer` and `firm` are
firms' codes."""
QUESTIONS = """\
A question goes in an [`ask`](#ask-message), and its field `ask` names it. The answer is a [`reply`](#reply-message) or
a refusal. An instructor has the role `operator`."""
EVENTS = """\
Events come in an [`update`](#update-message), and the field `event` names each. "The book" is the one in the snapshot's
`books` whose `instrument.symbol` is the `symbol` of the event or of its record. `after` is the snapshot's."""
RECORDS = """\
You get only [what your firm may see](../rulebook.md#who-sees-what). Other fields and entries are left out. "By dealer"
means a map whose keys are firms' codes. A list of trades, breaches or notices is oldest first, as are those in `after`.
The order of `clocks`, `halts` and `holdings` means nothing."""
ENTRIES = "These records are in a snapshot's `after.register`. The field `entry` names each one's kind."
RULES = """\
The server always sends every field. [The settings](settings.md) say what they mean. A setting has its field's name,
less any `_ppm` or `_ppb`. Each pair in `ticks` and `min_quotes` is a starting price, and the value from that price up.
[The protocol](protocol.md#positions) explains `unit`, `unit_name`, `unit_since` and `multiplier`."""
REFUSALS = """\
A [`refused`](#refused-message) message has one of these codes. Some codes have several sentences. The words in braces
are filled from its `values`. The server sends all but two: `not_sent` comes from the Python client, and `read_only`
from the workstation during a review."""


def page() -> str:
    return paragraphs(
        INTRODUCTION,
        "## Messages from the client",
        "The field `type` names a message.",
        *_listed(get_args(ClientMessage)),
        "## Messages from the server",
        *_listed(get_args(ServerMessage)),
        "## Commands",
        COMMANDS,
        _commands_by_role(),
        *_by_topic(get_args(Command)),
        "## Questions",
        QUESTIONS,
        *_listed(get_args(Question)),
        "## Events",
        EVENTS,
        *_by_topic(get_args(Event)),
        "## Records",
        RECORDS,
        *_by_topic([cls for cls in wire_structs() if not cls.__struct_config__.tag]),
        "## Entries in the register",
        ENTRIES,
        *_listed(get_args(RegisterEntry)),
        "## Refusals",
        REFUSALS,
        _refusals(),
    )


@cache
def wire_structs() -> dict[Class, types.StructType]:
    """Return every class that a message can hold, at any depth."""
    found: dict[Class, types.StructType] = {}

    def visit(part: object) -> None:
        if isinstance(part, types.StructType):
            if part.cls not in found:
                found[part.cls] = part
                visit(tuple(field.type for field in part.fields))
        elif isinstance(part, types.Type):
            visit(tuple(getattr(part, name) for name in part.__struct_fields__))
        elif isinstance(part, tuple):
            for item in part:
                visit(item)

    visit(types.type_info(ClientMessage | ServerMessage))
    return dict(sorted(found.items(), key=lambda item: item[0].__name__))


def _by_topic(classes: Sequence[Class]) -> Iterator[str]:
    topic_of = {module: topic for topic, modules in TOPICS.items() for module in modules}
    for topic in TOPICS:
        if own := [cls for cls in classes if topic_of[cls.__module__.rpartition(".")[2]] == topic]:
            yield f"### {topic}: {_kind(own[0])}s"
            yield from _listed(own, "####")


def _listed(classes: Sequence[Class], level: str = "###") -> Iterator[str]:
    """Yield a line of links to the classes, and then a section for each."""
    if len(classes) > 1:
        yield wrapped(_links(classes))
    for cls in classes:
        yield f"{level} `{_name(cls)}` {_kind(cls)}"
        if cls is Rulebook:
            yield from (RULES, _fields_by_type(cls))
        else:
            yield from (wrapped(_for_the_wire(part)) for part in cleandoc(cls.__doc__ or "").split("\n\n"))
            yield from (wrapped(" ".join(_facts(cls))), _fields(cls))


def _facts(cls: Class) -> Iterator[str]:
    if cls in HANDLERS:
        yield f"Sent by: {', '.join(HANDLERS[cls][0])}."
    elif _kind(cls) == "question":
        yield f"Asked by: {QUESTION_ROLES.get(cls, 'any role')}."
    elif _kind(cls) == "entry":
        # In an entry whose values are its fields' names, the key is made of names too.
        entry: Any = cls(*cls.__struct_fields__)
        firm = f" and that `{firm_of(entry)}`" if firm_of(entry) else " only"
        yield f"Key: {code(*entry.key)}. Seen by {'everyone' if may_see(entry, None) else 'operators' + firm}."
    if cls.__struct_config__.tag:
        yield f"In Python: `{cls.__name__}`."


def _commands_by_role() -> str:
    commands = get_args(Command)
    lists = {
        f"The role `{role}` may send": [cls for cls in commands if cls in HANDLERS and role in HANDLERS[cls][0]]
        for role in get_args(Role)
    }
    lists["A dealer's head of desk may send only"] = list(HEAD_COMMANDS)
    lists["For who may send these, see each one:"] = [cls for cls in commands if cls not in HANDLERS]
    return paragraphs(*(wrapped(f"{start} {_links(own) or 'none'}.") for start, own in lists.items()))


def _fields(cls: Class) -> str:
    notes = field_notes(cls)
    rows = [
        [code(field.name), _type(field.type), _default(field), _for_the_wire(notes[field.name])]
        for field in wire_structs()[cls].fields
    ]
    if not rows:
        return ""
    # A column with nothing in it is left out.
    columns = zip(["Field", "Type", "If left out", "Meaning"], *rows, strict=True)
    headings, *cells = zip(*(column for column in columns if any(column[1:])), strict=True)
    return table(headings, cells)


def _fields_by_type(cls: Class) -> str:
    names: dict[str, list[str]] = {}
    for field in wire_structs()[cls].fields:
        names.setdefault(_type(field.type), []).append(field.name)
    return table(["Type", "Fields"], ([kind, code(*own)] for kind, own in names.items()))


def _type(kind: types.Type) -> str:
    match kind:
        case types.IntType() | types.FloatType():
            name = "integer" if isinstance(kind, types.IntType) else "float"
            if kind.ge is None:
                return name
            return f"{name} ({kind.ge} to {_number(kind.le)})" if kind.le else f"{name} ({kind.ge} or more)"
        case types.StrType():
            return "string" + _most(kind.max_length, ", not blank" if kind.pattern or kind.min_length else "")
        case types.BytesType():
            return "bytes" + _most(kind.max_length)
        case types.LiteralType():
            return " or ".join(map(code, kind.values))
        case types.ListType() | types.VarTupleType():
            return f"list{_most(kind.max_length)} of {_item(kind.item_type)}"
        case types.TupleType():
            return f"\\[{', '.join(map(_type, kind.item_types))}\\]"
        case types.DictType():
            return f"map{_most(kind.max_length)} from {_type(kind.key_type)} to {_item(kind.value_type)}"
        case types.StructType():
            return link_to(kind.cls)
        case types.UnionType(types=[types.StructType() as first, types.StructType(), *_]):
            return "[{}](#{})".format(*KINDS[first.tag_field])
        case types.UnionType():
            return " or ".join(map(_type, kind.types))
    return PLAIN_TYPES[type(kind)]


def _item(kind: types.Type) -> str:
    return f"({text})" if " or " in (text := _type(kind)) and not isinstance(kind, types.TupleType) else text


def _most(length: int | None, more: str = "") -> str:
    return f" (up to {length:,}{more})" if length else ""


def _number(value: float) -> str:
    """Return a number with commas or, if it is huge, as a power."""
    powers = {base**n: f"{base}^{n}" for base in (10, 2) for n in range(10, 64) if base**n > 10**9}
    return (powers | {2**63 - 1: "2^63 - 1"}).get(int(value), f"{value:,}")


def _default(field: types.Field) -> str:
    if field.required:
        return ""
    value = field.default if field.default_factory is NODEFAULT else field.default_factory()
    if value is None or isinstance(value, bool):
        return {None: "nil", True: "true", False: "false"}[value]
    if isinstance(value, int):
        return str(value)
    return code(value) if value and isinstance(value, str) else "empty"


def _refusals() -> str:
    rows = ([code(case.partition(".")[0]), re.sub(r"[:!][,r]}", "}", sentence)] for case, sentence in SENTENCES.items())
    return table(["Code", "Message"], sorted(rows, key=lambda row: row[0]))


def _for_the_wire(text: str) -> str:
    """Return a description from the source with nil for None, and with links for the names of classes and pages."""
    links = {cls.__name__: link_to(cls) for cls in wire_structs()}
    text = re.sub(r"`(\w+)`", lambda name: links.get(name[1], name[0]), " ".join(text.split()))
    text = re.sub(r"docs/reference/(\w+)\.md", r"[the \1 page](\1.md)", text)
    return re.sub(r"\bNone\b", "nil", re.sub(r"(^|\. )None\b", r"\1Nil", text))


def _name(cls: Class) -> str:
    return str(cls.__struct_config__.tag or cls.__name__)


def _kind(cls: Class) -> str:
    return KINDS[cls.__struct_config__.tag_field][0]


def link_to(cls: Class) -> str:
    return f"[`{_name(cls)}`](#{_name(cls).lower()}-{_kind(cls)})"


def _links(classes: Iterable[Class]) -> str:
    return ", ".join(map(link_to, classes))

"""Editing the values in a TOML text while keeping its comments and layout.

Libraries that keep comments treat those above a heading as part of the table before, and would move or drop them
with that table. Here a comment stays where it is, and whatever is removed is commented out.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.toml import Key, TomlText, dotted, quoted
from clickfill_protocol.files.toml_positions import TOKEN, TomlPositions, TomlStatement
from clickfill_protocol.translation import Phrase

Table = dict[str, Any]


class _Splice(NamedTuple):
    """A replacement for a range of characters."""

    start: int
    end: int
    text: str


def edit_toml(text: str, new: Table, why_removed: str = "") -> str:
    """Return the text, changed so that it reads as `new`. An item of a [[list]] is removed only with its table."""
    text += "" if text.endswith("\n") else "\n"
    editor, parts, done = _Editor(text, new, why_removed), [], 0
    for splice in sorted(editor.splices(), key=lambda splice: splice[:2]):
        parts += [text[done : splice.start], splice.text]
        done = splice.end
    result = "".join(parts) + text[done:]
    if _read(result) != new:
        raise ValueError(Phrase("the edit would change more than was meant"))
    return result


def written(value: object) -> str:
    """Return a value as TOML, on one line."""
    match value:
        case str():
            return quoted(value)
        case bool():
            return str(value).lower()
        case list() | tuple():
            return f"[{', '.join(map(written, value))}]"
        case dict():
            return f"{{ {', '.join(_pair((key,), each) for key, each in value.items())} }}" if value else "{}"
    return str(value)


def section(key: Key, table: Table) -> str:
    """Return a table as a TOML section, after a blank line. A table of only tables becomes a section for each."""
    if table and all(isinstance(each, dict) for each in table.values()):
        return "".join(section((*key, name), each) for name, each in table.items())
    return f"\n[{dotted(key)}]\n" + "".join(f"{_pair((name,), each)}\n" for name, each in table.items())


class _Editor:
    """A finder of the replacements that turn a text's values into the new ones."""

    def __init__(self, text: str, new: Table, why_removed: str) -> None:
        self._text, self._old, self._new, self._why = text, _read(text), new, why_removed
        self._statements = TomlPositions(text).statements
        self._values = {each.key for each in self._statements if not each.is_heading}

    def splices(self) -> Iterator[_Splice]:
        for statement in self._statements:
            old, new = _at(self._old, statement.key), _at(self._new, statement.key)
            if new is None:
                yield self._commented(statement)
            elif not statement.is_heading and new != old:
                yield from self._rewritten(statement, old, new)
        # Where both go in at one place, a section must not come before a key of the one above.
        added = list(self._added(self._old, self._new, ()))
        yield from (self._new_key(key, value) for key, value in added if not _is_section(key, value))
        yield from (self._new_section(key, value) for key, value in added if _is_section(key, value))

    def _commented(self, statement: TomlStatement) -> _Splice:
        start, end = self._line_start(statement), self._line_end(statement)
        lines = [f"# {line}\n" for line in self._text[start : end - 1].split("\n")]
        if self._why and statement.is_heading and len(statement.key) == 2:
            lines.insert(0, f"# {self._why}\n")
        return _Splice(start, end, "".join(lines))

    def _rewritten(self, statement: TomlStatement, old: object, new: object) -> Iterator[_Splice]:
        was = self._text[statement.value_start : statement.end]
        if isinstance(new, list) and "\n" in was:
            yield _Splice(statement.value_start, statement.end, _long_list(was, new))
            return
        kept = [token for token in TOKEN.findall(was) if token[0] == "#"]
        kept += [f"# {_pair(key, value)}" for key, value in _lost(old, new, statement.key[len(statement.section) :])]
        yield _Splice(start := self._line_start(statement), start, "".join(f"{line}\n" for line in kept))
        yield _Splice(statement.value_start, statement.end, written(new))

    def _added(self, old: Table, new: Table, key: Key) -> Iterator[tuple[Key, Any]]:
        for name, value in new.items():
            if name not in old:
                yield (*key, name), value
            elif isinstance(value, dict) and value != old[name] and (*key, name) not in self._values:
                yield from self._added(old[name], value, (*key, name))

    def _new_key(self, key: Key, value: object) -> _Splice:
        """Insert a key after the last of its table's own lines."""
        last = [each for each in self._under(key[:-1]) if len(each.section) < len(key)][-1]
        return _Splice(end := self._line_end(last), end, f"{_pair(key[len(last.section) :], value)}\n")

    def _new_section(self, key: Key, table: Table) -> _Splice:
        """Insert a section after the last of its kind, or else at the end."""
        end = len(self._text)
        if len(key) > 1:
            last = self._under(key[:-1])[-1]
            end = self._line_end([each for each in self._statements if each.section == last.section][-1])
        return _Splice(end, end, section(key, table))

    def _under(self, key: Key) -> list[TomlStatement]:
        return [each for each in self._statements if each.key[: len(key)] == key]

    def _line_start(self, statement: TomlStatement) -> int:
        return self._text.rfind("\n", 0, statement.start) + 1

    def _line_end(self, statement: TomlStatement) -> int:
        return self._text.index("\n", statement.end) + 1


def _long_list(was: str, items: list[object]) -> str:
    """Return a list with one item on each line, each with the comment that it had."""
    lines: list[str] = []
    left, follows_item = list(items), False
    for token in TOKEN.findall(was):
        if token[0] == "#":
            lines.append(f"{lines.pop()}  {token}" if follows_item else token)
        elif token[0] in "\"'" or token[0].isalnum():
            item = _read(f"x = {token}")["x"]
            if follows_item := item in left:
                left.remove(item)
                lines.append(f"{token},")
        elif token == "\n":
            follows_item = False
    return "[\n" + "".join(f"    {line}\n" for line in [*lines, *(f"{written(item)}," for item in left)]) + "]"


def _lost(old: object, new: object, key: Key) -> Iterator[tuple[Key, object]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from _lost(value, new[name], (*key, name)) if name in new else [((*key, name), value)]


def _is_section(key: Key, value: object) -> bool:
    return isinstance(value, dict) and len(key) <= 2


def _pair(key: Key, value: object) -> str:
    return f"{dotted(key)} = {written(value)}"


def _at(node: Any, key: Key) -> Any:
    for part in key:
        if (node := node[part] if isinstance(part, int) else node.get(part)) is None:
            break
    return node


def _read(text: str) -> Table:
    try:
        return TomlText("", text).read()
    except InputError as error:
        raise ValueError(*error.args) from None

"""The position of each key in a valid TOML text. `tomllib` keeps no positions, so the text is scanned again."""

import re
import tomllib
from collections import Counter
from typing import NamedTuple

# The path to a value: a name for each table, and an index for each list.
Key = tuple[str | int, ...]

STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
TOKEN = re.compile(rf"#[^\n]*|{STRING}|[\w+:-]+|[^ \t]", re.DOTALL)


class TomlStatement(NamedTuple):
    """A heading, or a key with its whole value. Offsets count characters."""

    key: Key
    # The heading that it is under, which for a heading is itself.
    section: Key
    start: int
    value_start: int
    end: int

    @property
    def is_heading(self) -> bool:
        return self.key == self.section


class TomlPositions:
    """The line of every key in a text, and its statements in order."""

    def __init__(self, text: str) -> None:
        self.lines: dict[Key, int] = {}
        self.statements: list[TomlStatement] = []
        self._tokens = (found for found in TOKEN.finditer(text) if found[0][0] != "#")
        # The present token's line, text and span, and where the one before it ended.
        self._line, self._token, self._start, self._end, self._ended = 1, "", 0, 0, 0
        self._counts = Counter[Key]()
        self._advance()
        section: Key = ()
        while self._skip("\n"):
            start = value_start = self._start
            if self._token == "[":
                key = section = self._heading()
            else:
                key, value_start = self._pair(section)
            self.statements.append(TomlStatement(key, section, start, value_start, self._ended))

    def _advance(self) -> None:
        self._line += self._token.count("\n")
        found, self._ended = next(self._tokens, None), self._end
        self._token, self._start, self._end = (found[0], *found.span()) if found else ("", self._end, self._end)

    def _skip(self, *tokens: str) -> str:
        while self._token in tokens:
            self._advance()
        return self._token

    def _note(self, key: Key) -> None:
        for length in range(1, len(key) + 1):
            self.lines.setdefault(key[:length], self._line)

    def _heading(self) -> Key:
        self._advance()
        is_list = self._token == "["
        self._skip("[")
        table: Key = ()
        for number, part in enumerate(parts := self._key(), 1):
            table += (part,)
            self._counts[table] += is_list and number == len(parts)
            table += (self._counts[table] - 1,) if self._counts[table] else ()
        self._note(table)
        self._skip("]")
        return table

    def _key(self) -> Key:
        written = ""
        while self._token not in ("=", "]", ""):
            written += self._token
            self._advance()
        parts, table = [], tomllib.loads(f"{written} = 0")
        while table:
            [(part, table)] = table.items()
            parts.append(part)
        return tuple(parts)

    def _pair(self, table: Key) -> tuple[Key, int]:
        key = table + self._key()
        self._advance()
        value_start = self._start
        self._value(key)
        return key, value_start

    def _value(self, key: Key) -> None:
        self._note(key)
        if (opening := self._token) not in ("[", "{"):
            while self._token not in (",", "]", "}", "\n", ""):
                self._advance()
            return
        self._advance()
        index = 0
        while self._skip(",", "\n") not in ("]", "}", ""):
            if opening == "[":
                self._value((*key, index))
            else:
                self._pair(key)
            index += 1
        self._advance()

"""Where everything is in a TOML text. Its readers keep no positions, so a text known to be valid is walked again."""

import re
import tomllib
from collections import Counter
from typing import NamedTuple

from clickfill_server.reference.formats.toml_slips import STRING

# The way to a value, through tables and lists.
Key = tuple[str | int, ...]

TOKEN = re.compile(rf"#[^\n]*|{STRING}|[\w+:-]+|[^ \t]", re.DOTALL)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


class Statement(NamedTuple):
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


def dotted(key: Key) -> str:
    """As it would be written. A list's item is known by its line and its value."""
    return ".".join(part if _BARE_KEY.fullmatch(part) else quoted(part) for part in key if isinstance(part, str))


def quoted(text: str) -> str:
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda found: _escape(found[0]), text) + '"'


def _escape(char: str) -> str:
    return f"\\{char}" if char in '"\\' else f"\\u{ord(char):04x}"


class Positions:
    def __init__(self, text: str) -> None:
        self.lines: dict[Key, int] = {}
        self.statements: list[Statement] = []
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
            self.statements.append(Statement(key, section, start, value_start, self._ended))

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

"""A TOML file's text: reading it, and finding the line of a key."""

import re
import sys
import tomllib
from collections import Counter
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.toml_errors import STRING, diagnosis
from clickfill_protocol.translation import Phrase, labelled

# Where everything is in a TOML text. Its readers keep no positions, so a text known to be valid is walked again.

# The way to a value, through tables and lists.
Key = tuple[str | int, ...]

TOKEN = re.compile(rf"#[^\n]*|{STRING}|[\w+:-]+|[^ \t]", re.DOTALL)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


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


def dotted(key: Key) -> str:
    """As it would be written. A list's item is known by its line and its value."""
    return ".".join(part if _BARE_KEY.fullmatch(part) else quoted(part) for part in key if isinstance(part, str))


def quoted(text: str) -> str:
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda found: _escape(found[0]), text) + '"'


def _escape(char: str) -> str:
    return f"\\{char}" if char in '"\\' else f"\\u{ord(char):04x}"


class TomlPositions:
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


class TomlText:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text

    def read(self) -> dict[str, Any]:
        try:
            # No price passes through a float.
            return tomllib.loads(self.text, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            lines = self.text.rstrip("\n").split("\n")
            found = re.search(r"at line (\d+)", str(error))
            number, cause = diagnosis(lines, min(int(found[1]) if found else sys.maxsize, len(lines)), str(error))
            raise InputError(labelled(self._line(number), cause)) from None
        except (RecursionError, ValueError, ArithmeticError):
            cause = Phrase("it is not a file of settings: check that it is the right one")
            raise InputError(labelled(self.name, cause)) from None

    def place(self, key: Key) -> str:
        """The file, the key, and its line or else that of the nearest table around it."""
        if not key:
            return self.name
        line = next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), None)
        return Phrase("{at}, {key}", at=self._line(line) if line else self.name, key=dotted(key))

    def _line(self, number: int) -> Phrase:
        return Phrase("{file}, line {n}", file=self.name, n=number)

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return TomlPositions(self.text).lines

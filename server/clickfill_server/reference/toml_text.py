"""A TOML file's text: reading it, and finding the line of a key."""

import re
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from clickfill_server.errors import InputError, Words, placed, words
from clickfill_server.reference.source import Source
from clickfill_server.reference.toml_slips import STRING, diagnosis

# The way to a value, through tables and lists.
Key = tuple[str | int, ...]

_TOKEN = re.compile(rf"#[^\n]*|{STRING}|[\w+:-]+|[^ \t]", re.DOTALL)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


class TomlText:
    def __init__(self, source: Source) -> None:
        self.name, self.text = source.name, source.text()

    def read(self) -> dict[str, Any]:
        try:
            # No price passes through a float.
            return tomllib.loads(self.text, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            lines = self.text.rstrip("\n").split("\n")
            found = re.search(r"at line (\d+)", str(error))
            number, cause = diagnosis(lines, min(int(found[1]) if found else sys.maxsize, len(lines)), str(error))
            raise InputError(placed(self._line(number), cause)) from None
        except (RecursionError, ValueError, ArithmeticError):
            cause = words(
                "it is not a file of settings: check that it is the right one", "這不是設定檔，請確認檔案是否正確"
            )
            raise InputError(placed(self.name, cause)) from None

    def place(self, key: Key) -> str:
        """The file, the key, and its line or else that of the nearest table around it."""
        if not key:
            return self.name
        line = next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), None)
        return words("{at}, {key}", "{at}，{key}", at=self._line(line) if line else self.name, key=dotted(key))

    def _line(self, number: int) -> Words:
        return words("{file}, line {n}", "{file} 第 {n} 行", file=self.name, n=number)

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return _Positions(self.text).lines


def dotted(key: Key) -> str:
    """As it would be written. A list's item is known by its line and its value."""
    return ".".join(part if _BARE_KEY.fullmatch(part) else f'"{part}"' for part in key if isinstance(part, str))


class _Positions:
    """TOML's readers keep no positions, so a text that is known to be valid is walked again."""

    def __init__(self, text: str) -> None:
        self.lines: dict[Key, int] = {}
        self._tokens = self._scan(text)
        self._line, self._token = 1, ""
        self._advance()
        table: Key = ()
        counts = Counter[Key]()
        while self._skip("\n"):
            if self._token != "[":
                self._pair(table)
                continue
            self._advance()
            is_list, table = self._token == "[", ()
            self._skip("[")
            for number, part in enumerate(parts := self._key(), 1):
                table += (part,)
                counts[table] += is_list and number == len(parts)
                table += (counts[table] - 1,) if counts[table] else ()
            self._note(table)
            self._skip("]")

    @staticmethod
    def _scan(text: str) -> Iterator[str]:
        return (token for token in _TOKEN.findall(text) if token[0] != "#")

    def _advance(self) -> None:
        self._line += self._token.count("\n")
        self._token = next(self._tokens, "")

    def _skip(self, *tokens: str) -> str:
        while self._token in tokens:
            self._advance()
        return self._token

    def _note(self, key: Key) -> None:
        for length in range(1, len(key) + 1):
            self.lines.setdefault(key[:length], self._line)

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

    def _pair(self, table: Key) -> None:
        key = table + self._key()
        self._advance()
        self._value(key)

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

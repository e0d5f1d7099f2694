"""Reading TOML for all packages, with errors that give the line and the remedy."""

import re
import tomllib
from decimal import Decimal
from functools import cached_property
from typing import Any

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.toml_positions import Key as Key
from clickfill_protocol.files.toml_positions import TomlPositions
from clickfill_protocol.translation import Phrase, labelled

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def dotted(key: Key) -> str:
    """Return a key as TOML writes it, such as `stocks.7001.name`. List indexes are left out."""
    return ".".join(part if _BARE_KEY.fullmatch(part) else quoted(part) for part in key if isinstance(part, str))


def quoted(text: str) -> str:
    """Return text as a TOML string."""
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda found: _escape(found[0]), text) + '"'


def _escape(char: str) -> str:
    return f"\\{char}" if char in '"\\' else f"\\u{ord(char):04x}"


class TomlText:
    """A TOML file's name and text. If it is `secret`, as when it holds tokens, no error quotes its text."""

    def __init__(self, name: str, text: str, *, secret: bool = False) -> None:
        self.name, self.text, self._secret = name, text, secret

    def read(self) -> dict[str, Any]:
        """Return the file's tables and values, or raise `InputError`."""
        try:
            # No price passes through a float.
            return tomllib.loads(self.text, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            lines = self.text.rstrip("\n").split("\n")
            found = re.search(r"at line (\d+)", str(error))
            number = min(int(found[1]) if found else len(lines), len(lines))
            if self._secret:
                cause = Phrase('write each setting once, as name = "value", with plain quotes')
            else:
                from clickfill_protocol.files.toml_errors import diagnose  # Kept out of start-up.

                number, cause = diagnose(lines, number, str(error))
            raise InputError(labelled(self._line(number), cause)) from None
        except (RecursionError, ValueError, ArithmeticError):
            cause = Phrase("it is not a file of settings: check that it is the right one")
            raise InputError(labelled(self.name, cause)) from None

    def place(self, key: Key) -> str:
        """Return the file, line and key, for the start of an error."""
        if not key:
            return self.name
        return Phrase("{at}, {key}", at=self.line_of(key), key=dotted(key))

    def line_of(self, key: Key) -> str:
        """Return the file's name with the line of the key, or else of the nearest table around it."""
        line = next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), None)
        return self._line(line) if line else self.name

    def _line(self, number: int) -> Phrase:
        return Phrase("{file}, line {n}", file=self.name, n=number)

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return TomlPositions(self.text).lines

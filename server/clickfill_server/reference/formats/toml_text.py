"""A TOML file's text: reading it, and finding the line of a key."""

import re
import sys
import tomllib
from decimal import Decimal
from functools import cached_property
from typing import Any

from clickfill_server.errors import InputError, Words, placed, words
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.toml_positions import Key, Positions, dotted
from clickfill_server.reference.formats.toml_slips import diagnosis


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
        return Positions(self.text).lines

"""What is found wrong in a file of settings, all of it, each with its key."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.toml import Key, TomlText, dotted
from clickfill_protocol.translation import Phrase, joined, labelled

T = TypeVar("T")
_MOST_SAID = 12


class Finding(NamedTuple):
    key: Key
    cause: object


class Findings:
    """A mistake stops the file from being used. A doubt is something that can be used, but is unlikely to be meant."""

    def __init__(self) -> None:
        self.mistakes: list[Finding] = []
        self.doubts: list[Finding] = []

    def mistake(self, key: Key, cause: object) -> None:
        self.mistakes.append(Finding(key, cause))

    def doubt(self, key: Key, cause: object) -> None:
        self.doubts.append(Finding(key, cause))

    def attempt(self, key: Key, read: Callable[[Any], T], value: object) -> T | None:
        try:
            return read(value)
        except ValueError as error:
            self.mistake(key, error)
            return None

    def raise_mistakes(self, text: TomlText) -> None:
        if self.mistakes:
            raise InputError(*said(text, self.mistakes))

    def raise_by_key(self) -> None:
        """A ValueError, for where there are no lines to give."""
        if self.mistakes:
            causes = [labelled(dotted(key), cause) if key else Phrase("{x}", x=cause) for key, cause in self.mistakes]
            raise ValueError(joined(causes, Phrase("; ")))


def said(text: TomlText, findings: list[Finding]) -> list[Phrase]:
    lines = [labelled(text.place(key), cause) for key, cause in findings[:_MOST_SAID]]
    if more := len(findings) - len(lines):
        lines.append(Phrase("and {n} more", n=more))
    return lines

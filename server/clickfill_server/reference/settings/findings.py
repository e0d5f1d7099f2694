"""Collecting every mistake and warning in a settings file, each with its key, so that all are reported at once."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.toml import Key, TomlText, dotted
from clickfill_protocol.translation import Phrase, joined, labelled

T = TypeVar("T")
_MOST_REPORTED = 12


class Finding(NamedTuple):
    """A mistake or a warning, and the key that it is about."""

    key: Key
    cause: object


class Findings:
    """The mistakes, which stop a file from being used, and the doubts: valid values that are probably not meant."""

    def __init__(self) -> None:
        self.mistakes: list[Finding] = []
        self.doubts: list[Finding] = []

    def mistake(self, key: Key, cause: object) -> None:
        self.mistakes.append(Finding(key, cause))

    def doubt(self, key: Key, cause: object) -> None:
        self.doubts.append(Finding(key, cause))

    def attempt(self, key: Key, read: Callable[[Any], T], value: object) -> T | None:
        """Return `read(value)`, or record its ValueError as a mistake and return None."""
        try:
            return read(value)
        except ValueError as error:
            self.mistake(key, error)
            return None

    def raise_mistakes(self, text: TomlText) -> None:
        """Raise an `InputError` with each mistake's line, if there are any."""
        if self.mistakes:
            raise InputError(*describe(text, self.mistakes))

    def raise_by_key(self) -> None:
        """Raise a ValueError with each mistake's key, if there are any. Use it where there is no text."""
        if self.mistakes:
            causes = [labelled(dotted(key), cause) if key else Phrase("{x}", x=cause) for key, cause in self.mistakes]
            raise ValueError(joined(causes, Phrase("; ")))


def describe(text: TomlText, findings: list[Finding]) -> list[Phrase]:
    """Return a message for each of the first few findings, with its line, and a count of the rest."""
    lines = [labelled(text.place(key), cause) for key, cause in findings[:_MOST_REPORTED]]
    if more := len(findings) - len(lines):
        lines.append(Phrase("and {n} more", n=more))
    return lines

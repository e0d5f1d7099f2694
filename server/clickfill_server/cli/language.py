"""Choosing a command's language as the workstation does, and printing its messages and errors in that language."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import saved_language
from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.translation import Language, Phrase, first_language, labelled, translate
from clickfill_server.reference.formats.source import system_cause

# What a progress bar says.
READING_JOURNAL, READING_FILES = Phrase("Reading the journal"), Phrase("Reading the files")
OutputLang = Annotated[
    Language | None, typer.Option("--lang", help="By default, the one last chosen at a desk, or else the locale's.")
]


def choose_language(given: str | None) -> Language:
    """Return the language given, or else the one saved by the workstation, or else the locale's."""
    return first_language(given, _saved_language())


def tell(language: Language, *lines: object) -> None:
    """Print each line in this language."""
    for line in lines:
        print(safe(translate(line, language)))


def tell_list(language: Language, heading: object, lines: Sequence[object]) -> None:
    """Print a heading with indented lines under it, or nothing if there are no lines."""
    if lines:
        tell(language, heading, *(f"  {translate(line, language)}" for line in lines))


def error_text(error: Exception, program: str) -> str:
    """Return an error's text, a line for each fault. The command has ended, so --lang is read from the arguments."""
    parts = [part for argument in sys.argv for part in argument.split("=", 1)]
    language = choose_language(next((value for flag, value in pairwise(parts) if flag == "--lang"), None))
    faults: Sequence[object] = error.args if isinstance(error, InputError) else [error]
    if isinstance(error, OSError):
        faults = [labelled(error.filename, system_cause(error)) if error.filename else system_cause(error)]
    return "\n".join(f"{program}: {safe(translate(fault, language))}" for fault in faults)


def _saved_language() -> object:
    # The workstation reports any fault in its own preferences.
    with suppress(InputError):
        return saved_language()
    return None

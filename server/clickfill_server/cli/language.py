"""The language in which a command speaks: chosen as the workstation chooses its own."""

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

Spoken = Annotated[
    Language | None, typer.Option("--lang", help="By default, the one last chosen at a desk, or else the locale's.")
]


def choose_language(given: str | None) -> Language:
    return first_language(given, _saved())


def counted(number: int, noun: str) -> Phrase:
    """In Chinese it is the number alone, as the sentence has its own measure word."""
    return Phrase("{n} {noun}", n=number, noun=noun if number == 1 else f"{noun}s")


def tell(language: Language, *lines: object) -> None:
    for line in lines:
        print(safe(translate(line, language)))


def tell_list(language: Language, heading: object, lines: Sequence[object]) -> None:
    """Nothing, if there are no lines."""
    if lines:
        tell(language, heading, *(f"  {translate(line, language)}" for line in lines))


def complaint(error: Exception, arguments: Sequence[str] | None = None) -> str:
    """For stderr, a line for each fault. The command has ended by now, so its --lang is found in the arguments."""
    parts = [part for argument in arguments or sys.argv for part in argument.split("=", 1)]
    language = choose_language(next((value for flag, value in pairwise(parts) if flag == "--lang"), None))
    faults: Sequence[object] = error.args if isinstance(error, InputError) else [error]
    if isinstance(error, OSError):
        faults = [labelled(error.filename, system_cause(error)) if error.filename else system_cause(error)]
    return "\n".join(f"clickfill-server: {safe(translate(fault, language))}" for fault in faults)


def _saved() -> object:
    # The desk's own file is the desk's to complain of.
    with suppress(InputError):
        return saved_language()
    return None

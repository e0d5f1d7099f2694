"""Arguments and checks that several commands share."""

import datetime
import sys
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import saved_language
from clickfill_protocol.terms.records import Role
from clickfill_protocol.terms.times import read_date
from clickfill_protocol.translation import Language, Phrase, first_language, language, set_language

Url = Annotated[
    str,
    typer.Argument(help="Such as wss://venue.example:8642, or URL,URL. The token is CLICKFILL_TOKEN, or asked for."),
]
Profile = Annotated[str | None, typer.Option(help="Use the token saved under this name for the URL.")]
Ca = Annotated[Path | None, typer.Option("--ca", help="Trust this private CA, a PEM file.")]
Lang = Annotated[Language | None, typer.Option(help="By default, the one last chosen, or else the locale's.")]
Desk = Annotated[Role, typer.Option(help="Your desk.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow unencrypted ws:// to another machine.")]


def need_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(Phrase("the workstation needs a terminal; for scripts, see clickfill send --help"))


def choose_language(given: Language | None) -> Language:
    """Set and return the language: the one given, or else the one saved, or else the locale's."""
    # A mistake in the preferences must itself be reported in some language.
    set_language(first_language(given))
    set_language(first_language(given, saved_language()))
    return language()


def date_option(text: str | None) -> datetime.date | None:
    try:
        return None if text is None else read_date(text)
    except ValueError as error:
        raise InputError(*error.args) from None

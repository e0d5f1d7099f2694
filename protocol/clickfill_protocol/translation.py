"""Translation for all three packages. English is the source, and zh_TW.po has each phrase in Traditional Chinese.

Use `_()` where the user's language is known, as on a desk. Use `Phrase` where it is not known yet, as in a table or
an error, and `translate` that when it is shown.

A phrase's blanks are those of `str.format`. After a number's blank, `[stock|stocks]` gives the singular or the plural.
"""

import json
import locale
import os
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self, get_args

Language = Literal["en", "zh-TW"]
CATALOGUE = Path(__file__).with_name("zh_TW.po")
# gettext joins a phrase to its context with this character.
COLUMN_CONTEXT, LIST_COMMA = "column\x04", "list\x04, "

_PLURAL = re.compile(r"(\{(\w+)[^{}]*\}[^{\[]*)\[([^|\]]*)\|([^\]]*)\]")
_PO_ENTRY = re.compile(r'^(?:msgctxt (".*")\n)?msgid ((?:".*"\n)+)msgstr ((?:".*"\n)+)', re.MULTILINE)
_LANGUAGES: tuple[Language, ...] = get_args(Language)
_language: Language = "en"


class Phrase(str):
    """English text that can be translated later. Joining or formatting it as a plain string loses that."""

    key: str
    values: dict[str, Any]

    def __new__(cls, english: str, /, **values: object) -> Self:
        phrase = super().__new__(cls, _fill(english, values))
        phrase.key, phrase.values = english, values
        return phrase


def language() -> Language:
    """Return the language that `_` translates to."""
    return _language


def set_language(chosen: Language) -> None:
    global _language
    _language = chosen


def first_language(*choices: object) -> Language:
    """Return the first choice that names a language, or else the locale's language."""
    for choice in choices:
        for known in _LANGUAGES:
            if known == choice:
                return known
    named = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), None) or locale.getlocale()[0]
    return "zh-TW" if (named or "").lower().startswith(("zh", "chinese")) else "en"


def _(phrase: str, /, **values: object) -> str:
    """Return a phrase in the current language, with its blanks filled."""
    return _fill(phrase, values) if _language == "en" else _in_chinese(phrase, values)


def translate(text: object, to: Language, /, **values: object) -> str:
    """Return a `Phrase`, or an exception made of them, in a language. Any other text is returned unchanged."""
    if isinstance(text, Exception) and text.args and all(isinstance(line, Phrase) for line in text.args):
        return "\n".join(translate(line, to) for line in text.args)
    if not isinstance(text, Phrase):
        return str(text)
    return _fill(text, values) if to == "en" else _in_chinese(text, values)


def joined(parts: Iterable[object], separator: str | None = None) -> Phrase:
    """Join phrases, with commas by default, so that each of them can still be translated."""
    separator = _with_key(", ", LIST_COMMA) if separator is None else separator
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return Phrase("{separator}".join(f"{{{name}}}" for name in values), separator=separator, **values)


def labelled(label: object, text: object) -> Phrase:
    """Put a label, or the place of a fault, before some text."""
    return Phrase("{label}: {text}", label=label, text=text)


def columns(names: str) -> dict[str, Phrase]:
    """Return a table's headings by column, from their names with spaces between. In English a heading is its name.

    Where one name has two meanings, add the meaning after a slash, as in `price/order`, to translate them apart.
    """
    keys = {name: name.partition("/")[0] for name in names.split()}
    return {key: _with_key(key, COLUMN_CONTEXT + name) for name, key in keys.items()}


@cache
def read_catalogue() -> dict[str, str]:
    """Return the Chinese for each phrase. The PO file is read directly, so that no build step has to compile it."""

    def unquoted(lines: str) -> str:
        pieces = lines.rstrip("\n").split("\n")
        return "".join(json.loads(piece) if "\\" in piece else piece[1:-1] for piece in pieces)

    entries = _PO_ENTRY.findall(CATALOGUE.read_text(encoding="utf-8"))
    return {
        (f"{context[1:-1]}\x04" if context else "") + unquoted(english): unquoted(chinese)
        for context, english, chinese in entries
        if english != '""\n' and chinese != '""\n'
    }


def _with_key(english: str, key: str) -> Phrase:
    phrase = Phrase(english)
    phrase.key = key
    return phrase


def _in_chinese(phrase: str, values: Mapping[str, object]) -> str:
    key = phrase
    if isinstance(phrase, Phrase):
        key, values = phrase.key, {**phrase.values, **values}
    values = {
        name: translate(value, "zh-TW") if isinstance(value, Phrase | Exception) else value
        for name, value in values.items()
    }
    return _fill(read_catalogue().get(key, key.rpartition("\x04")[2]), values)


def _fill(phrase: str, values: Mapping[str, object]) -> str:
    if not values:
        return str(phrase)
    if "|" in phrase:
        phrase = _PLURAL.sub(lambda found: found[1] + found[3 if values[found[2]] == 1 else 4], phrase)
    return phrase.format_map(values)

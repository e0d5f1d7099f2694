"""The interface's language. English is the source; zh-TW/ has each phrase in Traditional Chinese."""

import re
import tomllib
from importlib.resources import files

from clickfill_protocol.terms.languages import Language

_SINGULAR = {"duties": "duty", "breaches": "breach"} | {f"{x}s": x for x in ("stock", "order", "fill", "requote")}
_COUNTED = re.compile(rf"(\{{n\}}(?: unquoted| resting)? )({'|'.join(_SINGULAR)})")
_catalogue: dict[str, str] = {}
_language: Language = "en"


def language() -> Language:
    return _language


def set_language(chosen: Language) -> None:
    global _language
    _language = chosen
    _catalogue.clear()
    if chosen != "en":
        _catalogue.update(read_catalogue(chosen))


def read_catalogue(chosen: Language) -> dict[str, str]:
    texts = (
        file.read_text(encoding="utf-8")
        for file in (files(__package__) / chosen).iterdir()
        if file.name.endswith(".toml")
    )
    # As one, so that a phrase given twice is an error.
    return tomllib.loads("".join(texts))


def _(phrase: str, /, **values: object) -> str:
    phrase = _catalogue.get(phrase, phrase)
    if values.get("n") == 1:
        phrase = _COUNTED.sub(lambda found: found[1] + _SINGULAR[found[2]], phrase)
    return phrase.format(**values) if values else phrase


def later(phrase: str) -> str:
    """Marks a phrase in a table, which is translated when it is shown."""
    return phrase


def is_zhuyin(text: str) -> bool:
    return bool(re.search("[\u3105-\u312f\u02ca\u02c7\u02cb\u02d9]", text))

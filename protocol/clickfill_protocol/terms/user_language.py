"""Which language to speak to this user."""

import locale
import os
from typing import get_args

from clickfill_protocol.terms.languages import Language

_KNOWN: tuple[Language, ...] = get_args(Language)


def first_language(*choices: object) -> Language:
    """The first of these that is a language, or else the locale's."""
    for choice in choices:
        for known in _KNOWN:
            if known == choice:
                return known
    named = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), None) or locale.getlocale()[0]
    return "zh-TW" if (named or "").lower().startswith(("zh", "chinese")) else "en"

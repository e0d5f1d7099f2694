"""Joining text that is already translated, with the current language's punctuation.

To join phrases that will be translated later, use `clickfill_protocol.translation`.
"""

from collections.abc import Iterable

from clickfill_protocol.translation import _


def with_label(label: str, text: str) -> str:
    return _("{label}: {text}", label=label, text=text)


def sentences(first: str, then: str) -> str:
    return _("{first}. {then}", first=first, then=then)


def question(text: str) -> str:
    return _("{text}?", text=text)


def comma_list(items: Iterable[str]) -> str:
    return _(", ").join(items)

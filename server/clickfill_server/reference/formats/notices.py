"""Notices: warnings that something in a user's file was ignored or missing, and could change a figure.

Every reader gives them with `notice`. A command reads its files inside `collect_notices`, and shows what it gets.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from clickfill_protocol.translation import Phrase, joined, labelled

_MOST_NAMED = 5
_collected: ContextVar[list[Phrase] | None] = ContextVar("notices", default=None)


@contextmanager
def collect_notices() -> Iterator[list[Phrase]]:
    """Yield a list that gains each notice given inside the block, once."""
    notices: list[Phrase] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def notice(place: object, text: Phrase) -> None:
    """Give a notice about a file, or about a row of one."""
    whole = labelled(place, text)
    if (notices := _collected.get()) is not None and whole not in notices:
        notices.append(whole)


def first_few(items: Sequence[object]) -> Phrase:
    """Return the first few items as a list in words, with a count of the rest."""
    named = joined([item if isinstance(item, str) else str(item) for item in items[:_MOST_NAMED]])
    if (rest := len(items) - _MOST_NAMED) > 0:
        return Phrase("{named} and {rest} more", named=named, rest=rest)
    return named

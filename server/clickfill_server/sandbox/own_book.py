"""A real dealer's book: its firm in the dealer list, and the shares that it holds."""

import unicodedata
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path

from clickfill_protocol.terms.records import Dealer
from clickfill_server.errors import InputError
from clickfill_server.reference.tables import read_holdings
from clickfill_server.sandbox.notes import note, some

_SUGGESTIONS = 3


def find_firm(typed: str, dealers_of: Mapping[str, list[Dealer]]) -> Dealer:
    """By its code or its name."""
    firms = list(dict.fromkeys(dealer for dealers in dealers_of.values() for dealer in dealers))
    wanted = _fold(typed)
    found = [d for d in firms if _fold(d.firm) == wanted] or [d for d in firms if _fold(d.name) == wanted]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"--firm {typed!r} is the name of {' and '.join(map(_named, found))}: give the code")
    by_word = {_fold(word): dealer for dealer in firms for word in (dealer.firm, dealer.name)}
    near = [word for word in by_word if wanted and (wanted in word or word in wanted)]
    near = near or get_close_matches(wanted, by_word, _SUGGESTIONS, cutoff=0.5)
    if likely := list(dict.fromkeys(_named(by_word[word]) for word in near))[:_SUGGESTIONS]:
        raise InputError(f"--firm {typed!r} is not in the dealer list: did you mean {' or '.join(likely)}?")
    raise InputError(f"--firm {typed!r} is not in the dealer list, which has {', '.join(sorted(map(_named, firms)))}")


def holdings(path: str | Path, firm: Dealer, made: Collection[str], lang: str) -> tuple[dict[str, int], list[str]]:
    """The firm's shares in each stock that it makes, and notes on what the file has too much or too little of."""
    listed = read_holdings(path, firm)
    if not listed.keys() & set(made):
        raise InputError(f"{path} has no row for any stock that {firm.name} makes: check the file, and --firm")
    notes = []
    if others := [symbol for symbol in listed if symbol not in made]:
        notes.append(note("not_made", lang, n=len(others), symbols=some(others)))
    if missing := [symbol for symbol in made if symbol not in listed]:
        notes.append(note("not_held", lang, n=len(missing), symbols=some(missing)))
    return {symbol: listed.get(symbol, 0) for symbol in made}, notes


def _fold(name: str) -> str:
    # 台 and 臺 are one character to those who type them.
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("臺", "台").split())


def _named(dealer: Dealer) -> str:
    return dealer.name if dealer.firm == dealer.name else f"{dealer.name} ({dealer.firm})"

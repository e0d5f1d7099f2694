"""A real dealer's book: its firm in the dealer list, and the shares that it holds."""

import unicodedata
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path

from clickfill_protocol.terms.records import Dealer
from clickfill_server.errors import InputError, joined, words
from clickfill_server.reference.tables import dealers_called, read_holdings
from clickfill_server.sandbox.notes import note, some

_SUGGESTIONS = 3


def find_firm(typed: str, dealers_of: Mapping[str, list[Dealer]]) -> Dealer:
    """By its code or its name."""
    firms = list(dict.fromkeys(dealer for dealers in dealers_of.values() for dealer in dealers))
    wanted = _fold(typed)
    found = dealers_called(typed, firms)
    if len(found) == 1:
        return found[0]
    if found:
        english, chinese = (
            "--firm {typed!r} is the name of {firms}: give the code",
            "{firms} 都叫 {typed!r}，--firm 請改填代號",
        )
        raise InputError(words(english, chinese, typed=typed, firms=joined(list(map(_named, found)), " and ")))
    by_word = {_fold(word): dealer for dealer in firms for word in (dealer.firm, dealer.name)}
    near = [word for word in by_word if wanted and (wanted in word or word in wanted)]
    near = near or get_close_matches(wanted, by_word, _SUGGESTIONS, cutoff=0.5)
    if likely := list(dict.fromkeys(_named(by_word[word]) for word in near))[:_SUGGESTIONS]:
        english = "--firm {typed!r} is not in the dealer list: did you mean {firms}?"
        chinese = "推薦證券商名單中沒有 --firm {typed!r}，您是指 {firms} 嗎？"
        raise InputError(words(english, chinese, typed=typed, firms=joined(likely, " or ", " 或 ")))
    english = "--firm {typed!r} is not in the dealer list, which has {firms}"
    chinese = "推薦證券商名單中沒有 --firm {typed!r}，名單上有：{firms}"
    raise InputError(words(english, chinese, typed=typed, firms=joined(sorted(map(_named, firms)))))


def holdings(
    path: str | Path,
    firm: Dealer,
    made: Collection[str],
    lang: str,
    dealers_of: Mapping[str, list[Dealer]] | None = None,
) -> tuple[dict[str, int], list[str]]:
    """The firm's shares in each stock that it makes, and notes on what the file has too much or too little of."""
    listed = read_holdings(path, firm, (dealer for dealers in (dealers_of or {}).values() for dealer in dealers))
    if not listed.keys() & set(made):
        english = "{path} has no row for any stock that {firm} makes: check the file, and --firm"
        chinese = "{path} 沒有 {firm} 推薦的任何股票，請確認檔案與 --firm"
        raise InputError(words(english, chinese, path=path, firm=firm.name))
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

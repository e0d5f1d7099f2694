"""Which of a ladder's ticks get a row, when there are more ticks than rows."""

from collections.abc import Collection
from itertools import pairwise

from clickfill_protocol.terms.rulebook import Rulebook

# Highest first: each row's price, and how many ticks it stands for. A fold goes by a price in its middle.
Rows = dict[int, int]


def fold(rules: Rulebook, wanted: Collection[int], room: int) -> Rows:
    """Every wanted price has a row. What room is left goes to the ticks beside them, and the rest are folded."""
    shown = set(wanted)
    if (spare := room - len(shown) - len(_gaps(rules, shown))) < 0:
        return dict.fromkeys(sorted(shown, reverse=True), 1)
    while spare > 0 and (gaps := [gap for gap in _gaps(rules, shown) if gap[0] > 1]):
        for ticks, low, high in sorted(gaps):
            for price in (rules.next_price(high, -1), rules.next_price(low, 1))[: min(spare, ticks - 1)]:
                shown.add(price)
                spare -= 1
    rows = dict.fromkeys(shown, 1)
    for ticks, low, high in _gaps(rules, shown):
        rows[max(rules.next_price(low, 1), rules.round_down((low + high) // 2))] = ticks
    for number in range(spare):
        rows[rules.next_price(min(rows), -1) if number % 2 else rules.next_price(max(rows), 1)] = 1
    return dict(sorted(rows.items(), reverse=True))


def _gaps(rules: Rulebook, prices: Collection[int]) -> list[tuple[int, int, int]]:
    """Each run of ticks between them: how many, and the prices on either side."""
    return [(ticks, *pair) for pair in pairwise(sorted(prices)) if (ticks := rules.ticks_between(*pair) - 1) > 0]

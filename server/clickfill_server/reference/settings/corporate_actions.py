"""A corporate action, and what a share cost, as the settings give them."""

import datetime
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, Struct

from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_server.errors import words
from clickfill_server.reference.formats.values import decimal_text, read_amount, wrong

# Issuers announce dividends to eight decimals.
_DECIMALS = 8
_MOST_RATIO = 1000


def _per_share(value: object) -> str:
    if (amount := read_amount(value, _DECIMALS)) * 100 > MAX_PRICE * 10**_DECIMALS:
        english, chinese = "is too much: write the NT$ for one share, not a total", "太大，請填每股金額，而非總額"
        raise wrong(value, english, chinese)
    return decimal_text(amount, _DECIMALS)


def _share_ratio(value: object) -> str:
    """A decimal, or one over another where no decimal is exact."""
    parts = unicodedata.normalize("NFKC", value).split("/", 1) if isinstance(value, str) else [value]
    english = (
        'is not the shares that one share becomes: write "2" for a split in two, or "0.6" or "1/3" for a reduction'
    )
    chinese = '不是每 1 股變成的股數；一股拆成兩股請寫 "2"，減資請寫成 "0.6" 或 "1/3" 的形式'
    try:
        amounts = [read_amount(part, _DECIMALS) for part in parts]
    except ValueError:
        raise wrong(value, english, chinese) from None
    new, old, *_ = (*amounts, 10**_DECIMALS)
    if not 0 < old <= new * _MOST_RATIO or new > old * _MOST_RATIO:
        raise wrong(value, english, chinese)
    return "1" if new == old else "/".join(decimal_text(amount, _DECIMALS) for amount in amounts)


PerShare = Annotated[str, Meta(extra={"read": _per_share})]


class ActionSettings(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    date: datetime.date
    dividend: PerShare = "0"
    ratio: Annotated[str, Meta(extra={"read": _share_ratio})] = "1"

    def __post_init__(self) -> None:
        if (self.dividend, self.ratio) == ("0", "1"):
            english = "it changes nothing: give a dividend, a ratio or both"
            raise ValueError(words(english, "這一筆沒有任何變動，請填 dividend、ratio 或兩者"))


def check_actions(actions: Iterable[ActionSettings]) -> None:
    """Two on one date could be applied in either order, with different results."""
    for day, count in Counter(action.date for action in actions).items():
        if count > 1:
            english = "two actions are dated {day}: write them as one, with both a dividend and a ratio"
            raise ValueError(words(english, "{day} 有兩筆 actions，請合併成一筆，同時填 dividend 與 ratio", day=day))

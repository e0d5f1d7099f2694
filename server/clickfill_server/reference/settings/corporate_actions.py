"""The settings for a corporate action (a dividend, split or capital reduction), and for amounts per share."""

import datetime
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated

from msgspec import Meta, Struct

from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.translation import Phrase
from clickfill_server.reference.formats.values import decimal_text, read_amount, show_value

# Issuers announce dividends to eight decimals.
_DECIMALS = 8
_MOST_RATIO = 1000


def _per_share(value: object) -> str:
    if (amount := read_amount(value, _DECIMALS)) * 100 > MAX_PRICE * 10**_DECIMALS:
        raise ValueError(
            Phrase("{value} is too much: write the NT$ for one share, not a total", value=show_value(value))
        )
    return decimal_text(amount, _DECIMALS)


def _share_ratio(value: object) -> str:
    """Read the shares that one share becomes: a decimal, or a fraction where no decimal is exact."""
    parts = unicodedata.normalize("NFKC", value).split("/", 1) if isinstance(value, str) else [value]
    with suppress(ValueError):
        amounts = [read_amount(part, _DECIMALS) for part in parts]
        new, old, *_ = (*amounts, 10**_DECIMALS)
        if 0 < old <= new * _MOST_RATIO and new <= old * _MOST_RATIO:
            return "1" if new == old else "/".join(decimal_text(amount, _DECIMALS) for amount in amounts)
    cause = Phrase(
        "{value} is not the shares that one share becomes: "
        'write "2" for a split in two, or "0.6" or "1/3" for a reduction',
        value=show_value(value),
    )
    raise ValueError(cause)


PerShare = Annotated[str, Meta(extra={"read": _per_share})]


class ActionSettings(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """One corporate action: a dividend, a split or a capital reduction. It needs a dividend, a ratio or both."""

    # The first day on which the stock trades without the right.
    date: datetime.date
    # The cash paid for each share.
    dividend: PerShare = "0"
    # The shares that one share becomes, from 1/1,000 to 1,000. Write a decimal, or a fraction such as "1/3".
    ratio: Annotated[str, Meta(extra={"read": _share_ratio})] = "1"

    def __post_init__(self) -> None:
        if (self.dividend, self.ratio) == ("0", "1"):
            raise ValueError(Phrase("it changes nothing: give a dividend, a ratio or both"))


def check_actions(actions: Iterable[ActionSettings]) -> None:
    """Refuse two actions on one date, since the result would depend on their order."""
    for day, count in Counter(action.date for action in actions).items():
        if count > 1:
            raise ValueError(
                Phrase("two actions are dated {day}: write them as one, with both a dividend and a ratio", day=day)
            )

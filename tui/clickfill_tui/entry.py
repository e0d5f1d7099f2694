"""Prices and quantities as users type them."""

from collections.abc import Callable

from clickfill_protocol.prices import format_price, parse_price, parse_scaled
from clickfill_protocol.rulebook import Rulebook


def typed_price(label: str, text: str) -> int:
    try:
        return parse_price(text)
    except ValueError:
        raise ValueError(f"{label}: type a price in NT$, with two decimals at most, such as 27.85") from None


def typed_qty(label: str, text: str) -> int:
    try:
        return parse_scaled(text, 0)
    except ValueError:
        raise ValueError(f"{label}: type a whole number of shares, such as 3,000") from None


def price_stepper(rules: Rulebook) -> Callable[[str, int], str]:
    return lambda text, direction: format_price(rules.next_price(parse_price(text), direction))


def qty_stepper(rules: Rulebook) -> Callable[[str, int], str]:
    return lambda text, direction: f"{max(1, typed_qty('', text) // rules.lot + direction) * rules.lot:,}"

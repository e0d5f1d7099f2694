"""Overrides of the rulebook, as people write them: prices and ratios as decimal strings."""

from collections.abc import Callable, Mapping
from datetime import time
from itertools import pairwise
from typing import Annotated, Any, Literal

import msgspec

from clickfill_protocol.terms.prices import parse_price, parse_scaled
from clickfill_protocol.terms.rulebook import OTHER_KINDS, Rulebook, Steps

_MARKET_WIDE = {
    *("pre_open", "open", "close", "correct_by", "cancel_by", "default_by", "duty_ratio", "service_fee"),
    *("assess_breaches", "assess_step", "fine_points", "first_fine", "further_fine", "max_fine", "suspension_points"),
}


def read_rulebooks(settings: Mapping[str, Any]) -> tuple[Rulebook, dict[str, Rulebook]]:
    """The rules for stocks, then those for funds and gold, which have tables of their own."""
    rules, kinds = read_rules({key: value for key, value in settings.items() if key not in OTHER_KINDS}), {}
    for kind in OTHER_KINDS:
        own = settings.get(kind, {})
        if not isinstance(own, dict):
            raise ValueError(f"rules.{kind} must be a table of rules")
        if shared := own.keys() & _MARKET_WIDE:
            raise ValueError(
                f"rules.{kind} cannot change {min(shared)}, which is the whole market's: set it in [rules]"
            )
        kinds[kind] = read_rules(own, rules.of_kind(kind))
    return rules, kinds


def read_rules(settings: Mapping[str, object], base: Rulebook | None = None) -> Rulebook:
    """Raises ValueError, naming the setting."""
    fields = {}
    for key, value in settings.items():
        if key not in _SETTINGS:
            raise ValueError(f"there is no rule {key!r}: the rules are {', '.join(_SETTINGS)}")
        field, parse = _SETTINGS[key]
        try:
            fields[field] = parse(value)
        except (ValueError, msgspec.ValidationError) as error:
            raise ValueError(f"rule {key}: {error}") from None
    rules = msgspec.structs.replace(base or Rulebook(), **fields)
    if not rules.pre_open <= rules.open < rules.close:
        raise ValueError("the rules pre_open, open and close must be in that order")
    if not rules.assess_step_ppm:
        raise ValueError("the rule assess_step must be above 0")
    if min(size for _, size in rules.min_quotes) < rules.requote_level:
        raise ValueError("the rule requote_level must not be above any of min_quotes")
    return rules


def read_ratio(value: object, decimals: int = 6) -> int:
    parts = parse_scaled(msgspec.convert(value, str), decimals)
    if not 0 <= parts < 10**decimals:
        raise ValueError(f'{value!r} is not a fraction under 1: write 3% as "0.03"')
    return parts


def _typed(kind: Any) -> Callable[[object], Any]:
    return lambda value: msgspec.convert(value, kind)


def read_amount(value: object) -> int:
    if (price := parse_price(msgspec.convert(value, str))) < 0:
        raise ValueError(f"{value!r} is negative")
    return price


def _steps(value: object, parse: Callable[[object], int]) -> Steps:
    steps = tuple((read_amount(start), parse(x)) for start, x in msgspec.convert(value, list[tuple[str, object]]))
    rising = all(low[0] < high[0] for low, high in pairwise(steps))
    if not steps or steps[0][0] != 0 or not rising or any(x <= 0 for _, x in steps):
        raise ValueError('give [from price, value] pairs, rising from "0", with values above 0')
    return steps


def _ticks(value: object) -> Steps:
    steps = _steps(value, read_amount)
    if any(start % tick or start % below for (_, below), (start, tick) in pairwise(steps)):
        raise ValueError("each band must start on its own tick and on the tick below it")
    return steps


_time = _typed(Annotated[time, msgspec.Meta(tz=False)])
_count = _typed(Annotated[int, msgspec.Meta(ge=1, le=10_000_000)])
_SETTINGS: dict[str, tuple[str, Callable[[object], Any]]] = {
    "pre_open": ("pre_open", _time),
    "open": ("open", _time),
    "close": ("close", _time),
    "ticks": ("ticks", _ticks),
    "min_quotes": ("min_quotes", lambda value: _steps(value, _count)),
    "lot": ("lot", _count),
    "requote_level": ("requote_level", _count),
    "requote_seconds": ("requote_seconds", _count),
    "max_spread": ("max_spread_ppm", read_ratio),
    "band": ("band_ppm", read_ratio),
    "click_at_opposite_quote": ("click_at_opposite_quote", _typed(bool)),
    "duty_ratio": ("duty_ratio_ppm", read_ratio),
    "duty_seconds": ("duty_seconds", _count),
    "on_deadline": ("on_deadline", _typed(Literal["fill", "record"])),
    "halt_move": ("halt_move_ppm", read_ratio),
    "halt_min_avg": ("halt_min_avg", read_amount),
    "tax": ("tax_ppm", read_ratio),
    "commission": ("commission_ppm", read_ratio),
    "min_commission": ("min_commission", read_amount),
    "service_fee": ("service_fee_ppb", lambda value: read_ratio(value, decimals=9)),
    **{name: (name, _count) for name in ("block_qty", "joining_qty", "stale_nav_seconds")},
    **{name: (name, _count) for name in ("assess_breaches", "fine_points", "suspension_points")},
    **{name: (name, read_amount) for name in ("block_amount", "first_fine", "further_fine", "max_fine")},
    **{name: (name, _time) for name in ("correct_by", "cancel_by", "default_by")},
    **{name: (f"{name}_ppm", read_ratio) for name in ("negotiated", "assess_step", "max_commission")},
    "new_listing_days": ("new_listing_days", _typed(Annotated[int, msgspec.Meta(ge=0, le=1000)])),
}

"""Reading [rules], which overrides the rulebook. Each field of `Rulebook` is a setting, parsed by its name and type.

Gold is counted in taels or in mace, a tenth of a tael.
"""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Annotated, Any

from msgspec import Meta
from msgspec import inspect as types
from msgspec.structs import replace

from clickfill_protocol.files.toml import Key
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.rulebook import OTHER_KINDS, Rulebook, Steps
from clickfill_protocol.translation import Phrase
from clickfill_server.reference.formats.values import decimal_text, folded, read_amount, read_ratio, show_value
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.plain_fields import read_plain
from clickfill_server.reference.settings.schema import unknown_key

_MARKET_WIDE = {
    *("pre_open", "open", "close", "correct_by", "cancel_by", "default_by", "duty_ratio", "service_fee"),
    *("assess_breaches", "assess_step", "fine_points", "first_fine", "further_fine", "max_fine", "suspension_points"),
    *("defer_by", "deferred_due", "allocate_from", "allocate_by", "reallocate_from"),
    *("sanction_months", "warnings_before_fining", "fines_to_stop", "typhoon_close"),
    *("min_sanction_fine", "max_sanction_fine", "repeat_sanction_fine"),
    *("announce_minutes", "diagnose_minutes", "declare_minutes", "progress_minutes"),
}
# These fields define a kind of instrument, and cannot be set.
_FIXED = ("unit", "multiplier", "excuses_ask", "negotiable", "unit_since", "unit_name")
SET_BY_UNIT = ("min_quotes", "requote_level", "joiner_holds")
_GOLD_UNITS = {"mace": "mace", "台錢": "mace", "tael": "taels", "taels": "taels", "台兩": "taels"}
_UNIT_NAMES = {"shares": Phrase("shares"), "units": Phrase("units"), "taels": Phrase("taels"), "mace": Phrase("mace")}
_MONEY = {"amount", "avg", "price", "fine", "commission"}
_UNITS = ("days", "months", "points", "qty", "seconds", "minutes")
_DECIMALS = {"ppm": 6, "ppb": 9}
# A percentage that is written as a fraction, or the reverse, is out by a hundred times.
_SUSPECT_TIMES = 20

# Conditions between rules: the keys concerned, the test, and the error.
_RELATIONS: tuple[tuple[tuple[str, ...], Callable[[Rulebook], bool], Phrase], ...] = (
    (
        ("pre_open", "open", "close"),
        lambda rules: rules.pre_open <= rules.open < rules.close,
        Phrase("pre_open, open and close must be in that order"),
    ),
    (("assess_step",), lambda rules: rules.assess_step_ppm > 0, Phrase("it must be above 0")),
    (
        ("requote_level", "min_quotes"),
        lambda rules: rules.requote_level <= min(size for _, size in rules.min_quotes),
        Phrase("requote_level must not be above any of min_quotes"),
    ),
)


def read_rulebooks(settings: Mapping[str, Any]) -> tuple[Rulebook, dict[str, Rulebook]]:
    """Return the rulebooks as `check_rulebooks` does, but raise a ValueError that names each faulty setting."""
    rulebooks = check_rulebooks(settings, findings := Findings())
    findings.raise_by_key()
    return rulebooks


def check_rulebooks(settings: Mapping[str, Any], findings: Findings) -> tuple[Rulebook, dict[str, Rulebook]]:
    """Return the rulebook for stocks, and those for funds and gold by kind. Mistakes go to `findings`."""
    for_stocks = {key: value for key, value in settings.items() if key not in OTHER_KINDS}
    rules, kinds = _overridden(Rulebook(), for_stocks, ("rules",), findings), {}
    for kind in OTHER_KINDS:
        own, table = settings.get(kind, {}), ("rules", kind)
        if not isinstance(own, dict):
            cause = Phrase("write its rules under [rules.{kind}]", kind=kind)
            findings.mistake(table, cause)
            own = {}
        for shared in sorted(own.keys() & _MARKET_WIDE):
            cause = Phrase("this is the whole market's: set it in [rules]")
            findings.mistake((*table, shared), cause)
        base = rules.of_kind(kind)
        if kind == "gold" and "unit" in own:
            own = dict(own)
            if findings.attempt((*table, "unit"), _gold_unit, own.pop("unit")) == "mace":
                base = base.by_the_mace()
        kinds[kind] = _overridden(base, own, table, findings)
    return rules, kinds


def quantity(qty: int, unit: str) -> Phrase:
    """Return a quantity with its unit."""
    return Phrase("{qty:,} {unit}", qty=qty, unit=_UNIT_NAMES[unit])


def changed_rules(old: Rulebook, new: Rulebook) -> list[str]:
    """Return the keys of the settings that differ between two rulebooks."""
    return [key for key, (field, _) in _SETTINGS.items() if getattr(old, field) != getattr(new, field)]


def doubt_ratio(key: Key, parts: int | None, usual: int, findings: Findings, decimals: int = 6) -> None:
    """Warn of a ratio so far from the usual one that a percentage and a fraction were probably confused."""
    if parts and usual and (parts >= _SUSPECT_TIMES * usual or parts * 100 <= usual):
        given, meant = decimal_text(parts, decimals - 2), decimal_text(parts, decimals - (0 if parts > usual else 4))
        cause = Phrase(
            'this is {given}%, where {usual}% is usual: if you mean {meant}%, write "{meant}%"',
            given=given,
            usual=decimal_text(usual, decimals - 2),
            meant=meant,
        )
        findings.doubt(key, cause)


def _overridden(base: Rulebook, settings: Mapping[str, object], table: Key, findings: Findings) -> Rulebook:
    fields = {}
    for key, value in settings.items():
        if key == "unit":
            cause = Phrase("only gold has a choice: set it in [rules.gold]")
            findings.mistake((*table, key), cause)
            continue
        if key not in _SETTINGS:
            findings.mistake((*table, key), unknown_key(key, [*_SETTINGS, *OTHER_KINDS]))
            continue
        field, read = _SETTINGS[key]
        if (parsed := findings.attempt((*table, key), read, value)) is not None:
            fields[field] = parsed
            if (decimals := _DECIMALS.get(field[-3:])) and (usual := getattr(base, field)) != PPM:
                doubt_ratio((*table, key), parsed, usual, findings, decimals)
    rules = replace(base, **fields)
    for keys, holds, cause in _RELATIONS:
        if (given := [key for key in keys if key in settings]) and not holds(rules):
            findings.mistake((*table, given[0]), cause)
    return rules


def _gold_unit(value: object) -> str:
    if unit := _GOLD_UNITS.get(folded(str(value)).replace("臺", "台")):
        return unit
    raise ValueError(Phrase('{value} is no unit of gold: use "mace" or "tael"', value=show_value(value)))


def _count(value: object, least: int = 1, most: int = 10_000_000) -> Any:
    return read_plain(value, types.IntType(ge=least, le=most))


def _steps(value: object, read: Callable[[object], int]) -> Steps:
    if isinstance(value, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in value):
        steps = tuple((read_amount(start), read(x)) for start, x in value)
        rising = all(low[0] < high[0] for low, high in pairwise(steps))
        if steps and steps[0][0] == 0 and rising and all(x > 0 for _, x in steps):
            return steps
    raise ValueError(
        Phrase(
            '{value} must be [from price, value] pairs, rising from "0", with values above 0', value=show_value(value)
        )
    )


def _ticks(value: object) -> Steps:
    steps = _steps(value, read_amount)
    if any(start % tick or start % below for (_, below), (start, tick) in pairwise(steps)):
        raise ValueError(Phrase("each band must start on its own tick and on the tick below it"))
    return steps


def _setting(field: types.Field) -> tuple[str, Callable[[object], Any]]:
    """Return a rulebook field's key in the settings, and its parser."""
    name, parts = field.name, field.name.split("_")
    if name in _OWN_READERS:
        return name, _OWN_READERS[name]
    if decimals := _DECIMALS.get(parts[-1]):
        # A price's move can pass 100%; a charge, a band or a spread cannot.
        is_move = name != "max_commission_ppm" and field.default >= 10**decimals // 2
        return "_".join(parts[:-1]), partial(read_ratio, decimals=decimals, under=10 if is_move else 1)
    if not isinstance(field.type, types.IntType):
        return name, partial(read_plain, kind=field.type)
    if _MONEY & set(parts) and parts[-1] not in _UNITS:
        return name, read_amount
    if parts[-1] in ("days", "months"):
        return name, partial(_count, least=0, most=1000)
    return name, partial(_count, least=min(1, field.default))


_OWN_READERS: dict[str, Callable[[object], Any]] = {"ticks": _ticks, "min_quotes": lambda value: _steps(value, _count)}
_RULEBOOK = types.type_info(Rulebook)
assert isinstance(_RULEBOOK, types.StructType)
# By key: the field, and its reader.
_SETTINGS = {
    key: (field.name, read) for field in _RULEBOOK.fields if field.name not in _FIXED for key, read in [_setting(field)]
}
# The keys let the schema say that a rule under the wrong heading belongs under [rules].
Rules = Annotated[dict[str, Any], Meta(extra={"keys": tuple(_SETTINGS)})]

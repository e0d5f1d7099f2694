"""Reading commands written as JSON lines, in scenarios and for `clickfill send`. Prices are decimal strings."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import msgspec

from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.prices import TooManyDecimals, parse_price, parse_ratio
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.translation import Phrase, joined

Fields = dict[str, Any]
VERBS = [kind.__struct_config__.tag for kind in get_args(Command)]
_PRICES = ("bid", "ask", "price", "sell_price", "buy_price", "nav", "estimate")
_AMOUNTS = (
    *("cost", "fine", "amount", "max_click_amount", "max_order_amount", "max_day_buys", "max_day_sells"),
    *("max_stock_value", "max_firm_value", "max_day_loss"),
)
_REMARKS = ("note", "expect")


class ParsedCommand(NamedTuple):
    """A command that was read from a JSON line."""

    command: Command
    # A price that cents cannot hold. The command has 0 for it, which is off every tick too,
    # so that who and when are still checked first.
    too_fine: str | None

    def explain(self, refused: Refusal) -> Refusal:
        """Return the refusal, reworded if its real cause was a price with too many decimals."""
        return (
            refusal("bad_tick.fine", price=self.too_fine) if self.too_fine and refused.code == "bad_tick" else refused
        )


def read_line(line: str) -> Fields:
    """Return a line's JSON object, or raise `ValueError`."""
    try:
        fields = json.loads(line)
    except json.JSONDecodeError as error:
        raise ValueError(Phrase("not valid JSON at column {n} ({cause})", n=error.colno, cause=error.msg)) from None
    except RecursionError:
        raise ValueError(Phrase("the JSON is nested too deeply")) from None
    if not isinstance(fields, dict):
        raise ValueError(Phrase("each line must be one JSON object"))
    return fields


def read_command(
    fields: Fields, order_id: Callable[[object], int], convert: Callable[[Fields], Command] | None = None
) -> ParsedCommand:
    """Return the command in a line's fields, or raise `ValueError`. `order_id` turns an order's name into its id."""
    wire = {key: value for key, value in fields.items() if key not in _REMARKS}
    if wire.get("do") not in VERBS:
        raise ValueError(Phrase('"do" is {verb!r}: use one of {known}', verb=wire.get("do"), known=joined(VERBS)))
    too_fine = None
    for key in _PRICES:
        if wire.get(key) is not None:
            try:
                wire[key] = parse_price(text_field(wire, key))
            except TooManyDecimals:
                too_fine, wire[key] = wire[key], 0
    if "max_quote_move" in wire:
        wire["max_quote_move_ppm"] = parse_ratio(text_field(wire, "max_quote_move"))
        del wire["max_quote_move"]
    wire = _with_amounts_and_ids(wire)
    if isinstance(rows := wire.get("rows"), list):
        wire["rows"] = [_with_amounts_and_ids(row) if isinstance(row, dict) else row for row in rows]
    if "order" in wire:
        wire["order"] = order_id(wire["order"])
    try:
        return ParsedCommand(convert(wire) if convert else msgspec.convert(wire, Command), too_fine)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None


def _with_amounts_and_ids(fields: Fields) -> Fields:
    read = {key: parse_price(text_field(fields, key)) for key in _AMOUNTS if fields.get(key) is not None}
    for key in ("trade", "breach"):
        # Spreadsheets and reports hold ids as text.
        if isinstance(text := fields.get(key), str) and text.isascii() and text.isdigit():
            read[key] = int(text)
    return fields | read


def text_field(fields: Fields, key: str) -> str:
    """Return a field that must be a string, or raise `ValueError`."""
    if key not in fields:
        raise ValueError(Phrase('"{key}" is missing', key=key))
    if not isinstance(value := fields[key], str):
        raise ValueError(
            Phrase('"{key}" is {value}: write it as a string, in quotes', key=key, value=json.dumps(value))
        )
    return value

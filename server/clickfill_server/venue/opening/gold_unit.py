"""Converting what is held of gold, as the first day opens on which the settings give it another unit."""

import dataclasses
import logging

from msgspec.structs import replace

from clickfill_protocol.rules.holdings import all_holdings
from clickfill_protocol.terms.across_days.dealerships import Application
from clickfill_protocol.terms.across_days.register import RegisterEntry
from clickfill_protocol.terms.bookkeeping import Adjustment, CorporateAction
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.venue.opening.dawn import Dawn

log = logging.getLogger("clickfill")


def convert_gold(dawn: Dawn) -> None:
    """Restate holdings in the new unit, at the same cost. Prices are for a mace in both, so they stay."""
    if not dawn.before or not (new := dawn.config.kinds.get("gold")):
        return
    after = dawn.after
    gold = {own.instrument.symbol: own.rules for own in all_holdings(dawn.before) if own.instrument.kind == "gold"}
    if not (old := next(iter(gold.values()), None)):
        return
    if old.multiplier == new.multiplier:
        _open_with(dawn, replace(new, unit_since=old.unit_since))
        return
    places = [(symbol, dawn.books.get(symbol) or after.bookkeeping.shelved.get(symbol)) for symbol in gold]
    held = {(symbol, firm): own.shares for symbol, place in places if place for firm, own in place.positions.items()}
    declared = [each.qty for each in after.register if isinstance(each, Application) and each.symbol in gold]
    in_error_accounts = [each.shares for each in after.holdings if each.symbol in gold]
    if any(qty * old.multiplier % new.multiplier for qty in (*held.values(), *declared, *in_error_accounts)):
        log.warning("gold stays in mace: a holding is no whole number of taels")
        _open_with(dawn, old)
        return
    _open_with(dawn, replace(new, unit_since=dawn.day))
    ratio = f"{old.multiplier}/{new.multiplier}"
    dawn.conversions = {symbol: CorporateAction(symbol, dawn.day, ratio=ratio) for symbol in gold}
    # A trade that is cancelled later is followed through these, as it is through a split.
    dawn.applied += dawn.conversions.values()
    for (symbol, firm), qty in held.items():
        if change := dawn.in_todays_unit(symbol, qty) - qty:
            dawn.adjust(Adjustment(dawn.midnight, symbol, firm, "settings", change, reason="unit"))
    after.holdings = [replace(each, shares=dawn.in_todays_unit(each.symbol, each.shares)) for each in after.holdings]
    after.register = [_converted(dawn, entry) for entry in after.register]


def _open_with(dawn: Dawn, gold: Rulebook) -> None:
    dawn.config = dataclasses.replace(dawn.config, kinds=dawn.config.kinds | {"gold": gold})


def _converted(dawn: Dawn, entry: RegisterEntry) -> RegisterEntry:
    if not isinstance(entry, Application):
        return entry
    qty, booked_qty = (dawn.in_todays_unit(entry.symbol, each) for each in (entry.qty, entry.booked_qty))
    return replace(entry, qty=qty, booked_qty=booked_qty)

"""Who sees which entries in the exchange's register."""

from collections.abc import Iterable

from clickfill_protocol.terms.across_days.dealerships import Dealership
from clickfill_protocol.terms.across_days.listings import Scheduled
from clickfill_protocol.terms.across_days.register import RegisterEntry, firm_of
from clickfill_protocol.terms.across_days.typhoons import Typhoon


def may_see(entry: RegisterEntry, firm: str | None) -> bool:
    """For anyone but an operator, who sees all. A viewer has no firm."""
    return isinstance(entry, Dealership | Scheduled | Typhoon) or (firm is not None and firm_of(entry) == firm)


def register_for(register: Iterable[RegisterEntry], firm: str | None) -> list[RegisterEntry]:
    return [entry for entry in register if may_see(entry, firm)]

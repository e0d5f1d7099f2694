"""Recording the warnings and fines that the exchange has given."""

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.sanctions import sanction_for
from clickfill_protocol.terms.across_days.entries import find_entry
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.across_days.sanctions import RecordSanction, Rescind, Sanction
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


@handles(RecordSanction, "operator")
def record(ledger: Ledger, _operator: Actor, command: RecordSanction) -> None:
    check_firm(ledger, command.firm)
    ledger.write(Registered(sanction_for(ledger.market, command)))


@handles(Rescind, "operator")
def rescind(ledger: Ledger, _operator: Actor, command: Rescind) -> None:
    if not (sanction := find_entry(ledger.market.after.register, Sanction, command.firm, command.number)):
        raise refusal("not_registered")
    ledger.write(Registered(replace(sanction, answer=command.reason)))


def check_firm(ledger: Ledger, firm: str) -> None:
    """A mistyped code must not pass for a measure taken."""
    if firm not in ledger.market.dealers and not ledger.past.role_of(firm):
        raise refusal("unknown_firm", firm=firm)

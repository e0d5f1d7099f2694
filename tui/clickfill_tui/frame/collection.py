"""Advance collection at a desk: saying what is due, and taking the user's word that it is in hand."""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.rules.across_days.disposition import Collection, collection_due
from clickfill_protocol.terms.commands import Negotiate, NewOrder
from clickfill_tui.frame.desk import Desk
from clickfill_tui.language.numbers import money
from clickfill_tui.language.spans import Line
from clickfill_tui.language.translation import _

C = TypeVar("C", NewOrder, Negotiate)


def collection_lines(client: Client, command: NewOrder | Negotiate) -> list[Line]:
    """To head a preview; nothing, if nothing is due."""
    due = collection_due(client.market, client.firm, command)
    return [[(f" {_due_text(command, due)} ", "warn-badge")]] if due else []


def once_collected(desk: Desk, send: Callable[[C], object]) -> Callable[[C], None]:
    """`send`, after asking for the word `collected` where it is needed."""

    def asked(command: C) -> None:
        if not (due := collection_due(desk.client.market, desk.client.firm, command)):
            send(command)
            return
        title = _("Has the cash been collected?") if command.side == "buy" else _("Have the shares been collected?")
        detail = [_due_text(command, due)]
        if due.qty > command.qty:
            detail.append(_("That includes this account's earlier orders today."))
        detail.append(_("Your word is recorded under your name."))
        desk.confirm(title, " ".join(detail), lambda: send(replace(command, collected=True)))

    return asked


def _due_text(command: NewOrder | Negotiate, due: Collection) -> str:
    values = {"symbol": command.symbol, "amount": money(due.amount), "qty": due.qty}
    if command.side == "buy":
        return _("{symbol} is under disposition: first collect {amount}, for {qty:,} shares.", **values)
    return _("{symbol} is under disposition: first collect {qty:,} shares ({amount}).", **values)

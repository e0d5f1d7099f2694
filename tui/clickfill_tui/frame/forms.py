"""Forms that check the market's rules as the user types, and the confirmations shown before a command is sent.

Advance collection is taking a client's cash or shares before an order. A stock under disposition (the exchange's
restriction after unusual trading) requires it.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.disposition import Collection, collection_due
from clickfill_protocol.rules.books import holdings_of
from clickfill_protocol.terms.commands import Command, Negotiate, NewOrder
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_protocol.translation import _
from clickfill_protocol.wire.questions import OneTrade
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.sender import Done
from clickfill_tui.language.numbers import money
from clickfill_tui.language.punctuation import comma_list, question, sentences, with_label
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import explain, explain_failure, traded_text
from clickfill_tui.widgets.form import Field, Form, Read, T, Values

C = TypeVar("C", NewOrder, Negotiate)
# Given a trade, returns the command and its effect in words, or raises the `Refusal` that it would get.
_PlanForTrade = Callable[[Trade], tuple[Command, str]]
# Asks the server, then returns the command and its effect in words.
_LookUp = Callable[[], Awaitable[tuple[Command, str]]]


class RuleCheckedForm(Form[T]):
    """A form whose `read` may also raise a `Refusal`, which is shown in the user's language."""

    def __init__(self, title: str, fields: Sequence[Field], read: Read[T]) -> None:
        super().__init__(title, fields, lambda values: _explaining_refusals(read, values))


class Proposal(NamedTuple):
    """A command read from a form, with its effect in words."""

    command: Command
    effect: str
    # The confirmation's title and text. By default they are the form's title as a question, and `effect`.
    title: str = ""
    detail: str = ""


def ask_and_confirm(
    desk: Desk,
    title: str,
    fields: Sequence[Field],
    read: Callable[[Values], Proposal | tuple[Command, str]],
    done: Done = None,
) -> None:
    """Show a form that previews its command, then a confirmation, and then send the command."""

    def propose(values: Values) -> Proposal:
        return Proposal(*_explaining_refusals(read, values))

    def preview(values: Values) -> tuple[tuple[Values, Proposal], str]:
        proposal = propose(values)
        return (values, proposal), proposal.effect

    def confirm(values: Values, latest: Proposal) -> None:
        def detail() -> str:
            # The market may have changed since the first Enter, and with it what the command would do.
            nonlocal latest
            latest = propose(values)
            return latest.detail or latest.effect

        desk.confirm(latest.title or question(title), detail, lambda: desk.sender.send(latest.command, done))

    desk.ask(Form(title, fields, preview), lambda entered: confirm(*entered))


def _explaining_refusals(read: Callable[[Values], T], values: Values) -> T:
    try:
        return read(values)
    except Refusal as refusal:
        raise ValueError(explain(refusal)) from None


def confirm_on_trade(desk: Desk, title: str, number: int, plan: _PlanForTrade, done: Done = None) -> None:
    """Show a trade and ask to confirm a command on it. The server is asked, as a desk holds only today's."""

    async def look_up() -> tuple[Command, str]:
        [trade] = (await desk.client.ask(OneTrade(number))).trades
        command, effect = plan(trade)
        return command, sentences(_described(desk.client.market, trade), effect)

    confirm_after(desk, title, look_up, done)


def confirm_after(desk: Desk, title: str, look_up: _LookUp, done: Done = None) -> None:
    """Ask for a confirmation once the server has said what the command would act on."""
    if problem := desk.sender.link_problem():
        desk.decline(problem)
    else:
        desk.run_worker(_look_up_and_confirm(desk, title, look_up, done))


def holding_name(market: Market, symbol: str) -> str:
    """Return an instrument's code and name, whether or not it is still listed."""
    own = holdings_of(market, symbol)
    return f"{symbol} {own.instrument.name}" if own else symbol


async def _look_up_and_confirm(desk: Desk, title: str, look_up: _LookUp, done: Done) -> None:
    try:
        command, detail = await look_up()
    except (Refusal, Disconnected) as error:
        desk.decline(_("Nothing sent: {why}", why=explain_failure(error)))
    else:
        if desk.dialogs.current:
            # An Enter meant for that form must not confirm this.
            desk.decline(_("Nothing sent: {why}", why=_("another form was opened")))
        else:
            desk.confirm(title, detail, lambda: desk.sender.send(command, done))
    desk.redraw()


def _described(market: Market, trade: Trade) -> str:
    which = [f"{in_taipei(trade.at):%m-%d} {_('No.')} {trade.id % IDS_PER_DAY}", holding_name(market, trade.symbol)]
    what = [f"{trade.broker} {traded_text(trade.side, trade.qty, trade.price)}", _("with {firm}", firm=trade.dealer)]
    what += [_("for account {account}", account=trade.account)] if trade.account else []
    return with_label(comma_list(which), comma_list(what))


def collection_lines(client: Client, command: NewOrder | Negotiate) -> list[Line]:
    """Return a preview's first line, about the advance collection that is due, or no lines if none is."""
    due = collection_due(client.market, client.firm, command)
    return [[(f" {_due_text(command, due)} ", "warn-badge")]] if due else []


def once_collected(desk: Desk, send: Callable[[C], object]) -> Callable[[C], None]:
    """Wrap `send`, so that it first asks the user to confirm any advance collection that is due."""

    def asked(command: C) -> None:
        if not (due := collection_due(desk.client.market, desk.client.firm, command)):
            send(command)
            return
        title = _("Has the cash been collected?") if command.side == "buy" else _("Have the shares been collected?")
        detail = [_due_text(command, due)]
        if due.qty > command.qty:
            detail.append(_("That includes this account's earlier orders today."))
        detail.append(_("Your confirmation is recorded under your name."))
        desk.confirm(title, " ".join(detail), lambda: send(replace(command, collected=True)))

    return asked


def _due_text(command: NewOrder | Negotiate, due: Collection) -> str:
    values = {"symbol": command.symbol, "amount": money(due.amount), "qty": due.qty}
    if command.side == "buy":
        return _("{symbol} is under disposition: first collect {amount}, for {qty:,} shares.", **values)
    return _("{symbol} is under disposition: first collect {qty:,} shares ({amount}).", **values)

"""Forms that run the market's rules, and confirming a command before it is sent."""

from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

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
from clickfill_tui.language.punctuation import labelled, listed, question, sentences
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import explain, explain_disconnection, traded_text
from clickfill_tui.widgets.form import Field, Form, Read, T, Values

# Forms whose previews run the market's own rules.


class RuledForm(Form[T]):
    """Its `read` may raise a `Refusal` too, which is shown in the user's language."""

    def __init__(self, title: str, fields: Sequence[Field], read: Read[T]) -> None:
        def explained(values: Values) -> tuple[T | None, Sequence[Line] | str]:
            try:
                return read(values)
            except Refusal as refusal:
                return None, explain(refusal)

        super().__init__(title, fields, explained)


# A form for something weighty: what it would do is shown as it is typed, and again to be confirmed.


def ask_and_confirm(
    desk: Desk, title: str, fields: Sequence[Field], read: Callable[[Values], tuple[Command, str]]
) -> None:
    """`read` gives the command, and its effect in words."""

    def checked(values: Values) -> tuple[Values, str]:
        return values, read(values)[1]

    def confirm(values: Values) -> None:
        def again(_none: Values) -> tuple[Command, str]:
            # The market may have changed since the first Enter, and with it what the command would do.
            return read(values)

        desk.ask(RuledForm(question(title), (), again), desk.sender.send)

    desk.ask(RuledForm(title, fields, checked), confirm)


# Showing trades before something is done to them for good. A desk holds no earlier day's, so the server is asked.

# Gives the command and what it will do, or raises the `Refusal` that it would get.
Intent = Callable[[Trade], tuple[Command, str]]
# The same, after asking the server.
LookUp = Callable[[], Awaitable[tuple[Command, str]]]


def confirm_on_trade(desk: Desk, title: str, number: int, intent: Intent, done: Done = None) -> None:
    async def look_up() -> tuple[Command, str]:
        [trade] = (await desk.client.ask(OneTrade(number))).trades
        command, effect = intent(trade)
        return command, sentences(_described(desk.client.market, trade), effect)

    confirm_after(desk, title, look_up, done)


def confirm_after(desk: Desk, title: str, look_up: LookUp, done: Done = None) -> None:
    """Ask for a confirmation once the server has said what the command would act on."""
    if problem := desk.sender.link_problem():
        desk.decline(problem)
    else:
        desk.run_worker(_confirm(desk, title, look_up, done))


def holding_name(market: Market, symbol: str) -> str:
    """Of an instrument on the board or off it."""
    own = holdings_of(market, symbol)
    return f"{symbol} {own.instrument.name}" if own else symbol


async def _confirm(desk: Desk, title: str, look_up: LookUp, done: Done) -> None:
    try:
        command, detail = await look_up()
    except (Refusal, Disconnected) as error:
        why = explain(error) if isinstance(error, Refusal) else explain_disconnection(error)
        desk.decline(_("Nothing sent: {why}", why=why))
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
    return labelled(listed(which), listed(what))


# Advance collection at a desk: saying what is due, and taking the user's word that it is in hand.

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

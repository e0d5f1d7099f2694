"""Showing trades before something is done to them for good. A desk holds no earlier day's, so the server is asked."""

from collections.abc import Awaitable, Callable

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.holdings import holdings_of
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_protocol.wire.questions import OneTrade
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.sender import Done
from clickfill_tui.language.punctuation import labelled, listed, sentences
from clickfill_tui.language.translation import _
from clickfill_tui.language.words import explain, explain_disconnection, traded_text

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

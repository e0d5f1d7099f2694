"""The engine's two inputs: a command, and the passing of time."""

import heapq
from collections.abc import Callable
from typing import Any

from clickfill_protocol import commands
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Snapshot, Update
from clickfill_protocol.records import Actor, Phase, Position, Role
from clickfill_protocol.refusals import Refusal, refusal
from clickfill_protocol.times import market_time
from clickfill_server.engine import conduct, corrections, dealing, negotiated, operating, orders, timetable
from clickfill_server.engine.ledger import Ledger, Past

# A handler raises any Refusal before it writes its first event.
_HANDLERS: dict[type, tuple[Role, Callable[[Ledger, str, Any], None]]] = {
    commands.SetQuote: ("dealer", dealing.quote),
    commands.Withdraw: ("dealer", dealing.withdraw),
    commands.Click: ("dealer", dealing.click),
    commands.FillPair: ("dealer", dealing.fill_pair),
    commands.SetSafety: ("dealer", dealing.set_safety),
    commands.KillSwitch: ("dealer", dealing.kill_switch),
    commands.Negotiate: ("dealer", negotiated.negotiate),
    commands.SetNav: ("operator", conduct.set_nav),
    commands.Excuse: ("operator", conduct.excuse),
    commands.Penalise: ("operator", conduct.penalise),
    commands.NewOrder: ("broker", orders.enter),
    commands.Amend: ("broker", orders.amend),
    commands.Cancel: ("broker", orders.cancel),
    commands.HaltTrading: ("operator", operating.halt),
    commands.Suspend: ("operator", operating.halt),
    commands.Resume: ("operator", operating.resume),
    commands.Exempt: ("operator", operating.exempt),
    commands.CloseDay: ("operator", operating.close_day),
    commands.SendNotice: ("operator", operating.notify),
}
# These are for either party to a trade, so their handlers are told the role too.
_PARTY_HANDLERS: dict[type, tuple[tuple[Role, ...], Callable[[Ledger, Actor, Any], None]]] = {
    commands.Correct: (("dealer", "broker", "operator"), corrections.correct),
    commands.Consent: (("dealer", "broker"), corrections.answer),
    commands.Decline: (("dealer", "broker"), corrections.answer),
    commands.ReportDefault: (("broker",), corrections.report_default),
}


class Engine:
    """Runs one trading day from its opening snapshot, and hands each update to `publish`."""

    def __init__(self, opening: Snapshot, publish: Callable[[Update], None], past: Past | None = None) -> None:
        self.market = Market(opening)
        self._ledger = Ledger(self.market, past or Past())
        self._publish = publish
        rules, day = opening.rules, opening.date
        self._next_phase: dict[Phase, tuple[int, Phase]] = {
            "waiting": (market_time(day, rules.pre_open), "pre_open"),
            "pre_open": (self.market.opens_at, "open"),
            "open": (market_time(day, rules.close), "closed"),
        }

    def execute(self, actor: Actor, command: commands.Command, now: int) -> Update:
        """Handle what fell due before `now`, then the command. A `Refusal` changes nothing more."""
        self.advance(now)
        self._publish(update := self.decide(actor, command))
        return update

    def decide(self, actor: Actor, command: commands.Command) -> Update:
        """The command alone, at the market's own time. Its update is not published."""
        role, handle = _HANDLERS.get(type(command), (None, None))
        try:
            if handle and actor.role == role:
                handle(self._ledger, actor.firm, command)
            else:
                self._handle_rest(actor, command, role)
        except Refusal as refused:
            order = self.market.orders.get(getattr(command, "order", 0))
            book = self.market.books.get(order.symbol if order else getattr(command, "symbol", None) or "")
            if book and book.instrument.kind != "stock" and " shares" in refused.message:
                raise refused.in_unit(book.rules.unit) from None
            raise
        return self._ledger.seal()

    def _handle_rest(self, actor: Actor, command: commands.Command, needed: Role | None) -> None:
        """A command for either party to a trade, or one that this actor cannot send."""
        if isinstance(command, commands.PracticeCommand):
            raise refusal("not_practice")
        # An order does not exist to any firm but its own, a dealer included.
        if actor.role == "dealer" and isinstance(command, commands.Amend | commands.Cancel):
            raise refusal("unknown_order")
        if needed is None:
            roles, handle = _PARTY_HANDLERS[type(command)]
            if actor.role in roles:
                handle(self._ledger, actor, command)
                return
            needed = roles[0]
        raise refusal("not_permitted.role", needed=needed, firm=actor.firm, role=actor.role)

    def advance(self, now: int) -> None:
        """Handle each phase change and missed deadline up to `now`, in order and at its own time."""
        market, deadlines = self.market, self._ledger.deadlines
        if now < market.at:
            now = market.at
        while market.phase != "closed":
            starts, phase = self._next_phase[market.phase]
            if deadlines and (due := deadlines[0].due) < now and due < starts:
                deadline = heapq.heappop(deadlines)
                market.at = deadline.due
                timetable.miss(self._ledger, deadline)
            elif starts <= now:
                market.at = max(market.at, starts)
                timetable.begin(self._ledger, phase)
            else:
                break
            self._seal()
        market.at = now

    def recall(self, update: Update) -> None:
        self._ledger.recall(update)

    def restart_position(self, symbol: str, dealer: str, position: Position) -> None:
        """For a simulation, before anyone is told anything: the day is to count from here."""
        self.market.books[symbol].positions[dealer] = self._ledger.opening[symbol][dealer] = position

    def come_back(self, now: int) -> None:
        """Move on to `now` after an outage, holding none of it against any dealer."""
        if self.market.phase != "closed" and now > self.market.at:
            timetable.interrupt(self._ledger, now)
            self._seal()
        self.advance(now)

    def restore(self, back_to: int, now: int) -> None:
        timetable.restore(self._ledger, back_to, now)
        self._seal()

    def _seal(self) -> None:
        if (update := self._ledger.seal()).events:
            self._publish(update)

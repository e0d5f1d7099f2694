"""The engine, whose only inputs are commands and the passing of time."""

import heapq
from collections.abc import Callable, Collection, Iterator
from datetime import date

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms import commands
from clickfill_protocol.terms.records import Actor, Phase, Position, Sender, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.team import Claim
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.wire.messages import Snapshot, Update

# Importing each of these registers its handlers.
from clickfill_server.engine import clients, operator_commands, sanctions, timetable
from clickfill_server.engine.books import corrections, failures, negotiated_trades, positions
from clickfill_server.engine.ledger import HANDLERS, Ledger
from clickfill_server.engine.matching import broker_commands, dealer_commands, team
from clickfill_server.engine.past import Past


class Engine:
    """The state machine for one trading day. It starts from a snapshot, and passes each update to `publish`."""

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
        if now != self.market.at or now >= self._ledger.quiet_until:
            self.advance(now)
        self._publish(update := self.decide(actor, command))
        return update

    def trade_for(self, actor: Actor, number: int) -> Trade:
        """Return a trade of any day, as corrected. Only its two firms and operators may ask."""
        return corrections.find_trade(self._ledger, actor, number)

    def trades_due(self, firm: str, day: date) -> Iterator[list[Trade]]:
        """Yield, a step at a time, the trades that barring the firm as unsettled on that day would cancel."""
        return failures.trades_due(self._ledger, firm, day)

    def decide(self, actor: Actor, command: commands.Command) -> Update:
        """Handle a command without advancing time, and return its update without publishing it."""
        try:
            roles, handle = HANDLERS[type(command)]
        except KeyError:
            raise refusal("not_practice") from None
        if actor.role not in roles:
            # An order does not exist to any firm but its own, a dealer included.
            if actor.role == "dealer" and isinstance(command, commands.Amend | commands.Cancel):
                raise refusal("unknown_order")
            raise refusal("not_permitted.role", needed=roles[0], firm=actor.firm, role=actor.role)
        if type(actor) is Sender and actor.head and not isinstance(command, team.HEAD_COMMANDS):
            raise refusal("not_permitted.head")
        handle(self._ledger, actor, command)
        return self._ledger.seal()

    def advance(self, now: int) -> None:
        """Handle each phase change and missed deadline up to `now`, in order and at its own time."""
        market = self.market
        if market.at <= now < self._ledger.quiet_until:
            market.at = now
            return
        now, deadlines = max(now, market.at), self._ledger.deadlines
        while market.phase != "closed":
            starts, phase = self._next_phase[market.phase]
            if deadlines and (due := deadlines[0].due) < now and due < starts:
                deadline = heapq.heappop(deadlines)
                market.at = deadline.due
                timetable.miss_deadline(self._ledger, deadline)
            elif starts <= now:
                market.at = max(market.at, starts)
                timetable.begin_phase(self._ledger, phase)
            else:
                self._ledger.quiet_until = min(starts, deadlines[0].due) if deadlines else starts
                break
            self._seal()
        market.at = now

    def step_long_work(self) -> None:
        """Take the next short step of any work that is too long for one command."""
        if failures.cancel_more(self._ledger):
            self._seal()

    def review_team(self, firm: str, connected: Collection[Claim]) -> None:
        """Note which of a firm's traders are connected, and back its automatic quotes away if it is past a limit."""
        team.note_presence(self._ledger, firm, connected)
        self._seal()
        dealer_commands.back_quotes_away(self._ledger, firm)
        self._seal()

    def recall(self, update: Update) -> None:
        """Apply an update from the journal."""
        self._ledger.recall(update)

    def restart_position(self, symbol: str, dealer: str, position: Position) -> None:
        """Replace a dealer's opening position. Only a simulation may, before it has published anything."""
        self.market.books[symbol].positions[dealer] = self._ledger.opening[symbol][dealer] = position

    def resume_after_outage(self, now: int, grace: int = 0) -> None:
        """Advance to `now` after an outage. Dealers' deadlines are extended by the outage plus `grace`."""
        if self.market.phase != "closed" and (until := max(now, self.market.at) + grace) > self.market.at:
            timetable.interrupt(self._ledger, until)
            self._seal()
        self.advance(now)

    def restore(self, back_to: int, now: int) -> None:
        """Record that the venue was restored from a backup made at `back_to`."""
        timetable.restore(self._ledger, back_to, now)
        self._seal()

    def _seal(self) -> None:
        if (update := self._ledger.seal()).events:
            self._publish(update)

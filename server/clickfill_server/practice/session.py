"""A practice session: a simulated market with people in it, their scores, and the auto-quoter's for comparison."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeGuard

from msgspec.structs import replace

from clickfill_protocol.strategy.auto_quote import BaselineStrategy
from clickfill_protocol.strategy.files import create
from clickfill_protocol.terms.commands import Inject
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_server.practice.sandbox.simulation import Simulation
from clickfill_server.practice.scorecard import Scorecard
from clickfill_server.practice.strategy_player import StrategyPlayer

if TYPE_CHECKING:
    from clickfill_server.practice.drills.run import DrillRun


def _is_drill(simulation: Simulation) -> "TypeGuard[DrillRun]":
    # isinstance would make every sandbox import the drills.
    return hasattr(simulation, "drill")


class PracticeSession:
    """What a venue needs to serve a sandbox, a drill or a class. `again` makes the same day afresh."""

    def __init__(self, simulation: Simulation, again: Callable[[], Simulation], *, alone: bool) -> None:
        self.simulation, self.alone, self._again = simulation, alone, again
        simulation.alone = alone
        self.cards = {player: keep_score(simulation, player) for player in simulation.setup.players}
        # One thread, however many ask or give up asking.
        self._player = ThreadPoolExecutor(1)
        self._last: tuple[Simulation, Scorecard] | None = None

    def inject(self, command: Inject) -> None:
        if _is_drill(self.simulation) and command.what != "close":
            raise refusal("not_practice")
        self.simulation.staged_events.inject(command)

    def standings(self) -> list[Score]:
        return sorted((card.score() for card in self.cards.values()), key=lambda score: -(score.skill or 0))

    async def debrief(self, dealer: str) -> Debrief:
        run = self.simulation
        if _is_drill(run) and run.trainee.role != "dealer" and dealer == run.trainee.firm:
            none, verdicts = (
                Score(dealer, 0, 0, 0, 0, 0, 0, 0, 0, 0, None, None, None),
                run.verdicts(*self.cards.values()),
            )
            return Debrief(none, none, (), "", (), (), verdicts, tuple(run.tasks.log))
        if dealer not in self.cards:
            raise refusal("not_permitted.no_stocks", firm=dealer)
        card = self.cards[dealer]
        # Taken first, as the market runs on while the auto-quoter's day is played up to the same moment.
        own, until = card.debrief(card.score()), card.ended or run.market.at
        verdicts = run.verdicts(card) if _is_drill(run) else ()
        benchmark = await asyncio.get_running_loop().run_in_executor(self._player, self._benchmark, dealer, until)
        return replace(own, benchmark=benchmark, verdicts=verdicts)

    def _benchmark(self, dealer: str, until: int) -> Score:
        # The last one played is kept, as a large book's day is slow to play again from its start.
        if not self._last or self._last[1].dealer != dealer or self._last[0].market.at > until:
            simulation = self._again()
            self._last = (simulation, keep_score(simulation, dealer))
            StrategyPlayer(simulation, create(BaselineStrategy, dealer, {}))
        simulation, card = self._last
        simulation.run_until(until)
        return card.score()


def keep_score(simulation: Simulation, dealer: str) -> Scorecard:
    card = Scorecard(simulation.market, dealer, simulation.values)
    simulation.watchers.append(card.see)
    return card

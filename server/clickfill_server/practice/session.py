"""A practice session: a simulated market with people in it, their scores, and the auto-quoter's for comparison."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeGuard

from msgspec.structs import replace

from clickfill_protocol.strategy.auto_quote import BaselineStrategy
from clickfill_protocol.strategy.files import create
from clickfill_protocol.terms.commands import Inject
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.scores import Debrief, Score, ranked
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.fair_value import FairValue
from clickfill_server.practice.sandbox.simulation import Simulation
from clickfill_server.practice.scorecard import Scorecard
from clickfill_server.practice.strategy_player import StrategyPlayer

if TYPE_CHECKING:
    from clickfill_server.practice.drills.run import DrillRun

# A firm's questions are answered one at a time, so a question that asks for part of a debrief waits no longer.
_BENCHMARK_WAIT_SECONDS = 0.2


def _is_drill(simulation: Simulation) -> "TypeGuard[DrillRun]":
    # isinstance would make every sandbox import the drills.
    return hasattr(simulation, "drill")


class PracticeSession:
    """A sandbox, drill or class, as a venue serves it: the simulation and its players' scorecards.

    `new_day` makes the same day afresh. Fills are scored against `values`, which by default are the simulation's own.
    """

    def __init__(
        self,
        simulation: Simulation,
        new_day: Callable[[], Simulation],
        *,
        alone: bool,
        values: Mapping[str, FairValue] | None = None,
    ) -> None:
        self.simulation, self.alone, self._new_day = simulation, alone, new_day
        simulation.alone = alone
        self.is_exam = _is_drill(simulation) and simulation.drill.is_exam
        self.values = simulation.values if values is None else values
        self.cards = {player: keep_score(simulation, player, self.values) for player in simulation.setup.players}
        self._began = simulation.market.at
        # One thread plays the auto-quoter's day, however many debriefs are asked for or abandoned.
        self._benchmark_thread = ThreadPoolExecutor(1)
        self._benchmark_day: tuple[Simulation, Scorecard] | None = None
        # The benchmark that was last asked for, with the time that it runs to and whether the day had closed.
        self._latest: tuple[tuple[int, bool], asyncio.Future[Score]] | None = None
        # By dealer: its last debrief, and the benchmark for it.
        self._debriefs: dict[str, tuple[Debrief, asyncio.Future[Score]]] = {}

    @property
    def scored_until(self) -> int:
        """The market's time, which for the scores stops at the close."""
        return next(iter(self.cards.values())).ended or self.simulation.market.at

    def inject(self, command: Inject) -> None:
        if _is_drill(self.simulation) and command.what != "close":
            raise refusal("not_practice")
        self.simulation.staged_events.inject(command)

    def standings(self) -> list[Score]:
        return [score for _rank, score in ranked(card.score() for card in self.cards.values())]

    async def debrief(self, dealer: str, part: str = "whole") -> Debrief:
        """Return a trainee's debrief. `part` is as in `MyDebrief`."""
        run, none = self.simulation, Score(dealer, 0, 0, 0, 0, 0, 0, 0, 0, 0, None, None, None)
        if _is_drill(run) and run.trainee.role != "dealer" and dealer == run.trainee.firm:
            return Debrief(none, none, (), "", (), (), run.verdicts(*self.cards.values()), tuple(run.tasks.log))
        if dealer not in self.cards:
            raise refusal("not_permitted.no_stocks", firm=dealer)
        if part != "benchmark" or dealer not in self._debriefs:
            # Taken first, as the market runs on while the auto-quoter's day is played up to the same moment.
            card, until = self.cards[dealer], self.scored_until
            verdicts = run.verdicts(card) if _is_drill(run) else ()
            own = replace(card.debrief(none), verdicts=verdicts, seconds=(until - self._began) // SECOND)
            self._debriefs[dealer] = (own, self._start_benchmark(until))
        own, benchmark = self._debriefs[dealer]
        if part != "own":
            await asyncio.wait([benchmark], timeout=None if part == "whole" else _BENCHMARK_WAIT_SECONDS)
        if not benchmark.done():
            return replace(own, benchmark_pending=True)
        return replace(own, benchmark=replace(benchmark.result(), dealer=dealer))

    def _start_benchmark(self, until: int) -> "asyncio.Future[Score]":
        wanted = (until, self.simulation.market.phase == "closed")
        if not self._latest or self._latest[0] != wanted:
            self._latest = (
                wanted,
                asyncio.get_running_loop().run_in_executor(self._benchmark_thread, self._benchmark, *wanted),
            )
        return self._latest[1]

    def _benchmark(self, until: int, closed: bool) -> Score:
        """Play the auto-quoter's day on to that time. A class's seats are alike, so one day serves them all."""
        if not self._benchmark_day:
            simulation, dealer = self._new_day(), next(iter(self.cards))
            self._benchmark_day = (simulation, keep_score(simulation, dealer))
            StrategyPlayer(simulation, create(BaselineStrategy, dealer, {}))
        simulation, card = self._benchmark_day
        simulation.run_until(until)
        # A session that was closed early is scored as finished, and so must its benchmark be.
        return card.score(final=closed)


def keep_score(simulation: Simulation, dealer: str, values: Mapping[str, FairValue] | None = None) -> Scorecard:
    card = Scorecard(simulation.market, dealer, simulation.values if values is None else values)
    simulation.watchers.append(card.see)
    return card

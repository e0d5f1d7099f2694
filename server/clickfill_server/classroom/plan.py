"""What was settled when a class began. With its journal, it is all that a restart needs."""

from dataclasses import replace
from datetime import date

from msgspec import Struct

from clickfill_protocol.terms.languages import Language
from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_server.errors import say
from clickfill_server.journal.users import new_token
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.sandbox.day_setup import Cast, Rehearsal, cast
from clickfill_server.sandbox.simulation import SandboxDay
from clickfill_server.training.lesson import Lesson

INSTRUCTOR = "instructor"


class Options(Struct, frozen=True):
    """Those that shape the market, each named as its flag is."""

    trainees: int
    stocks: int
    lang: Language
    market: str | None
    dealers: str | None
    seed: int | None
    history: str | None = None


class Plan(Struct, frozen=True):
    """It is stored with all that it holds: add optional fields, and never rename or remove one."""

    options: Options
    seed: int
    # Kept whole, as TPEx's tables change from day to day.
    cast: Cast
    tokens: dict[str, str]

    def lesson(self) -> Lesson:
        day, seed = self.cast, self.seed
        return Lesson(
            SandboxDay(day, seed, self.options.lang), lambda: SandboxDay(day, seed, desk_only=True), alone=False
        )


def make_plan(options: Options, seed: int, day: date) -> Plan:
    firms = [f"T{number:02}" for number in range(1, options.trainees + 1)]
    players = [Dealer(firm, firm) for firm in firms]
    tokens = {name: new_token() for name in (INSTRUCTOR, *firms)}
    past = Rehearsal(history=options.history)
    with collect_notices() as notices:
        board = cast(seed, day, options.market, options.dealers, players, options.stocks, rehearsal=past)
    board = replace(board, notes=(*(say(each, options.lang) for each in notices), *board.notes))
    return Plan(options, seed, board, tokens)


def actor_of(name: str) -> Actor:
    return Actor("EXCHANGE", "operator") if name == INSTRUCTOR else Actor(name, "dealer")

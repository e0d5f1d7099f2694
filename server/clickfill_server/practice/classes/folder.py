"""A class's folder: its plan, its journal, and the files of its browsers' desks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import create_private, sync_folder
from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_protocol.translation import Language, translate
from clickfill_server.journal.backend import Database
from clickfill_server.journal.sqlite import create_database
from clickfill_server.journal.users import new_token
from clickfill_server.practice.lesson import PracticeSession
from clickfill_server.practice.sandbox.setup import DealerOptions, MarketSetup, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.venue.stores.folder import Folder

# What was settled when a class began. With its journal, it is all that a restart needs.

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


class ClassPlan(Struct, frozen=True):
    """It is stored with all that it holds: add optional fields, and never rename or remove one."""

    options: Options
    seed: int
    # Kept whole, as TPEx's tables change from day to day.
    cast: MarketSetup
    tokens: dict[str, str]

    def lesson(self) -> PracticeSession:
        day, seed = self.cast, self.seed
        return PracticeSession(
            SandboxDay(day, seed, self.options.lang), lambda: SandboxDay(day, seed, desk_only=True), alone=False
        )


def make_plan(options: Options, seed: int, day: date) -> ClassPlan:
    firms = [f"T{number:02}" for number in range(1, options.trainees + 1)]
    players = [Dealer(firm, firm) for firm in firms]
    tokens = {name: new_token() for name in (INSTRUCTOR, *firms)}
    past = DealerOptions(history=options.history)
    with collect_notices() as notices:
        board = set_up_market(seed, day, options.market, options.dealers, players, options.stocks, rehearsal=past)
    board = replace(board, notes=(*(translate(each, options.lang) for each in notices), *board.notes))
    return ClassPlan(options, seed, board, tokens)


def actor_of(name: str) -> Actor:
    return Actor("EXCHANGE", "operator") if name == INSTRUCTOR else Actor(name, "dealer")


class ClassFolder(Folder):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.desks = path / "desks"
        # The plan has the second name until the tokens are about to be printed, so a start that fails can be redone.
        self._plan, self._draft = path / "class.plan", path / "class.draft"

    @contextmanager
    def held(self) -> Iterator[None]:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is not a folder: record to a new one")
        if self.database.exists() and not (self._plan.exists() or self._draft.exists()):
            raise InputError(f"{self.database} exists already, and has no class.plan beside it: record to a new folder")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.locked():
            yield

    def has_begun(self) -> bool:
        return self._plan.exists()

    def plan(self) -> ClassPlan:
        if not self.has_begun():
            raise InputError(f"{self.path} holds no class: name the folder that was given to class --record")
        try:
            return msgspec.msgpack.decode(self._plan.read_bytes(), type=ClassPlan)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{self._plan} is damaged, or is another release's ({error})") from None

    def plan_for(self, given: Options) -> ClassPlan:
        """Refuses other options than it began with. The seed may be left out."""
        plan = self.plan()
        if not self.database.exists():
            raise InputError(f"{self.database} is missing, so this class cannot go on: record to a new folder")
        began, now = asdict(plan.options) | {"seed": plan.seed}, asdict(given)
        if given.seed is None:
            now["seed"] = plan.seed
        if changed := [name for name in began if began[name] != now[name]]:
            was = ", ".join(f"no --{name}" if began[name] is None else f"--{name} {began[name]}" for name in changed)
            raise InputError(f"the class in {self.path} began with {was}: give the same, or record to a new folder")
        return plan

    def draft(self, plan: ClassPlan) -> Database:
        """Gives an empty database. Whatever an earlier draft left goes, as nobody was given its tokens."""
        for suffix in ("-wal", "-shm", ""):
            Path(f"{self.database}{suffix}").unlink(missing_ok=True)
        self._draft.unlink(missing_ok=True)
        create_private(self._draft)
        with self._draft.open("wb") as file:
            file.write(msgspec.msgpack.encode(plan))
            file.flush()
            os.fsync(file.fileno())
        return create_database(self.database)

    def begin(self) -> None:
        """From here on, the same command resumes this class."""
        if self.has_begun():
            return
        self._draft.rename(self._plan)
        sync_folder(self.path)

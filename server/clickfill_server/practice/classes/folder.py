"""A class's folder: its plan, its journal, its stocks' fair values, and the files of its browsers' desks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import replace_file, sync_folder
from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Language, Phrase, joined, translate
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.journal.backend import Database
from clickfill_server.journal.sqlite import create_database
from clickfill_server.journal.users import new_token
from clickfill_server.practice.sandbox.fair_value import FairValue, ValueRecord
from clickfill_server.practice.sandbox.setup import DealerOptions, MarketSetup, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.venue.stores.folder import Folder

INSTRUCTOR = "instructor"


class Options(Struct, frozen=True):
    """The options that shape a class's market, each named as its flag is."""

    trainees: int
    stocks: int
    lang: Language
    market: str | None
    dealers: str | None
    seed: int | None
    history: str | None = None
    staged: bool = False


class ClassPlan(Struct, frozen=True):
    """The choices made when a class began. With the journal and the fair values, they are all that a restart needs.

    This and its nested types are saved to disk: add optional fields, and never rename or remove one.
    """

    options: Options
    seed: int
    # The whole market is stored, as TPEx's tables change from day to day.
    setup: MarketSetup = msgspec.field(name="cast")
    tokens: dict[str, str]

    def new_session(self) -> PracticeSession:
        """Return a new practice session, at the start of the class's day."""
        day = SandboxDay(self.setup, self.seed, self.options.lang, staged=self.options.staged)
        return PracticeSession(day, self.benchmark_day, alone=False)

    def benchmark_day(self) -> SandboxDay:
        """Return the class's day afresh, for the auto-quoter to play."""
        return SandboxDay(self.setup, self.seed, desk_only=True, staged=self.options.staged)


def make_plan(options: Options, seed: int, day: date) -> ClassPlan:
    """Return the plan of a new class, with a dealer firm and a token for each trainee."""
    firms = [f"T{number:02}" for number in range(1, options.trainees + 1)]
    players = [Dealer(firm, firm) for firm in firms]
    tokens = {name: new_token() for name in (INSTRUCTOR, *firms)}
    past = DealerOptions(history=options.history)
    with collect_notices() as notices:
        board = set_up_market(
            seed, day, options.market, options.dealers, players, options.stocks, rehearsal=past, lang=options.lang
        )
    board = replace(board, notes=(*(translate(each, options.lang) for each in notices), *board.notes))
    return ClassPlan(options, seed, replace(board, opening=_without_deadline_fills(board.opening)), tokens)


def _without_deadline_fills(opening: Snapshot) -> Snapshot:
    """Return the opening with a missed duty only recorded. The server's fill would always go to the first seat."""

    def recording(rules: Rulebook) -> Rulebook:
        return msgspec.structs.replace(rules, on_deadline="record")

    kinds = {kind: recording(rules) for kind, rules in opening.kinds.items()}
    return msgspec.structs.replace(opening, rules=recording(opening.rules), kinds=kinds)


def actor_of(name: str) -> Actor:
    return Actor("EXCHANGE", "operator") if name == INSTRUCTOR else Actor(name, "dealer")


def _as_flag(name: str, value: object) -> str:
    if value is None or value is False:
        return Phrase("no --{name}", name=name)
    return f"--{name}" if value is True else f"--{name} {value}"


class ClassFolder(Folder):
    """The folder given to `class --record`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.desks = path / "desks"
        # The plan is named class.draft until the tokens are about to be printed, so a start that fails can be redone.
        self._plan, self._draft = path / "class.plan", path / "class.draft"
        self._values = path / "class.values"
        # Only a jump changes a fair value.
        self._stored_jumps: list[list[tuple[int, int]]] = []

    @contextmanager
    def held(self) -> Iterator[None]:
        """Create the folder if needed, and lock it against other servers."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(Phrase("{path} is not a folder: record to a new one", path=self.path))
        if self.database.exists() and not (self._plan.exists() or self._draft.exists()):
            raise InputError(
                Phrase(
                    "{path} exists already, and has no class.plan beside it: record to a new folder", path=self.database
                )
            )
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.locked():
            yield

    def has_begun(self) -> bool:
        return self._plan.exists()

    def plan(self) -> ClassPlan:
        if not self.has_begun():
            raise InputError(
                Phrase("{path} holds no class: name the folder that was given to class --record", path=self.path)
            )
        try:
            return msgspec.msgpack.decode(self._plan.read_bytes(), type=ClassPlan)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(
                Phrase("{path} is damaged, or is another release's ({error})", path=self._plan, error=error)
            ) from None

    def plan_for(self, given: Options) -> ClassPlan:
        """Return the stored plan, if the class began with the given options. The seed may be left out."""
        plan = self.plan()
        if not self.database.exists():
            raise InputError(
                Phrase("{path} is missing, so this class cannot go on: record to a new folder", path=self.database)
            )
        began, now = asdict(plan.options) | {"seed": plan.seed}, asdict(given)
        if given.seed is None:
            now["seed"] = plan.seed
        if changed := [name for name in began if began[name] != now[name]]:
            was = joined(_as_flag(name, began[name]) for name in changed)
            raise InputError(
                Phrase(
                    "the class in {path} began with {was}: give the same, or record to a new folder",
                    path=self.path,
                    was=was,
                )
            )
        return plan

    def store_plan(self, plan: ClassPlan) -> None:
        replace_file(self._plan, msgspec.msgpack.encode(plan))

    def values(self, until: int) -> dict[str, FairValue]:
        """Return the fair values of the trainees' stocks. A class from an earlier release has none.

        A jump after `until`, where the journal ends, was stored but never committed, and is left out.
        """
        if not self._values.exists():
            return {}
        try:
            records = msgspec.msgpack.decode(self._values.read_bytes(), type=dict[str, ValueRecord])
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(
                Phrase("{path} is damaged, or is another release's ({error})", path=self._values, error=error)
            ) from None
        return {
            symbol: FairValue(record._replace(jumps=[jump for jump in record.jumps if jump[0] <= until]))
            for symbol, record in records.items()
        }

    def store_values(self, values: Mapping[str, FairValue]) -> None:
        """Store the fair values, unless they are as this object last stored them."""
        records = {symbol: value.record() for symbol, value in values.items()}
        if (jumps := [record.jumps for record in records.values()]) != self._stored_jumps:
            replace_file(self._values, msgspec.msgpack.encode(records))
            self._stored_jumps = jumps

    def draft(self, plan: ClassPlan) -> Database:
        """Store a plan as a draft, and return an empty database. An earlier draft is deleted: nobody has its tokens."""
        for suffix in ("-wal", "-shm", ""):
            Path(f"{self.database}{suffix}").unlink(missing_ok=True)
        self._draft.unlink(missing_ok=True)
        replace_file(self._draft, msgspec.msgpack.encode(plan))
        return create_database(self.database)

    def begin(self) -> None:
        """Make the draft final, so that the same command resumes this class."""
        if self.has_begun():
            return
        self._draft.rename(self._plan)
        sync_folder(self.path)

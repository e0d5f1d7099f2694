"""A class's folder: its plan, its journal, and the files of its browsers' desks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from msgspec.structs import asdict

from clickfill_server.classroom.plan import Options, Plan
from clickfill_server.errors import InputError
from clickfill_server.journal.database import create_database
from clickfill_server.journal.files import create_private, sync_folder
from clickfill_server.journal.seam import Database
from clickfill_server.venue.stores.folder import Folder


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

    def plan(self) -> Plan:
        if not self.has_begun():
            raise InputError(f"{self.path} holds no class: name the folder that was given to class --record")
        try:
            return msgspec.msgpack.decode(self._plan.read_bytes(), type=Plan)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{self._plan} is damaged, or is another release's ({error})") from None

    def plan_for(self, given: Options) -> Plan:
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

    def draft(self, plan: Plan) -> Database:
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

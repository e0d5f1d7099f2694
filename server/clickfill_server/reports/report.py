"""What a report declares: its columns in both languages, its rows, and who may see which."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from clickfill_protocol.terms.records import Actor, Role
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows
from clickfill_server.reports.formats import Cell

RowsOf = Callable[[Archive, Day], Rows]


class Seen(NamedTuple):
    """Operators see everything, and a role that is not named here nothing."""

    # By role: the columns of which one must hold the firm. With none, the role sees every row.
    roles: Mapping[Role, tuple[str, ...]]
    not_for_dealers: tuple[str, ...] = ()

    def allows(self, role: Role) -> bool:
        return role == "operator" or role in self.roles


EVERYONE, OPERATORS = Seen({"dealer": (), "broker": (), "viewer": ()}), Seen({})


def own(*, dealer: str = "", broker: str = "", not_for_dealers: str = "") -> Seen:
    """Each is the keys of some columns, with spaces between."""
    named: dict[Role, str] = {"dealer": dealer, "broker": broker}
    return Seen({role: tuple(keys.split()) for role, keys in named.items() if keys}, tuple(not_for_dealers.split()))


class Report(NamedTuple):
    # In Chinese, as the headings are.
    title: str
    # By column.
    headings: dict[str, str]
    rows: RowsOf
    seen: Seen
    # Whether it can have rows for a date on which the venue did not open, or even for one still to come.
    every_date: bool = False
    ahead: bool = False
    quarterly: bool = False

    @property
    def columns(self) -> list[str]:
        return list(self.headings)

    def seen_by(self, actor: Actor, rows: Iterable[tuple[Cell, ...]]) -> Rows:
        if actor.role == "operator":
            yield from rows
        elif actor.role in self.seen.roles:
            place = self.columns.index
            firms = [place(key) for key in self.seen.roles[actor.role]]
            blank = {place(key) for key in self.seen.not_for_dealers if actor.role == "dealer"}
            # A house's operator or viewer may have its code, and is not its dealer or broker.
            role = place("role") if firms and "role" in self.headings else None
            for row in rows:
                if (not firms or any(row[n] == actor.firm for n in firms)) and (
                    role is None or row[role] == actor.role
                ):
                    yield tuple(None if n in blank else cell for n, cell in enumerate(row)) if blank else row


def headed(columns: str) -> dict[str, str]:
    """From words such as `price=價格`."""
    return dict(column.split("=") for column in columns.split())


def dated(title: str, columns: str, rows: RowsOf, seen: Seen, *, every_date: bool = False) -> Report:
    """A report whose first column is the date, which `rows` leaves out."""

    def with_date(archive: Archive, day: Day) -> Rows:
        return ((day.date, *row) for row in rows(archive, day))

    return Report(title, headed(f"date=日期 {columns}"), with_date, seen, every_date)

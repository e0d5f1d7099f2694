"""The definition of a report: its title, its columns, how its rows are made, and who may see which rows."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from clickfill_protocol.terms.records import Actor, Role
from clickfill_protocol.translation import Phrase, columns
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows
from clickfill_server.reports.formats import Cell

RowsOf = Callable[[Archive, Day], Rows]


class Visibility(NamedTuple):
    """The roles that may see a report, and which rows. Operators see everything, and roles not named see nothing."""

    # By role: the columns of which one must hold the firm. With none, the role sees every row.
    roles: Mapping[Role, tuple[str, ...]]
    not_for_dealers: tuple[str, ...] = ()

    def allows(self, role: Role) -> bool:
        return role == "operator" or role in self.roles


EVERYONE, OPERATORS = Visibility({"dealer": (), "broker": (), "viewer": ()}), Visibility({})


def own_rows(*, dealer: str = "", broker: str = "", not_for_dealers: str = "") -> Visibility:
    """Let dealers or brokers see the rows that name their firm. Each argument lists columns, with spaces between."""
    named: dict[Role, str] = {"dealer": dealer, "broker": broker}
    return Visibility(
        {role: tuple(keys.split()) for role, keys in named.items() if keys}, tuple(not_for_dealers.split())
    )


class Report(NamedTuple):
    """One report's definition."""

    title: Phrase
    # By column.
    headings: dict[str, Phrase]
    rows: RowsOf
    visibility: Visibility
    # Whether it can have rows for a date on which the venue did not open; and (`ahead`) for a future date.
    every_date: bool = False
    ahead: bool = False
    quarterly: bool = False

    @property
    def columns(self) -> list[str]:
        return list(self.headings)

    def seen_by(self, actor: Actor, rows: Iterable[tuple[Cell, ...]]) -> Rows:
        """Yield the rows that this user may see, with hidden columns blank."""
        if actor.role == "operator":
            yield from rows
        elif actor.role in self.visibility.roles:
            place = self.columns.index
            firms = [place(key) for key in self.visibility.roles[actor.role]]
            blank = {place(key) for key in self.visibility.not_for_dealers if actor.role == "dealer"}
            # An operator or viewer may have the same firm code as a dealer or broker, whose rows are not theirs.
            role = place("role") if firms and "role" in self.headings else None
            for row in rows:
                if (not firms or any(row[n] == actor.firm for n in firms)) and (
                    role is None or row[role] == actor.role
                ):
                    yield tuple(None if n in blank else cell for n, cell in enumerate(row)) if blank else row


def dated(
    title: Phrase, headings: dict[str, Phrase], rows: RowsOf, visibility: Visibility, *, every_date: bool = False
) -> Report:
    """Return a report whose first column is the date, which `headings` and `rows` leave out."""

    def with_date(archive: Archive, day: Day) -> Rows:
        return ((day.date, *row) for row in rows(archive, day))

    return Report(title, columns("date") | headings, with_date, visibility, every_date)

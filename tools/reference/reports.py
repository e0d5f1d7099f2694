"""The page of reports: who may ask for each, what it holds, and its columns."""

import inspect
from collections.abc import Iterator

from clickfill_server.gateway import reports as gateway
from clickfill_server.reports.catalogue import REPORTS
from clickfill_server.reports.formats import Format
from clickfill_server.reports.report import EVERYONE, Report
from clickfill_server.reports.request import _AHEAD
from clickfill_server.reports.rows.register import REGISTER
from tools.reference.text import code, paragraphs, table, wrapped

_INTRODUCTION = f"""\
# Reports

Every report is worked out from a venue's journal, whether or not the server is trading. You can get one in three ways:

- From anywhere, with a token, run `clickfill report URL NAME`. It holds what that user's firm may see.
- At a desk, press `:` and pick "Save a report". It saves the same rows as a file.
- On the server's machine, run `clickfill-server report NAME VENUE`. It holds everything.

```text
clickfill report wss://venue.example:8642 due --date 115/05/28 --lang zh-TW -o due.xlsx
clickfill-server report positions venue --date 2026-04-01 --until 2026-06-30 --firm ALDER --format csv
```

`--firm` keeps only what that firm may see. Over the network, only operators can use it. The name `list` gives the
reports that you may see. [Commands](commands.md) has every option, and [How reports are worked out](report-methods.md)
explains positions, profit, settlement and the summaries of closed days.

## Dates

`--date` and `--until` give a day or a range, in Gregorian or ROC years. You can ask for any date since the venue began,
even one without trading. With no date, you get the latest day that opened, with whatever has been done since. For
`due` you get today.

## Formats

The formats are {code(*Format)}. The default is a table, or what the output file's name ends in.
A report that fails leaves an earlier file as it was. A later release adds columns only at the end.

- Money is exact. In JSON lines it is a decimal string.
- CSV is UTF-8, with the mark that Excel needs. Text that could be taken for a formula starts with `'`.
- In a workbook, dates and times are real ones, in Taipei time. Ids and accounts are text, so `xlsx` keeps an account's
  leading zeros. The command warns you when Excel would drop them from a CSV file.
- `tpex` is only for one day's `daily`. It is TPEx's JSON layout, which `--market` reads.
- `--lang zh-TW` gives Chinese headings. Values such as `buy`, and the keys of JSON lines, stay as they are."""
_LIMITS = f"""\
## Limits

The server makes a firm's report in a process of low priority, so trading never waits for it.

- It makes one at a time for each firm, and {gateway._PROCESSES} in all. The next waits its turn.
- A firm may have {gateway._PENDING_PER_FIRM} that are waiting, being made or being fetched. \
More are refused as `no_report`.
- One report may take {gateway._LIMITS.cpu_seconds // 60} minutes of processor time, {gateway._MAKING_SECONDS // 60} \
minutes in all, {gateway._LIMITS.memory_bytes // 2**30} GiB of memory, and a file of \
{gateway._LIMITS.file_bytes // 2**20} MiB.
  Past that it is refused as `no_report`, so ask for fewer days.
- A report that the client stops asking for is dropped after {gateway._ABANDONED_SECONDS} seconds.

`clickfill-server report` has no limits. It reads a range a day at a time, and writes its rows as it reads them. A
terminal shows a progress bar: throughout if the rows go to a file, and otherwise only while no rows are being written.

A sandbox or a class sends only `attribution`, and only if it is recorded, as `clickfill sandbox` is. For the others,
give it `--record FOLDER`, and run `clickfill-server report` on that folder."""
_OF_THE_REGISTER = (
    "Each lists what was pending or in force on that business day, and what ended on it. "
    "What is done between two business days is under the earlier."
)


def page() -> str:
    contents = ((f"[`{name}`](#{name})", report.title, _roles(report)) for name, report in REPORTS.items())
    return paragraphs(
        _INTRODUCTION,
        _LIMITS,
        "## The reports",
        "Operators see every row of every report.",
        wrapped(f"The reports of the exchange's register are {code(*REGISTER)}. {_OF_THE_REGISTER}"),
        table(("Name", "Title", "Who may ask for it"), contents),
        *(_section(name, report) for name, report in REPORTS.items()),
    )


def _roles(report: Report) -> str:
    if report.visibility == EVERYONE:
        return "Everyone"
    return ", ".join(f"{role}s" for role in (*report.visibility.roles, "operator")).capitalize()


def _section(name: str, report: Report) -> str:
    return paragraphs(
        f"### `{name}`",
        _holds(report),
        wrapped(" ".join((*_dates(report), *_seen_by(report)))),
        wrapped(f"Columns: {code(*report.columns)}."),
    )


def _holds(report: Report) -> str:
    """Return the docstring of the function that makes the rows, from inside any wrappers such as `dated`."""
    rows = report.rows
    while inner := inspect.getclosurevars(rows).nonlocals.get("rows"):
        rows = inner
    text = inspect.getdoc(rows) or ""
    assert text.startswith("Yield a row "), f"{rows.__name__} needs a docstring that begins 'Yield a row'"
    return text.replace("Yield a row", "It has a row", 1)


def _dates(report: Report) -> Iterator[str]:
    if report.quarterly:
        yield "It covers the whole quarter that the date is in."
    if report.every_date:
        yield "It can have rows for a date without trading."
    if report.ahead:
        yield f"It can be asked for up to {_AHEAD.days} days ahead."


def _seen_by(report: Report) -> Iterator[str]:
    if report.visibility == EVERYONE:
        yield "Everyone sees every row."
        return
    if not report.visibility.roles:
        yield "Only operators see it."
    roles_by_columns: dict[tuple[str, ...], list[str]] = {}
    for role, columns in report.visibility.roles.items():
        roles_by_columns.setdefault(columns, []).append(role)
    for columns, roles in roles_by_columns.items():
        rows = f"the rows with its code in {' or '.join(map(code, columns))}" if columns else "every row"
        yield f"A {' or '.join(roles)} sees {rows}."
    if hidden := report.visibility.not_for_dealers:
        yield f"Left blank for a dealer: {code(*hidden)}."

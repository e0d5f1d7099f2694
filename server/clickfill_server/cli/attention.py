"""The command that finds attention announcements and thresholds, in a table of averages or a folder of fetched days."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Language, Phrase
from clickfill_server.cli.arguments import today
from clickfill_server.cli.language import READING_FILES
from clickfill_server.cli.reports import FormatOption, Output, choose_row_format, open_output, warn
from clickfill_server.reference.data_folder import ATTRIBUTION, is_folder
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.history import DAYS_KEPT, read_history
from clickfill_server.reference.history_days import BusinessDays
from clickfill_server.reference.open_data.averages import FetchedDays, read_fetched_days
from clickfill_server.reference.open_data.published import Published, read_published
from clickfill_server.reports.attention_page import attention_page
from clickfill_server.reports.formats import Format, columns_in, write_rows
from clickfill_server.reports.real_board import REAL_ANNOUNCED, REAL_THRESHOLDS, RealBoard
from clickfill_server.reports.rows.attention import ANNOUNCED, THRESHOLDS, announced_rows, threshold_rows

app = typer.Typer()
# On a terminal the nearest stocks of a whole board would otherwise scroll out of sight.
_TOP_ON_TERMINAL, _TOP_ON_PAGE = 10, 20
_TESTING = Phrase("Testing the stocks for attention")


@app.command()
def attention(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE|FOLDER", help="A table of date, code and average; or a folder that fetch has filled."
        ),
    ],
    thresholds: Annotated[
        bool, typer.Option("--thresholds", help="Instead, the averages that would meet each test on the next day.")
    ] = False,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="With --thresholds, only this many of the nearest stocks.")
    ] = None,
    form: FormatOption = None,
    output: Output = None,
    lang: Annotated[Language, typer.Option(help="The language of the headings.")] = "en",
) -> None:
    """Find the attention announcements and dispositions in past averages. -o FILE.html gives a page with charts."""
    is_page = form is None and output is not None and output.suffix.lower() in (".html", ".htm")
    if top and not (thresholds or is_page):
        raise InputError(Phrase("--top needs --thresholds"))
    form, rules = choose_row_format(form, output), Rulebook()
    if is_page or is_folder(file):
        with progress_bar(READING_FILES, lang):
            board, notes = _read_board(file, rules, every_day=not (thresholds or is_page))
        if is_page:
            with open_output(output) as out, progress_bar(_TESTING, lang):
                attention_page(board, top or _TOP_ON_PAGE, notes, lang).write(out)
        else:
            notes = [*_write_board(board, form, output, lang, thresholds=thresholds, top=top), *notes]
    else:
        with collect_notices() as notes, progress_bar(_TESTING, lang):
            history = read_history(file)
            rows = list(threshold_rows(history, rules, top) if thresholds else announced_rows(history, rules))
        with open_output(output) as out:
            write_rows(columns_in(THRESHOLDS if thresholds else ANNOUNCED, lang, form), rows, form, out)
    for each in notes:
        warn(each, lang)


def _read_board(where: str, rules: Rulebook, *, every_day: bool) -> tuple[RealBoard, list[Phrase]]:
    """Return the stocks of a folder or of a table, and the notes that go with their figures."""
    with collect_notices() as notices:
        if not is_folder(where):
            history = read_history(where)
            fetched = FetchedDays(history, {}, frozenset(history.stocks), frozenset(), frozenset())
            return RealBoard(fetched, Published({}, {}), rules), notices
        fetched = read_fetched_days(where, BusinessDays(), None if every_day else DAYS_KEPT)
        board = RealBoard(fetched, read_published(where), rules)
    return board, [*notices, *board.cautions(today()), ATTRIBUTION]


def _write_board(
    board: RealBoard, form: Format, output: Path | None, lang: Language, *, thresholds: bool, top: int | None
) -> list[Phrase]:
    """Write a folder's announcements or thresholds, and return the notes on what the rows leave out."""
    notes = board.brief_disagreements() if thresholds else []
    on_terminal = form is Format.table and not output and sys.stdout.isatty()
    if thresholds and on_terminal and not top and (count := len(board.nearest())) > _TOP_ON_TERMINAL:
        top = _TOP_ON_TERMINAL
        notes.append(Phrase("These are the nearest {top} of {n} stocks. --top shows more.", top=top, n=count))
    with progress_bar(_TESTING, lang):
        rows = list(board.threshold_rows(top) if thresholds else board.announced_rows(lang))
    with open_output(output) as out:
        write_rows(columns_in(REAL_THRESHOLDS if thresholds else REAL_ANNOUNCED, lang, form), rows, form, out)
        out.flush()
    return notes

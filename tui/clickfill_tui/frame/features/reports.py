"""Saving one of the firm's reports as a file. The desk goes on trading meanwhile."""

import json
import re
from collections.abc import Awaitable, Callable
from pathlib import Path

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.client.reports import fetch_report, save_report
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import _, language
from clickfill_protocol.wire.questions import ReportOf
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import CommonAction, Offers
from clickfill_tui.language.typed_values import day_stepper, optional_day, typed_day
from clickfill_tui.language.words import explain, explain_failure
from clickfill_tui.settings.home import is_guest
from clickfill_tui.widgets.form import Field, Form, Values
from clickfill_tui.widgets.picker import Choice, Picker
from clickfill_tui.widgets.table import Column

_FORMATS = ("xlsx", "csv", "jsonl")


class ReportActions:
    """The action that lets the user pick a report, its days and its format, and saves it in the background."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        # By name: the Chinese title of each report that this user may see.
        self._titles: dict[str, str] = {}
        self._typed = {"format": _FORMATS[0], "folder": "."}

    def offers(self) -> Offers:
        return {CommonAction.REPORT: self.do_report}

    def do_report(self) -> None:
        desk = self._desk
        if desk.read_only or is_guest():
            desk.decline(_("A report cannot be saved from a recording, or in a browser."))
        elif desk.client.simulated:
            desk.decline(explain(refusal("no_report.practice")))
        elif problem := desk.sender.link_problem():
            desk.decline(problem)
        else:
            # It opens at once, even empty: a name typed ahead must not reach the desk as keys that trade.
            columns = (Column("", 20, right=False), Column("", 20, right=False))
            picker = Picker(_("Save a report"), columns, self._choices(), _("Asking the server for its reports."))
            desk.ask(picker, self._ask)
            if not self._titles:
                desk.run_worker(self._showing_errors(lambda: self._list(picker)))

    async def _list(self, picker: Picker) -> None:
        pages = list[bytes]()
        await fetch_report(self._desk.client, ReportOf("list", format="jsonl"), pages.append)
        self._titles = {row["report"]: row["title"] for row in map(json.loads, b"".join(pages).splitlines())}
        if self._desk.dialogs.current is picker:
            picker.offer(self._choices())

    def _choices(self) -> list[Choice]:
        in_english = language() == "en"
        return [Choice(name, (name, title) if in_english else (title, name)) for name, title in self._titles.items()]

    def _ask(self, name: str) -> None:
        desk, today = self._desk, in_taipei(self._desk.client.now).date()

        def read(values: Values) -> tuple[tuple[ReportOf, Path, Values], str]:
            first = typed_day(_("From day"), values["first"], today)
            last = optional_day(_("To day"), values["last"], today)
            if last and last < first:
                raise ValueError(_("The last day is before the first."))
            firm = re.sub(r"\W", "_", desk.client.firm)
            days = f"{first:%Y%m%d}" + (f"-{last:%Y%m%d}" if last and last != first else "")
            path = _typed_folder(values["folder"]) / f"{name}-{firm}-{days}.{values['format']}"
            where = {"file": path.name, "folder": path.parent}
            preview = (
                _("Replaces {file} in {folder}", **where) if path.exists() else _("Saves {file} in {folder}", **where)
            )
            return (ReportOf(name, first, last, values["format"], language()), path, values), preview

        def start(chosen: tuple[ReportOf, Path, Values]) -> None:
            question, path, values = chosen
            self._typed |= values
            desk.say(_("The server is making {file}.", file=path.name), answer=True)
            desk.run_worker(self._showing_errors(lambda: self._save(question, path)))

        fields = [
            Field("first", _("From day"), str(today), day_stepper(today)),
            Field("last", _("To day"), step=day_stepper(today)),
            Field("format", _("As"), self._typed["format"], choices=_FORMATS),
            Field("folder", _("Folder"), self._typed["folder"]),
        ]
        title = _("Save a report: {name}", name=name if language() == "en" else self._titles[name])
        desk.ask(Form(title, fields, read), start)

    async def _save(self, question: ReportOf, path: Path) -> None:
        note = await save_report(self._desk.client, question, path)
        self._desk.say(_("Saved {file} in {folder}", file=path.name, folder=path.parent), "mine", answer=True)
        if note:
            self._desk.decline(note)

    async def _showing_errors(self, work: Callable[[], Awaitable[None]]) -> None:
        try:
            await work()
        except (Refusal, Disconnected) as error:
            self._desk.decline(_("No report: {why}", why=explain_failure(error)))
        except OSError as error:
            self._desk.decline(_("The report could not be written: {why}", why=error.strerror))
        self._desk.redraw()


def _typed_folder(text: str) -> Path:
    try:
        # Windows' "Copy as path" puts quotation marks round it.
        if (folder := Path(text.strip().strip('"') or ".").expanduser().resolve()).is_dir():
            return folder
    except (OSError, RuntimeError, ValueError):
        pass
    raise ValueError(_("Folder: type one that exists, or . for the one that you started in"))

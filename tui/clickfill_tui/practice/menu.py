"""The menu of drills, with the trainee's progress."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from textual import events
from textual.app import App, ComposeResult

from clickfill_protocol.translation import _, language
from clickfill_tui.keys.driver import reading_driver
from clickfill_tui.language.numbers import duration
from clickfill_tui.language.spans import Span, wrap
from clickfill_tui.practice.results import read_results, trend
from clickfill_tui.practice.sandbox_process import ask_server
from clickfill_tui.settings.preferences import Preferences
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class DrillEntry(NamedTuple):
    """One drill in the menu, with the trainee's record in it."""

    name: str
    title: str
    goal: str
    seconds: int
    passed: bool
    tries: int
    trend: str

    def progress(self) -> Span:
        return (_("passed"), "mine bold") if self.passed else (_("not yet"), "warn") if self.tries else ("-", "dim")


def list_drills() -> list[DrillEntry]:
    results, listed = read_results(), []
    for fields in map(json.loads, ask_server("drills", f"--lang={language()}").splitlines()):
        own = [result for result in results if result.name == fields["name"]]
        listed.append(
            DrillEntry(**fields, passed=any(result.passed for result in own), tries=len(own), trend=trend(own))
        )
    return listed


class Menu(App[str]):
    """The app that lists the drills. It exits with the chosen drill's name."""

    CSS = "#drills { height: 1fr; }"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, drills: Sequence[DrillEntry], prefs: Preferences) -> None:
        super().__init__(driver_class=reading_driver())
        palette = Palette(prefs.theme, prefs.up)
        self.register_theme(palette.theme)
        self.theme, self._drills = palette.name, {drill.name: drill for drill in drills}
        self._table: Table[str] = Table(palette, "drills")
        self._table.lit, self._table.keys = True, list(self._drills)
        self._table.touched, self._table.opened = lambda table: self._paint(), lambda: self.exit(self._table.cursor)
        self._table.select(next((drill for drill in drills if not drill.passed), drills[0]).name)

    def compose(self) -> ComposeResult:
        yield self._table

    def on_resize(self) -> None:
        self.call_after_refresh(self._paint)

    def on_key(self, event: events.Key) -> None:
        if event.key in ("up", "down"):
            self._table.move(1 if event.key == "down" else -1)
        elif event.key == "enter":
            self._table.opened()
        elif event.key in ("q", "escape"):
            self.exit()

    def _paint(self) -> None:
        def row(name: str) -> Row:
            drill = self._drills[name]
            tries = (str(drill.tries or "-"), "dim")
            return Row(
                [(drill.title, ""), (duration(drill.seconds), "dim"), drill.progress(), tries, (drill.trend, "mine")]
            )

        columns = [Column(_("Drill"), 32, right=False), Column(_("Length"), 6), Column(_("Result"), 9)]
        columns += [Column(_("Tries"), 6), Column(_("Scores"), 12, right=False, spare=1)]
        passed = sum(drill.passed for drill in self._drills.values())
        title = [(_("Drills"), ""), (" " + _("{n} of {all} passed", n=passed, all=len(self._drills)), "")]
        goal = [
            [(f" {part}", "warn")] for part in wrap(self._drills[self._table.cursor or ""].goal, self.size.width - 2)
        ]
        keys = [(" Enter", "key"), (f" {_('Start')}  ", ""), ("q", "key"), (f" {_('Quit')}", "")]
        self._table.fill(title, columns, self._table.keys, row, below=[*goal, (), keys])

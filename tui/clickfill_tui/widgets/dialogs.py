"""Where a desk shows its one open form or picker, which then gets every key."""

from collections.abc import Callable
from typing import Any

from textual import events
from textual.geometry import Offset

from clickfill_tui.palette import Palette
from clickfill_tui.widgets.form import Form
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.picker import Picker
from clickfill_tui.widgets.table import Table


class Dialogs(Lines):
    """The widget itself shows forms; `choices` shows pickers."""

    def __init__(self, palette: Palette, changed: Callable[[], None]) -> None:
        super().__init__(palette, "form")
        self.current: Form[Any] | Picker | None = None
        self.choices: Table[str] = Table(palette, "choices")
        self.choices.lit = True
        self.choices.touched = lambda table: changed()
        self.choices.opened = lambda: self.press("enter", None)
        self._changed = changed
        self._then: Callable[[Any], object] = lambda result: None
        self._switch(None)

    def open(self, dialog: Form[Any] | Picker, then: Callable[[Any], object]) -> None:
        """`then` gets its result, unless the user leaves it."""
        self._then = then
        if isinstance(dialog, Picker):
            dialog.open_in(self.choices)
        self._switch(dialog)
        self.call_after_refresh(self._changed)

    def close(self) -> None:
        self._switch(None)

    def press(self, key: str, character: str | None) -> None:
        if self.current and key == "escape":
            self._switch(None)
        elif self.current and (result := self.current.press(key, character)) is not None:
            self._switch(None)
            self._then(result)
        self._changed()

    def paint(self) -> None:
        if isinstance(self.current, Form):
            self.show(self.current.lines(self.size.width), "bar")
        elif self.current:
            self.current.paint()
        if self.current:
            shown = self if isinstance(self.current, Form) else self.choices
            self.app.cursor_position = shown.content_region.offset + Offset(*self.current.caret)

    def on_click(self, event: events.Click) -> None:
        if isinstance(self.current, Form):
            self.press(self.current.click(event.x, event.y), None)

    def _switch(self, dialog: Form[Any] | Picker | None) -> None:
        self.current = dialog
        self.display, self.choices.display = isinstance(dialog, Form), isinstance(dialog, Picker)

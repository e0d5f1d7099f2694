"""The widget that shows a desk's one open form or picker, which then gets every key."""

from collections.abc import Callable
from typing import Any

from textual import events
from textual.geometry import Offset

from clickfill_tui.widgets.click_guard import ClickGuard
from clickfill_tui.widgets.form import Form
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.picker import Picker
from clickfill_tui.widgets.table import Table


class _Choices(Table[str]):
    """The table that shows a picker. A click on its title calls `close`."""

    def __init__(self, palette: Palette, close: Callable[[], None]) -> None:
        super().__init__(palette, "choices")
        self._close = close

    def on_click(self, event: events.Click) -> None:
        if event.y == 0 and event.chain == 1:
            event.prevent_default()
            self._close()


class Dialogs(Lines):
    """The holder of the open dialog. This widget shows forms, and its `choices` table shows pickers."""

    def __init__(self, palette: Palette, changed: Callable[[], None], switched: Callable[[bool], None]) -> None:
        """Start with no dialog. `changed` asks for a repaint, and `switched` is told whether a dialog is now open."""
        super().__init__(palette, "form")
        self.guard, self._switched = ClickGuard(), switched
        self.current: Form[Any] | Picker | None = None
        # The dialog that Esc has just closed.
        self._escaped: Form[Any] | Picker | None = None
        self.choices: Table[str] = _Choices(palette, lambda: self.press("escape", None))
        self.choices.lit = True
        self.choices.touched = lambda table: changed()
        self.choices.opened = lambda: self.press("enter", None, held=not self.guard.is_settled())
        self._changed = changed
        self._take_result: Callable[[Any], object] = lambda result: None
        self._switch(None)

    def open(self, dialog: Form[Any] | Picker, then: Callable[[Any], object]) -> None:
        """Show a dialog, and call `then` with its result unless the user cancels it."""
        self._take_result = then
        if isinstance(dialog, Picker):
            dialog.open_in(self.choices)
        self._switch(dialog)
        self.call_after_refresh(self._changed)

    def close(self) -> None:
        self._switch(None)

    def reopen(self) -> None:
        """Reopen the dialog that Esc has just closed, because that Esc was really the start of another key."""
        if self._escaped:
            self._switch(self._escaped)
            self.call_after_refresh(self._changed)

    def forget(self) -> None:
        self._escaped = None

    def press(self, key: str, character: str | None, *, held: bool = False) -> None:
        if (dialog := self.current) and key == "escape":
            self._switch(None)
            self._escaped = dialog
        elif dialog and (result := dialog.press(key, character, held=held)) is not None:
            self._switch(None)
            self._take_result(result)
        self._changed()

    def paint(self) -> None:
        if isinstance(self.current, Form):
            self.show(self.current.lines(self.size.width), "bar")
        elif self.current:
            self.current.paint()
        if self.current:
            shown = self if isinstance(self.current, Form) else self.choices
            self.app.cursor_position = shown.content_region.offset + Offset(*self.current.caret)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if isinstance(self.current, Form):
            self.guard.button_down(self.current.hint_at(event.x, event.y))

    def on_click(self, event: events.Click) -> None:
        if not isinstance(self.current, Form):
            return
        key = self.current.click(event.x, event.y)
        if key == "enter":
            self.press(key, None, held=not self.guard.allows(key))
        else:
            # The first click of a double click may have opened this form, with a choice under the pointer.
            self.press("" if key == "space" and not self.guard.is_settled() else key, None)

    def _switch(self, dialog: Form[Any] | Picker | None) -> None:
        self.current, self._escaped = dialog, None
        self.display, self.choices.display = isinstance(dialog, Form), isinstance(dialog, Picker)
        self.guard.restart()
        self._switched(dialog is not None)

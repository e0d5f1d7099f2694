"""A small form over a desk, with a live preview of what it would send."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Generic, NamedTuple, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, Label

from clickfill_protocol.refusals import Refusal
from clickfill_tui.palette import Palette
from clickfill_tui.text import Line, fitting, wrap
from clickfill_tui.widgets.lines import Lines

T = TypeVar("T")


class Field(NamedTuple):
    name: str
    label: str
    value: str = ""
    # What the up and down keys make of the text, given +1 or -1. It may raise ValueError.
    step: Callable[[str, int], str] | None = None


class Form(ModalScreen[T | None], Generic[T]):
    """`read` turns the fields into a result and its preview, or raises ValueError or `Refusal`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(None)"),
        Binding("up", "step(1)"),
        Binding("down", "step(-1)"),
    ]

    def __init__(
        self,
        palette: Palette,
        title: str,
        fields: Sequence[Field],
        read: Callable[[Mapping[str, str]], tuple[T, Sequence[Line]]],
    ) -> None:
        super().__init__()
        self._heading, self._fields, self._read = title, fields, read
        self._inputs = {field.name: Input(field.value, compact=True, max_length=500) for field in fields}
        self._head, self._outcome = Lines(palette, "form-head"), Lines(palette, "form-outcome")
        self._keys = Lines(palette, "form-keys")

    def compose(self) -> ComposeResult:
        with Vertical(id="form"):
            yield self._head
            with Horizontal(id="form-fields"):
                for field in self._fields:
                    yield Label(Content(field.label))
                    yield self._inputs[field.name]
            yield self._outcome
            yield self._keys

    def on_mount(self) -> None:
        # The market moves while the user types.
        self.set_interval(0.2, self._review)
        self.call_after_refresh(self._review)

    def on_input_changed(self) -> None:
        self._review()

    def on_input_submitted(self) -> None:
        if (result := self._review()) is not None and self.is_current:
            self.dismiss(result)

    def action_step(self, direction: int) -> None:
        for field in self._fields:
            box = self._inputs[field.name]
            if box.has_focus and field.step:
                try:
                    box.value = field.step(box.value, direction)
                except ValueError:
                    return
                box.select_all()

    def _review(self) -> T | None:
        result, width = None, self._outcome.size.width
        try:
            result, lines = self._read({name: box.value for name, box in self._inputs.items()})
        except (ValueError, Refusal) as error:
            lines = [[(f" {part}", "warn")] for part in wrap(str(error), width - 2)]
        keys = {"Enter": "Send", "Tab": "Next field", "Up/Down": "Step", "Esc": "Cancel"}
        self._head.show([[(f" {self._heading}", "")]], "accent-badge")
        self._outcome.show(lines, "bar")
        self._keys.show([fitting(([(f" {k}", "key"), (f" {v}", "")] for k, v in keys.items()), width, " ")], "bar")
        return result

"""The widget under every live panel: it repaints only the lines that changed."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from clickfill_protocol.terms.safe_text import safe
from clickfill_tui.language.spans import Line
from clickfill_tui.widgets.palette import Palette


class Lines(Widget):
    ALLOW_SELECT = False

    def __init__(self, palette: Palette, id: str) -> None:
        super().__init__(id=id)
        self.palette = palette
        self._shown: list[Line] = []
        self._strips: list[Strip] = []
        self._look: object = None

    def show(self, lines: Sequence[Line], style: str = "") -> None:
        """`style` lies under every line, and fills the widget."""
        width, height = self.size
        if self._look != (look := (width, height, style, self.palette.name)):
            self._look, self._shown = look, [()] * height
            self._strips = [self._strip((), style, width)] * height
            self.refresh()
        changed = []
        for y in range(height):
            line = lines[y] if y < len(lines) else ()
            if line != self._shown[y]:
                self._shown[y], self._strips[y] = line, self._strip(line, style, width)
                changed.append(Region(0, y, width, 1))
        if changed:
            self.refresh(*changed)

    def render_line(self, y: int) -> Strip:
        return self._strips[y] if y < len(self._strips) else self._strip((), "", self.size.width)

    def _strip(self, line: Line, under: str, width: int) -> Strip:
        style = self.palette.style
        segments = [Segment(safe(text), style(f"{under} {names}")) for text, names in line]
        return Strip(segments).adjust_cell_length(width, style(under)).simplify()

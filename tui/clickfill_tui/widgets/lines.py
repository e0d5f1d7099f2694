"""The base widget of every live panel."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import BLACK
from textual.filter import ANSIToTruecolor
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from clickfill_protocol.terms.safe_text import safe
from clickfill_tui.language.spans import Line
from clickfill_tui.widgets.palette import Palette, background_names


class Lines(Widget):
    """A widget that shows lines of styled text, and repaints only those that changed."""

    ALLOW_SELECT = False

    def __init__(self, palette: Palette, id: str) -> None:
        super().__init__(id=id)
        self.palette = palette
        self._shown: list[Line] = []
        self._strips: list[Strip] = []
        self._appearance: object = None

    def show(self, lines: Sequence[Line], style: str = "") -> None:
        """Show these lines. `style` is the base style of every line, and fills the rest of the widget."""
        width, height = self.size
        if self._appearance != (appearance := (width, height, style, self.palette.name)):
            self._appearance, self._shown = appearance, [()] * height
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

    def render_lines(self, crop: Region) -> list[Strip]:
        """Render without Textual's cache, which would only build each line again when there is no border to add."""
        if self.styles.gutter.totals != (0, 0):
            return super().render_lines(crop)
        strips = [self.render_line(y) for y in crop.line_range]
        for line_filter in self.get_line_filters():
            # The palette has no ANSI colour to convert.
            if not isinstance(line_filter, ANSIToTruecolor):
                strips = [strip.apply_filter(line_filter, BLACK) for strip in strips]
        return [strip.crop(*crop.column_span) for strip in strips]

    def _strip(self, line: Line, base: str, width: int) -> Strip:
        style, segments, length = self.palette.style, [], 0
        for names, text in _runs(line):
            segments.append(Segment(text, style(f"{base} {names}")))
            length += len(text) if text.isascii() else cell_len(text)
        if length > width:
            return Strip(Segment.adjust_line_length(segments, width), width)
        return Strip([*segments, Segment(" " * (width - length), style(base))], width)


def _runs(line: Line) -> Iterator[tuple[str, str]]:
    """Yield style and text in as few parts as possible, as each costs time in Textual and bytes to the terminal."""
    names, run = "", ""
    for text, own in line:
        if own == names or (text.isspace() and background_names(own) == background_names(names)):
            run += text
        else:
            yield names, safe(run)
            names, run = own, text
    yield names, safe(run)

"""Lines of styled text, and fitting them to a width."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rich.cells import cell_len, chop_cells, set_cell_size

from clickfill_protocol.terms.safe_text import safe

# Text, and the palette's names for its style.
Span = tuple[str, str]
Line = Sequence[Span]


def width_of(line: Line) -> int:
    return sum(cell_len(safe(text)) for text, _ in line)


@lru_cache(maxsize=8192)
def pad(text: str, width: int, *, right: bool = False) -> str:
    """Pad or cut text to exactly `width` cells. A number that does not fit becomes #s, as a cut one would mislead."""
    text = safe(text)
    spare = width - cell_len(text)
    if spare < 0:
        return "#" * width if right else set_cell_size(text, width)
    return " " * spare + text if right else text + " " * spare


def styled(line: Line, style: str) -> list[Span]:
    """Return the line with a base style, such as a background, under each span's own."""
    return [(text, f"{style} {own}") for text, own in line]


def spread(left: Line, right: Line, width: int, style: str = "") -> list[Span]:
    """Return a full line with one part at each end. The right part is left out if there is no room."""
    spare = width - width_of(left) - width_of(right)
    return styled([*left, (" " * spare, ""), *right] if spare > 0 else [*left, (" " * width, "")], style)


def fitting(parts: Iterable[Line], width: int, gap: str = "  ") -> list[Span]:
    """Join, in order, as many of the parts as fit whole."""
    line: list[Span] = []
    for part in filter(None, parts):
        joined = [*line, (gap, ""), *part] if line else list(part)
        if width_of(joined) <= width or not line:
            line = joined
    return line


def wrap(text: str, width: int) -> list[str]:
    # Sentences are joined with a space, which a Chinese full stop does not need.
    text, width = safe(text).replace("。 ", "。"), max(2, width)
    lines = [""]
    # Chinese breaks between any two characters, but not before punctuation. Other text breaks at spaces.
    for word in re.findall(r"[^\s\u2e80-\uffef]+[，。；：、？）]?\s*|\S[，。；：、？）]?\s*", text):
        if lines[-1] and cell_len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return [part for line in lines for part in chop_cells(line.rstrip(), width)]

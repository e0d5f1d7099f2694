"""The one way to write an HTML page: one file, with no script, that fetches nothing when it is opened."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape
from itertools import cycle
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.translation import Language, translate
from clickfill_server.reports.formats import Cell

# Okabe and Ito's colours, which people with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#777777"
_FONTS = 'system-ui, "PingFang TC", "Microsoft JhengHei", "Noto Sans CJK TC", sans-serif'
_MOST_LABELS = 7
_STYLE = f"""
body {{ font: 15px/1.55 {_FONTS}; color: #222; background: #fff; max-width: 960px; margin: 2em auto; padding: 0 1em }}
h1, p, li, td, figcaption {{ overflow-wrap: break-word }}
h2 {{ margin-top: 1.8em; border-bottom: 1px solid #ccc; break-after: avoid }}
h3 {{ font-size: 1em; margin: 1.2em 0 .3em; break-after: avoid }}
.table {{ overflow-x: auto; margin: 1em 0 }}
table {{ border-collapse: collapse; font-size: 14px }}
th, td {{ padding: .25em .7em; text-align: left; border-bottom: 1px solid #e4e4e4 }}
th {{ vertical-align: bottom; border-color: #888 }}
.number {{ text-align: right; font-variant-numeric: tabular-nums }}
td + td:not(.number, :empty) {{ min-width: 9em }}
td.number {{ white-space: nowrap }}
pre {{ background: #f4f4f4; padding: .6em; font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere }}
figure {{ margin: 1.2em 0; break-inside: avoid }}
figcaption {{ font-weight: 600 }}
.legend span {{ display: inline-block; margin-right: 1.2em; font-size: 13px }}
.legend i {{ display: inline-block; width: .8em; height: .8em; margin-right: .4em }}
svg .series path {{ stroke-width: 2 !important; stroke-opacity: 1 !important }}
svg .guide.line {{ stroke: #ddd !important; stroke-dasharray: none !important }}
"""


class Series(NamedTuple):
    """One line, set of bars or box of a chart. None is a gap. With no colour, it takes the next of `COLOURS`."""

    name: object
    values: Sequence[int | Decimal | None]
    colour: str | None = None


class Page:
    """A page, built from the top down. Any text may be a `Phrase`, which is translated, and all text is escaped."""

    def __init__(self, title: object, language: Language) -> None:
        self.language: Language = language
        self._title = self._text(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: object, level: int = 2) -> None:
        self._parts.append(f"<h{level}>{self._text(text)}</h{level}>")

    def paragraph(self, text: object) -> None:
        self._parts.append(f"<p>{self._text(text)}</p>")

    def bullets(self, lines: Iterable[object]) -> None:
        self._parts.append(f"<ul>{''.join(f'<li>{self._text(line)}</li>' for line in lines)}</ul>")

    def commands(self, *lines: str) -> None:
        """Add lines to be copied into a terminal."""
        self._parts.append("<pre>" + "\n".join(map(self._text, lines)) + "</pre>")

    def table(self, headings: Iterable[object], rows: Iterable[Sequence[Cell]]) -> None:
        """Add a table. Columns of numbers are set to the right, with commas."""
        headings, rows = list(headings), list(rows)
        kinds = [' class="number"' if any(_is_number(row[n]) for row in rows) else "" for n in range(len(headings))]

        def line(tag: str, cells: Sequence[object]) -> str:
            shown = (f"<{tag}{kind}>{self._cell(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
            return f"<tr>{''.join(shown)}</tr>\n"

        body = "".join(line("td", row) for row in rows)
        self._parts.append(f'<div class="table"><table><thead>{line("th", headings)}</thead>{body}</table></div>')

    def line_chart(self, title: object, labels: Sequence[object], series: Sequence[Series]) -> None:
        """Add a line for each series, which has one value for each label. A few of the labels are shown."""
        step = max(1, -(-(len(labels) - 1) // (_MOST_LABELS - 1)))
        shown = [label if number % step == 0 else "" for number, label in enumerate(labels)]
        # A line needs two points.
        dots = any(sum(value is not None for value in each.values) == 1 for each in series)
        self._chart("Line", title, shown, series, show_dots=dots, allow_interruptions=True)

    def bar_chart(self, title: object, labels: Sequence[object], series: Sequence[Series]) -> None:
        """Add a group of bars for each label, with one bar from each series."""
        self._chart("Bar", title, labels, series)

    def box_chart(self, title: object, series: Sequence[Series]) -> None:
        """Add a box for each series, over its short name: the quartiles, with whiskers to the least and the most."""
        self._chart("Box", title, [each.name for each in series], series, box_mode="extremes")

    def write(self, out: BinaryIO) -> None:
        head = (
            f'<!doctype html>\n<html lang="{self.language}"><head><meta charset="utf-8">\n'
            """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">\n"""
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>"
        )
        # A file's name may hold bytes that are not text.
        out.write("\n".join([head, *self._parts, "</body></html>\n"]).encode(errors="replace"))

    def _plain(self, text: object) -> str:
        return safe(translate(text, self.language))

    def _text(self, text: object) -> str:
        return escape(self._plain(text))

    def _cell(self, cell: object) -> str:
        if cell is None or isinstance(cell, bool):
            return "✓" if cell else ""
        return f"{cell:,}" if _is_number(cell) else self._text(cell)

    def _chart(
        self, kind: str, title: object, labels: Sequence[object], series: Sequence[Series], **options: object
    ) -> None:
        """Add a chart, unless it has no values. Its title and legend are HTML, so that long names wrap."""
        # Slow to import, and needed only here.
        import pygal

        if all(value is None for each in series for value in each.values):
            return
        colours = [each.colour or default for each, default in zip(series, cycle(COLOURS))]
        style = pygal.style.Style(
            background="transparent",
            plot_background="transparent",
            font_family=_FONTS,
            label_font_size=13,
            major_label_font_size=13,
            opacity=0.8,
            colors=colours,
        )
        chart = getattr(pygal, kind)(
            width=960,
            height=300,
            margin=12,
            margin_right=40,
            style=style,
            js=[],
            show_legend=False,
            truncate_label=-1,
            max_scale=8,
            value_formatter=lambda value: f"{round(value, 6) + 0:,.12g}",
            **options,
        )
        # Its own is random, and the same inputs should give the same file.
        chart.uuid = str(len(self._parts))
        chart.x_labels = list(map(self._plain, labels))
        for each in series:
            chart.add("", [None if value is None else float(value) for value in each.values])
        legend = "".join(
            f'<span><i style="background: {escape(colour)}"></i>{self._text(each.name)}</span>'
            for each, colour in zip(series, colours, strict=True)
            if kind != "Box" and len(series) > 1
        )
        self._parts.append(
            f'<figure><figcaption>{self._text(title)}</figcaption><div class="legend">{legend}</div>'
            f"{_static_svg(chart, self._plain(title))}</figure>"
        )


def _is_number(cell: object) -> bool:
    return type(cell) in (int, Decimal)


def _static_svg(chart: Any, title: str) -> str:
    """Return a chart's SVG without its script, its comments, or the values that only the script reads."""
    # Parsing drops the comments.
    root = ElementTree.fromstring(chart.render())
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
    for node in list(root.iter()):
        node[:] = [child for child in node if child.tag not in ("script", "desc", "title")]
    root.attrib.update({"role": "img", "aria-label": title})
    return ElementTree.tostring(root, encoding="unicode")

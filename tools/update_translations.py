"""Bring zh_TW.po up to date with the source: add each new phrase with no translation, and drop those no longer used."""

import ast
import io
from collections.abc import Iterator, Mapping
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import write_po

from clickfill_protocol.terms.refusals import SENTENCES
from clickfill_protocol.translation import CATALOGUE, COLUMN_CONTEXT, LIST_COMMA, read_catalogue

ROOT = Path(__file__).resolve().parents[1]


def calls() -> Iterator[tuple[str, ast.expr, str]]:
    """Yield the name, first argument and file of each call. Babel's extractor would miss those in f-strings."""
    for package in ("protocol", "server", "tui"):
        for path in sorted((ROOT / package).rglob("*.py")):
            file = Path(*path.relative_to(ROOT).parts[1:]).as_posix()
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args:
                    yield node.func.id, node.args[0], file


def phrases() -> Iterator[tuple[str, str]]:
    """Yield each phrase in the source, with its file."""
    for name, argument, file in calls():
        if isinstance(argument, ast.Constant) and isinstance(text := argument.value, str):
            if name in ("_", "Phrase"):
                yield text, file
            elif name == "columns":
                yield from ((COLUMN_CONTEXT + column, file) for column in text.split())
    yield LIST_COMMA, "clickfill_protocol/translation.py"
    yield from ((sentence, "clickfill_protocol/terms/refusals.py") for sentence in SENTENCES.values())


def catalogue_text(chinese: Mapping[str, str]) -> str:
    """Return the PO file for the present source, with the translations that are known."""
    catalogue = Catalog(locale="zh_TW")
    for key, name in dict(reversed(list(phrases()))).items():
        context, _, english = key.rpartition("\x04")
        catalogue.add(english, chinese.get(key, ""), [(name, None)], context=context or None).flags.clear()
    out = io.BytesIO()
    write_po(out, catalogue, width=0, omit_header=True, sort_by_file=True)
    return _HEADER + out.getvalue().decode().rstrip("\n") + "\n"


_HEADER = """\
# Traditional Chinese for all of clickfill. What is in braces is filled in, and stays as it is.
msgid ""
msgstr "Language: zh_TW\\nContent-Type: text/plain; charset=UTF-8\\n"

"""

if __name__ == "__main__":
    CATALOGUE.write_text(catalogue_text(read_catalogue()), encoding="utf-8", newline="\n")

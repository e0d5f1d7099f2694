"""Where each of a terminal's escape sequences ends, whether or not we know what it means (ECMA-48)."""

import re
from typing import NamedTuple

ESC = b"\x1b"
PASTE_START, PASTE_END = b"\x1b[200~", b"\x1b[201~"
# After ESC, each of these starts a longer sequence.
INTRODUCERS = b"[]NOPX^_"

_WHOLE = re.compile(
    rb"""
      \x1b\[200~ .*? \x1b\[201~                     # a bracketed paste
    | \x1b\[M [^\x1b]{3}                            # an old mouse report, whose numbers are sent as characters
    | \x1b\[\[ [@-~]                                # the Linux console's F1 to F5
    | \x1b{1,2}\[ [0-9]{1,2} \$                     # rxvt's shifted keys
    | \x1b{1,2}\[ (?!200~|M|\[) [ -?]*+ [@-~]       # a control sequence; a second ESC is Alt
    | \x1b{1,2}[NO] [0-9;]*+ [@-~]
    | \x1b[]PX^_] [^\x03\x07\x1b]*+ (?:\x07|\x1b\\)  # a string, such as a colour or a title
    | \x1b[ -/]++ [0-~]
    | \x1b (?![]NOPX^_\[]) [\x00-\x1a\x1c-\x1f0-\x7f]  # Alt and a key
    """,
    re.VERBOSE | re.DOTALL,
)
_BEGUN = re.compile(
    rb"""
      \x1b\[200~ .*
    | \x1b\[M [^\x1b]{0,2}
    | \x1b\[\[
    | \x1b{1,2}\[ [ -?]*
    | \x1b{1,2}[NO] [0-9;]*
    | \x1b[]PX^_] [^\x03\x07\x1b]* (?:\x1b\Z)?
    | \x1b\x1b\Z
    | \x1b[ -/]*
    """,
    re.VERBOSE | re.DOTALL,
)
_HALF_A_CHARACTER = re.compile(rb"(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})\Z")


class Cut(NamedTuple):
    # Whole sequences, each of which starts with ESC, and the runs of plain bytes between them.
    pieces: list[bytes]
    # A sequence or a character whose end has yet to come.
    unfinished: bytes


def whole_sequence(data: bytes) -> bytes | None:
    """The one that this starts with."""
    return found[0] if (found := _WHOLE.match(data)) else None


def cut(data: bytes) -> Cut:
    """A sequence that is broken off by another is left out."""
    pieces, at = list[bytes](), 0
    while at < len(data):
        if not data.startswith(ESC, at):
            if (end := data.find(ESC, at)) < 0:
                half = _HALF_A_CHARACTER.search(data, max(at, len(data) - 3))
                end = half.start() if half else len(data)
                return Cut([*pieces, data[at:end]] if end > at else pieces, data[end:])
            pieces.append(data[at:end])
            at = end
        elif whole := _WHOLE.match(data, at):
            pieces.append(whole[0])
            at = whole.end()
        else:
            begun = _BEGUN.match(data, at)
            assert begun
            if begun.end() == len(data):
                return Cut(pieces, data[at:])
            at = begun.end()
    return Cut(pieces, b"")

"""Splitting terminal input into escape sequences (ECMA-48), and decoding them into keys, text and mouse events.

The end of a sequence is found even if its meaning is unknown. A sequence that is not recognised exactly is ignored.
"""

import re
import sys
from typing import Literal, NamedTuple

from textual import events
from textual.message import Message
from textual.messages import TerminalSupportsSynchronizedOutput

ESC = b"\x1b"
PASTE_START, PASTE_END = b"\x1b[200~", b"\x1b[201~"
# After ESC, each of these starts a longer sequence.
INTRODUCERS = b"[]NOPX^_"

_COMPLETE = re.compile(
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
_INCOMPLETE = re.compile(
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

_CONTROLS = {"\r": "enter", "\t": "tab", " ": "space", "\x7f": "backspace", "\b": "backspace", "\x1b": "escape"}
_BY_LETTER = {
    **{"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end", "Z": "shift+tab"},
    **{letter: f"f{number}" for number, letter in enumerate("PQRS", 1)},
}
# Terminals disagree on which shifted keys are F13 to F20, so those keep their own names, which no default uses.
_FUNCTION_NUMBERS = (11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24, 25, 26, 28, 29, 31, 32, 33, 34)
_BY_NUMBER = {
    **dict(enumerate(("home", "insert", "delete", "end", "pageup", "pagedown", "home", "end"), 1)),
    **{code: f"f{number}" for number, code in enumerate(_FUNCTION_NUMBERS, 1)},
}
_KITTY_KEYPAD = (*"0123456789./*-+\r=,", "left", "right", "up", "down", "pageup", "pagedown", "home", "end")
# The Kitty protocol gives keys that type nothing codes in Unicode's private area.
_KITTY_PRIVATE = range(57344, 63744)
_KITTY_KEYS = {
    **{57376 + offset: f"f{13 + offset}" for offset in range(23)},
    **dict(enumerate((*_KITTY_KEYPAD, "insert", "delete"), 57399)),
}
_MODIFIERS = (("alt", 2), ("ctrl", 4), ("super", 8 | 16 | 32), ("shift", 1))
_SHIFT, _CAPS_LOCK = 1, 64
_MOTIONS: dict[str, Literal["press", "repeat", "release"]] = {"1": "press", "2": "repeat", "3": "release"}

_MODIFIER_FIELD = r"(?P<modifiers>\d{0,3})(?::(?P<motion>[123]))?"
# A report of the cursor's position looks like F3 with a modifier, so it is not matched.
_LETTERED = re.compile(rf"(?:O|\[(?!.*R)(?:1;{_MODIFIER_FIELD})?)(?P<code>[ABCDFHPQRSZ])")
_NUMBERED = re.compile(rf"\[(?P<code>\d\d?)(?:;{_MODIFIER_FIELD})?~")
_KITTY = re.compile(
    rf"\[(?P<code>\d{{1,7}})(?::\d*){{0,2}}(?:;{_MODIFIER_FIELD})?(?:;(?P<text>\d{{1,7}}(?::\d{{1,7}})*))?u"
)
_MOUSE = re.compile(r"\[<(\d{1,3});([1-9]\d{0,4});([1-9]\d{0,4})([Mm])")


class SplitInput(NamedTuple):
    """Terminal input, split into complete pieces and an incomplete end."""

    # Whole sequences, each of which starts with ESC, and the runs of plain bytes between them.
    pieces: list[bytes]
    # A sequence or a character whose end has yet to come.
    unfinished: bytes


def whole_sequence(data: bytes) -> bytes | None:
    """Return the complete escape sequence that the data starts with, if any."""
    return found[0] if (found := _COMPLETE.match(data)) else None


def split_input(data: bytes) -> SplitInput:
    """Split input into escape sequences and plain bytes. A sequence that another one interrupts is left out."""
    pieces, at = list[bytes](), 0
    while at < len(data):
        if not data.startswith(ESC, at):
            if (end := data.find(ESC, at)) < 0:
                half = _HALF_A_CHARACTER.search(data, max(at, len(data) - 3))
                end = half.start() if half else len(data)
                return SplitInput([*pieces, data[at:end]] if end > at else pieces, data[end:])
            pieces.append(data[at:end])
            at = end
        elif whole := _COMPLETE.match(data, at):
            pieces.append(whole[0])
            at = whole.end()
        else:
            begun = _INCOMPLETE.match(data, at)
            assert begun
            if begun.end() == len(data):
                return SplitInput(pieces, data[at:])
            at = begun.end()
    return SplitInput(pieces, b"")


class Key(NamedTuple):
    """A decoded key."""

    # As in [keys]: "f", "space", "shift+f9".
    name: str
    character: str | None = None
    # Only a terminal with the Kitty keyboard protocol reports repeats and releases.
    motion: Literal["press", "repeat", "release"] = "press"


class TypedText(NamedTuple):
    """Text that was pasted, or composed by an input method."""

    text: str


Meaning = Key | TypedText | Message | None


def plain_key(character: str) -> Key:
    """Return the key that sends this plain character."""
    if name := _CONTROLS.get(character):
        return Key(name, character)
    return Key(f"ctrl+{chr(ord(character) + 64).lower()}") if character < " " else Key(character, character)


def decode(sequence: bytes) -> Meaning:
    """Return what a complete escape sequence means, or None if it is not recognised."""
    if sequence.startswith(PASTE_START):
        return TypedText(sequence.removeprefix(PASTE_START).removesuffix(PASTE_END).decode("utf-8", "replace"))
    body = sequence[1:].decode("latin-1")
    if len(body) == 1 or sequence.startswith(ESC * 2):
        key = plain_key(body) if len(body) == 1 else decode(sequence[1:])
        return Key(f"alt+{key.name}") if isinstance(key, Key) else None
    if found := _KITTY.fullmatch(body):
        return _kitty(found)
    if found := _LETTERED.fullmatch(body):
        return _modified(_BY_LETTER[found["code"]], found)
    if (found := _NUMBERED.fullmatch(body)) and (name := _BY_NUMBER.get(int(found["code"]))):
        return _modified(name, found)
    if re.fullmatch(r"\[\[[A-E]", body):
        return Key(f"f{ord(body[2]) - ord('@')}")
    return _report(body)


def _bits(found: re.Match[str]) -> int:
    return max(1, int(found["modifiers"] or 1)) - 1


def _modified(name: str, found: re.Match[str], character: str | None = None) -> Key:
    held = [modifier for modifier, bits in _MODIFIERS if _bits(found) & bits]
    return Key("+".join([*held, name]), None if held else character, _MOTIONS[found["motion"] or "1"])


def _kitty(found: re.Match[str]) -> Key | TypedText | None:
    code, points = int(found["code"]), [int(point) for point in (found["text"] or "").split(":") if point]
    if any(point > sys.maxunicode or 0xD800 <= point < 0xE000 for point in (code, *points)):
        return None
    cap = _KITTY_KEYS.get(code, "") if code in _KITTY_PRIVATE or not code else chr(code)
    text, bits = "".join(map(chr, points)), _bits(found)
    if text and not _types(cap, text):
        return None if found["motion"] == "3" else TypedText(text)
    if len(cap) != 1:
        return _modified(cap, found) if cap else None
    if cap in _CONTROLS or (not text and any(bits & mask for _name, mask in _MODIFIERS[:-1])):
        key = plain_key(cap)
        return _modified(key.name, found, key.character)
    if not text and bits & _SHIFT and not cap.isalpha():
        return _modified(cap, found)  # Only the keyboard's layout knows what that types.
    text = text or (cap.upper() if bits & (_SHIFT | _CAPS_LOCK) else cap)
    return Key(text, text, _MOTIONS[found["motion"] or "1"])


def _types(cap: str, text: str) -> bool:
    """Return whether the key labelled `cap` types this text itself, rather than ending an input method's word."""
    if len(cap) != 1 or len(text) != 1:
        return False
    return text.lower() == cap or (cap not in _CONTROLS and text.isascii() and not text.isalpha())


def _report(body: str) -> Message | None:
    if found := _MOUSE.fullmatch(body):
        return _mouse(int(found[1]), int(found[2]) - 1, int(found[3]) - 1, down=found[4] == "M")
    if re.fullmatch(r"\[\?2026;[1-3]\$y", body):
        return TerminalSupportsSynchronizedOutput()
    return events.AppFocus() if body == "[I" else events.AppBlur() if body == "[O" else None


def _mouse(code: int, x: int, y: int, *, down: bool) -> events.MouseEvent | None:
    """Decode only the wheel and the left button. The others paste in some terminals, and must not press anything."""
    kinds = {
        0: events.MouseDown if down else events.MouseUp,
        32: events.MouseMove,
        64: events.MouseScrollUp,
        65: events.MouseScrollDown,
    }
    kind = kinds.get(code)
    return kind(None, x, y, 0, 0, int(code < 64), False, False, False, x, y) if kind else None

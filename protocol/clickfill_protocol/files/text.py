"""Decoding a user's text file, whichever of the usual encodings it was saved in."""

import codecs
from contextlib import suppress

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"Rar!", b"7z\xbc\xaf")


def decode_text(name: str, raw: bytes) -> str:
    """Return a file's text, with every line ending as a line feed. `name` is for errors."""
    if raw.startswith(_NOT_TEXT):
        cause = Phrase(
            "{file} is an old or locked workbook, an archive or a PDF, not text: unpack it, or save it as CSV or xlsx",
            file=name,
        )
        raise InputError(cause)
    if 0 < raw.count(0) < len(raw) // 20 and not raw.startswith(tuple(mark for mark, _ in _MARKS)):
        raise InputError(Phrase("{file} has stray zero bytes, so it may be damaged: save it again", file=name))
    return detect_encoding(name, raw)[0].replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def detect_encoding(name: str, raw: bytes) -> tuple[str, str]:
    """Return a file's exact text and its encoding."""
    for encoding in _encodings(raw):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding), encoding
    raise InputError(Phrase("{file} is not UTF-8, UTF-16 or CP950 text: save it as UTF-8", file=name))


def _encodings(raw: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return (encoding,)
    if b"\0" in raw:
        # Unmarked UTF-16: ASCII characters put their zero byte on one side.
        return ("utf-16-le" if raw[1::2].count(0) >= raw[::2].count(0) else "utf-16-be",)
    # Python's "big5" lacks characters that real company names use.
    return ("utf-8", "cp950")

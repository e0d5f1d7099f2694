"""A user's file, from a path, an https address or the wire, and its text however it was saved."""

import codecs
import errno
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.security import verifying_context
from clickfill_server.errors import words

MAX_BYTES = 32 * 1024 * 1024
FETCH_SECONDS = 20
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"Rar!", b"7z\xbc\xaf")
_SYSTEM_CAUSES = {
    errno.ENOENT: Phrase("there is no such file or folder: check the name"),
    errno.EISDIR: Phrase("it is a folder: name a file"),
    errno.ENOTDIR: Phrase("part of that path is not a folder: check it"),
    errno.EACCES: Phrase("permission is denied: check who owns it, and close any program that has it open"),
    errno.ENOSPC: Phrase("the disk is full: make room"),
    errno.EROFS: Phrase("that disk cannot be written: use another folder"),
}


class Source(NamedTuple):
    name: str
    raw: bytes

    def is_workbook(self) -> bool:
        return self.raw.startswith(b"PK\x03\x04")

    def text(self) -> str:
        """With every line ending as a line feed."""
        if self.is_workbook() or self.raw.startswith(_NOT_TEXT):
            raise InputError(
                Phrase(
                    "{file} is an old or locked workbook, an archive or a PDF, not text: unpack it, or save it as CSV or xlsx",
                    file=self.name,
                )
            )
        if 0 < self.raw.count(0) < len(self.raw) // 20 and not self.raw.startswith(tuple(mark for mark, _ in _MARKS)):
            raise InputError(Phrase("{file} has stray zero bytes, so it may be damaged: save it again", file=self.name))
        return self._decoded()[0].replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")

    def holding(self, text: str) -> "Source":
        """This file with other text, saved as it was, or as UTF-8 if its code page lacks a character."""
        was, encoding = self._decoded()
        text = text.replace("\n", "\r\n") if "\r\n" in was else text
        try:
            return Source(self.name, text.encode(encoding))
        except UnicodeEncodeError:
            return Source(self.name, text.encode("utf-8-sig"))

    def _decoded(self) -> tuple[str, str]:
        for encoding in _encodings(self.raw):
            with suppress(UnicodeDecodeError):
                return self.raw.decode(encoding), encoding
        raise InputError(Phrase("{file} is not UTF-8, UTF-16 or CP950 text: save it as UTF-8", file=self.name))

    def error(self, english: str, chinese: str, /, **values: object) -> InputError:
        """A sentence about the whole file, which starts with its name."""
        return InputError(words("{file} " + english, "{file} " + chinese, file=self.name, **values))


def system_cause(error: OSError) -> Phrase:
    return _SYSTEM_CAUSES.get(error.errno or 0) or Phrase(
        "the system reports an error ({cause})", cause=error.strerror or error
    )


def load(where: str | Path) -> Source:
    name = str(where)
    if "://" in name:
        raw = _fetch(name)
    else:
        try:
            with Path(where).open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(Phrase("cannot read {name}: {cause}", name=name, cause=system_cause(error))) from None
    source = Source(name, raw)
    if len(raw) > MAX_BYTES:
        raise InputError(
            Phrase("{file} is over {most} MiB: check that it is the right file", file=source.name, most=MAX_BYTES >> 20)
        )
    return source


def _fetch(url: str) -> bytes:
    # Slow to import, and seldom needed.
    import urllib.request
    from http.client import HTTPException

    if not url.lower().startswith("https://"):
        raise InputError(
            Phrase("{file} is not an https address: use one, or download the file first", file=Source(url, b"").name)
        )
    # With no handler for any other scheme, a redirect cannot leave https.
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.HTTPSHandler(context=verifying_context()))
    for handler in ("Proxy", "HTTPDefaultError", "HTTPRedirect", "Unknown"):
        opener.add_handler(getattr(urllib.request, f"{handler}Handler")())
    opener.add_handler(urllib.request.HTTPErrorProcessor())
    opener.addheaders = [("User-Agent", "clickfill")]
    deadline, raw = time.monotonic() + FETCH_SECONDS, bytearray()
    try:
        with opener.open(url, timeout=FETCH_SECONDS) as response:
            while len(raw) <= MAX_BYTES and (chunk := response.read1(65536)):
                raw += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
            if len(raw) <= MAX_BYTES and response.length:
                raise HTTPException("the download was cut short")
    except (OSError, ValueError, HTTPException) as error:
        raise InputError(
            Phrase("cannot fetch {url} ({cause}): check the address, or download the file first", url=url, cause=error)
        ) from None
    return bytes(raw)


def _encodings(raw: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return (encoding,)
    if b"\0" in raw:
        # Unmarked UTF-16: ASCII characters put their zero byte on one side.
        return ("utf-16-le" if raw[1::2].count(0) >= raw[::2].count(0) else "utf-16-be",)
    # Python's "big5" lacks characters that real company names use.
    return ("utf-8", "cp950")

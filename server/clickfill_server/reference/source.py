"""A user's file, from a path, an https address or the wire, and its text however it was saved."""

import codecs
import time
from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.wire.security import verifying_context
from clickfill_server.errors import InputError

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


class Source(NamedTuple):
    name: str
    raw: bytes

    def is_workbook(self) -> bool:
        return self.raw.startswith(b"PK\x03\x04")

    def text(self) -> str:
        """With every line ending as a line feed."""
        if self.is_workbook() or self.raw.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise InputError(f"{self.name} is an old workbook or an archive, not text: save it as CSV or xlsx")
        if 0 < self.raw.count(0) < len(self.raw) // 20 and not self.raw.startswith(tuple(mark for mark, _ in _MARKS)):
            raise InputError(f"{self.name} has stray zero bytes, so it may be damaged: save it again")
        for encoding in _encodings(self.raw):
            try:
                text = self.raw.decode(encoding)
            except UnicodeDecodeError:
                continue
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
        raise InputError(f"{self.name} is not UTF-8, UTF-16 or CP950 text: save it as UTF-8")


def load(where: str | Path) -> Source:
    name = str(where)
    if "://" in name:
        raw = _fetch(name)
    else:
        try:
            with Path(where).open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES >> 20} MiB: check that it is the right file")
    return Source(name, raw)


def _fetch(url: str) -> bytes:
    # Slow to import, and seldom needed.
    import urllib.request
    from http.client import HTTPException

    if not url.lower().startswith("https://"):
        raise InputError(f"{url} is not an https address: use one, or download the file first")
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
        raise InputError(f"cannot fetch {url} ({error}): check the address, or download the file first") from None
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

"""Loading a user's file from a path or an https address."""

import errno
import time
from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.text import decode_text, detect_encoding
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.security import verifying_context

MAX_BYTES = 32 * 1024 * 1024
FETCH_SECONDS = 20
_SYSTEM_CAUSES = {
    errno.ENOENT: Phrase("there is no such file or folder: check the name"),
    errno.EISDIR: Phrase("it is a folder: name a file"),
    errno.ENOTDIR: Phrase("part of that path is not a folder: check it"),
    errno.EACCES: Phrase("permission is denied: check who owns it, and close any program that has it open"),
    errno.ENOSPC: Phrase("the disk is full: make room"),
    errno.EROFS: Phrase("that disk cannot be written: use another folder"),
}


class Source(NamedTuple):
    """A file's bytes, and its name for use in messages."""

    name: str
    raw: bytes

    def is_workbook(self) -> bool:
        return self.raw.startswith(b"PK\x03\x04")

    def text(self) -> str:
        return decode_text(self.name, self.raw)

    def holding(self, text: str) -> "Source":
        """Return this file with new text, in the same encoding and line endings, or in UTF-8 if it has to be."""
        was, encoding = detect_encoding(self.name, self.raw)
        text = text.replace("\n", "\r\n") if "\r\n" in was else text
        try:
            return Source(self.name, text.encode(encoding))
        except UnicodeEncodeError:
            return Source(self.name, text.encode("utf-8-sig"))


def system_cause(error: OSError) -> Phrase:
    """Return an operating system error as a cause and a remedy."""
    return _SYSTEM_CAUSES.get(error.errno or 0) or Phrase(
        "the system reports an error ({cause})", cause=error.strerror or error
    )


def load(where: str | Path) -> Source:
    """Read a file from a path or an https address, or raise `InputError`."""
    name = str(where)
    if "://" in name:
        raw = _fetch(name)
    else:
        try:
            with Path(where).open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(Phrase("cannot read {name}: {cause}", name=name, cause=system_cause(error))) from None
    if len(raw) > MAX_BYTES:
        raise InputError(
            Phrase("{file} is over {most} MiB: check that it is the right file", file=name, most=MAX_BYTES >> 20)
        )
    return Source(name, raw)


def _fetch(url: str) -> bytes:
    # Slow to import, and seldom needed.
    import urllib.request
    from http.client import HTTPException

    if not url.lower().startswith("https://"):
        raise InputError(Phrase("{file} is not an https address: use one, or download the file first", file=url))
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

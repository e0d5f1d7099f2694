"""Loading a user's file from a path or an https address."""

import errno
import os
import ssl
import sys
import time
from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.text import decode_text, detect_encoding
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.security import is_loopback, verifying_context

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


class DownloadError(Exception):
    """The error for a failed download. `status` is the server's answer, if it gave one."""

    def __init__(self, cause: object, status: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.status = cause, status


def system_cause(error: OSError) -> Phrase:
    """Return an operating system error as a cause and a remedy."""
    # Windows says that permission is denied to open a folder as a file.
    if sys.platform == "win32" and error.errno == errno.EACCES and error.filename and Path(error.filename).is_dir():
        return _SYSTEM_CAUSES[errno.EISDIR]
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
    if not url.lower().startswith("https://"):
        raise InputError(Phrase("{file} is not an https address: use one, or download the file first", file=url))
    try:
        return download(url, download_context())
    except DownloadError as error:
        text = Phrase(
            "cannot fetch {url} ({cause}): check the address, or download the file first", url=url, cause=error.cause
        )
        raise InputError(text) from None


def download_context(ca: Path | None = None) -> ssl.SSLContext:
    """Return a TLS context that verifies a server against `ca`, or else as the system does."""
    if not ca and not os.environ.get("SSL_CERT_FILE"):
        import truststore

        # The verifiers of Windows and macOS find an intermediate certificate that the server left out.
        return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context = verifying_context(ca)
    except OSError as error:
        cause = Phrase("it holds no certificate in PEM") if isinstance(error, ssl.SSLError) else system_cause(error)
        raise InputError(Phrase("cannot read {name}: {cause}", name=ca, cause=cause)) from None
    if ca:
        # The file may hold only the intermediate certificate.
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context


def download(url: str, context: ssl.SSLContext, *, redirects: bool = True) -> bytes:
    """Return the body at an https address, or at an http one on loopback. Raise `DownloadError`."""
    # Slow to import, and seldom needed.
    import urllib.request
    from http.client import HTTPException
    from urllib.error import HTTPError, URLError
    from urllib.parse import urlsplit

    opener = urllib.request.OpenerDirector()
    opener.addheaders = [("User-Agent", "clickfill")]
    deadline, raw = time.monotonic() + FETCH_SECONDS, bytearray()
    try:
        is_local = is_loopback(urlsplit(url).hostname or "")
        opener.add_handler(urllib.request.HTTPSHandler(context=context))
        opener.add_handler(urllib.request.HTTPDefaultErrorHandler())
        opener.add_handler(urllib.request.UnknownHandler())
        opener.add_handler(urllib.request.HTTPErrorProcessor())
        if not is_local:
            opener.add_handler(urllib.request.ProxyHandler())
        # Redirects and plain http never go together, so a redirect cannot leave https.
        if redirects:
            opener.add_handler(urllib.request.HTTPRedirectHandler())
        elif is_local:
            opener.add_handler(urllib.request.HTTPHandler())
        with opener.open(url, timeout=FETCH_SECONDS) as response:
            while chunk := response.read1(65536):
                raw += chunk
                if len(raw) > MAX_BYTES:
                    raise DownloadError(Phrase("it is over {most} MiB", most=MAX_BYTES >> 20))
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
            if response.length:
                raise DownloadError(Phrase("the download was cut short"))
    except HTTPError as error:
        error.close()
        raise DownloadError(str(error), error.code) from None
    except URLError as error:
        raise DownloadError(error.reason) from None
    except (OSError, ValueError, HTTPException) as error:
        raise DownloadError(error) from None
    return bytes(raw)

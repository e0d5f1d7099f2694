"""A user's file, from a path, an https address or the wire, and its text however it was saved."""

import codecs
import errno
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from clickfill_protocol.wire.security import verifying_context
from clickfill_server.errors import InputError, Words, words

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
    errno.ENOENT: words("there is no such file or folder: check the name", "找不到這個檔案或資料夾，請檢查名稱"),
    errno.EISDIR: words("it is a folder: name a file", "這是資料夾，請指定檔案"),
    errno.ENOTDIR: words("part of that path is not a folder: check it", "路徑中有一段不是資料夾，請檢查路徑"),
    errno.EACCES: words(
        "permission is denied: check who owns it, and close any program that has it open",
        "沒有權限，請檢查檔案的擁有者，並關閉正在使用它的程式",
    ),
    errno.ENOSPC: words("the disk is full: make room", "磁碟已滿，請清出空間"),
    errno.EROFS: words("that disk cannot be written: use another folder", "這個磁碟無法寫入，請改用其他資料夾"),
}


class Source(NamedTuple):
    name: str
    raw: bytes

    def is_workbook(self) -> bool:
        return self.raw.startswith(b"PK\x03\x04")

    def text(self) -> str:
        """With every line ending as a line feed."""
        if self.is_workbook() or self.raw.startswith(_NOT_TEXT):
            raise self.error(
                "is an old or locked workbook, an archive or a PDF, not text: unpack it, or save it as CSV or xlsx",
                "是舊版或加密的活頁簿、壓縮檔或 PDF，不是文字檔，請解壓縮，或另存為 CSV 或 xlsx",
            )
        if 0 < self.raw.count(0) < len(self.raw) // 20 and not self.raw.startswith(tuple(mark for mark, _ in _MARKS)):
            raise self.error(
                "has stray zero bytes, so it may be damaged: save it again",
                "含有多餘的零位元組，可能已損毀，請重新存檔",
            )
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
        raise self.error(
            "is not UTF-8, UTF-16 or CP950 text: save it as UTF-8",
            "不是 UTF-8、UTF-16 或 Big5（CP950）文字檔，請另存為 UTF-8",
        )

    def error(self, english: str, chinese: str, /, **values: object) -> InputError:
        """A sentence about the whole file, which starts with its name."""
        return InputError(words("{file} " + english, "{file} " + chinese, file=self.name, **values))


def system_cause(error: OSError) -> Words:
    return _SYSTEM_CAUSES.get(error.errno or 0) or words(
        "{cause}", "系統回報錯誤（{cause}）", cause=error.strerror or error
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
            raise InputError(
                words("cannot read {name}: {cause}", "無法讀取 {name}：{cause}", name=name, cause=system_cause(error))
            ) from None
    source = Source(name, raw)
    if len(raw) > MAX_BYTES:
        raise source.error(
            "is over {most} MiB: check that it is the right file",
            "超過 {most} MiB，請確認檔案是否正確",
            most=MAX_BYTES >> 20,
        )
    return source


def _fetch(url: str) -> bytes:
    # Slow to import, and seldom needed.
    import urllib.request
    from http.client import HTTPException

    if not url.lower().startswith("https://"):
        raise Source(url, b"").error(
            "is not an https address: use one, or download the file first",
            "不是 https 網址，請改用 https，或先下載檔案",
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
            words(
                "cannot fetch {url} ({cause}): check the address, or download the file first",
                "無法下載 {url}（{cause}），請檢查網址，或先自行下載檔案",
                url=url,
                cause=error,
            )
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

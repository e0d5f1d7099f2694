"""The class's web site: its files, its address, and the check of a page's origin."""

import gzip
import ipaddress
import socket
import ssl
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from rich.cells import get_character_cell_size
from websockets.datastructures import Headers
from websockets.http11 import Request, Response

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.security import is_loopback

_USUAL_PORTS = {"http": 80, "https": 443}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # Nothing may come from, or go to, anywhere else.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Connection": "close",
}


class File(NamedTuple):
    """A file to serve, with its media type."""

    kind: str
    plain: bytes
    zipped: bytes


# By the path in a request.
Files = dict[str, File]


@cache
def _read_files() -> Files:
    """Read the page's files once, so that no request ever names a path on this machine."""
    paths = [path for path in Path(__file__).with_name("page").iterdir() if path.suffix in _TYPES]
    contents = {path.name: path.read_bytes() for path in paths} | {"widths.js": _widths_script()}
    return {
        "/" + name.removesuffix("index.html"): File(_TYPES[Path(name).suffix], content, gzip.compress(content, 6))
        for name, content in contents.items()
    }


def _widths_script() -> bytes:
    """Return Rich's character widths as a script, so that the page and the desk agree on every column."""
    # Unicode's other planes are unassigned or private, and one cell wide.
    codes = chain(range(0x40001), range(0xE0000, 0xE1001))
    runs = groupby(codes, lambda code: get_character_cell_size(chr(code)))
    return f"export const WIDTHS = {[[next(run), cells] for cells, run in runs]};\n".encode()


def respond(files: Files, request: Request) -> Response:
    """Answer an HTTP request for one of the page's files."""
    # Mail and chat programs add queries of their own to a link.
    if not (file := files.get(request.path.partition("?")[0])):
        return _response(HTTPStatus.NOT_FOUND, "text/plain", b"not found\n")
    if "gzip" not in "".join(request.headers.get_all("Accept-Encoding")):
        return _response(HTTPStatus.OK, file.kind, file.plain)
    response = _response(HTTPStatus.OK, file.kind, file.zipped)
    response.headers["Content-Encoding"] = "gzip"
    return response


def _response(status: HTTPStatus, kind: str, body: bytes) -> Response:
    headers = Headers({**_HEADERS, "Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))})
    return Response(status, status.phrase, headers, body)


@dataclass(frozen=True)
class Site:
    """The address at which the page is served, and its files."""

    host: str
    port: int
    tls: ssl.SSLContext | None
    files: Files
    # The origin that browsers use, if it is not the address listened on, as behind a proxy.
    public_origin: str | None

    @property
    def scheme(self) -> str:
        return "https" if self.tls else "http"

    def address(self, bound_port: int) -> str:
        name = socket.gethostname() if _is_every_address(self.host) else self.host
        return self.public_origin or _origin(self.scheme, name, bound_port)

    def admits(self, origin: str, host_header: str) -> bool:
        """Return whether a request comes from this site's own page, which alone may open a desk."""
        if origin == self.public_origin:
            return True
        if origin != f"{self.scheme}://{host_header}":
            return False
        # Another site can point its own name at loopback.
        name = host_header[1:].partition("]")[0] if host_header.startswith("[") else host_header.partition(":")[0]
        return is_loopback(name) or not is_loopback(self.host)


def make_site(host: str, port: int, tls: ssl.SSLContext | None, url: str | None, *, insecure: bool) -> Site:
    return Site(host, port, tls, _read_files(), _public_origin(url, insecure=insecure) if url else None)


def _public_origin(url: str, *, insecure: bool) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme not in _USUAL_PORTS or not parts.hostname or "@" in parts.netloc:
            raise ValueError
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError
        origin = _origin(parts.scheme, parts.hostname.encode("idna").decode(), parts.port)
    except ValueError:
        raise InputError(
            Phrase("--web-url must be like https://class.example:8643, with nothing after the port")
        ) from None
    if parts.scheme == "http" and not is_loopback(parts.hostname) and not insecure:
        raise InputError(
            Phrase("http:// would send tokens to {host} unencrypted: use https://, or --insecure", host=parts.hostname)
        )
    return origin


def _origin(scheme: str, name: str, port: int | None) -> str:
    """Return an origin as a browser writes it."""
    name = f"[{name}]" if ":" in name else name.lower()
    return f"{scheme}://{name}" if port in (None, _USUAL_PORTS[scheme]) else f"{scheme}://{name}:{port}"


def _is_every_address(host: str) -> bool:
    try:
        return not host or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return False

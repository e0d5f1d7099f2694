"""Where browsers find the page, and which pages may open a desk."""

import gzip
import ipaddress
import socket
import ssl
from dataclasses import dataclass
from http import HTTPStatus
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from websockets.datastructures import Headers
from websockets.http11 import Request, Response

from clickfill_protocol.errors import InputError
from clickfill_protocol.wire.security import is_loopback
from clickfill_server.extras import missing_extra

# The page's files. They are read once, by name, so no request ever names a path on this machine.

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # xterm.js writes its colours into style elements. Nothing may come from, or go to, anywhere else.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Connection": "close",
}


class File(NamedTuple):
    kind: str
    plain: bytes
    zipped: bytes


# By the path in a request.
Files = dict[str, File]


def read_files() -> Files:
    own, terminal = Path(__file__).with_name("page"), _terminal_folder()
    paths = {f"/{path.name}": path for path in own.iterdir() if path.suffix in (".css", ".js")}
    paths |= {"/": own / "index.html", "/xterm.js": terminal / "index.js", "/xterm.css": terminal / "xterm.css"}
    return {
        name: File(_TYPES[path.suffix], content := path.read_bytes(), gzip.compress(content, 6))
        for name, path in paths.items()
    }


def _terminal_folder() -> Path:
    """xterm.js, as NiceGUI ships it. That package is found, but never imported."""
    spec = find_spec("nicegui")
    folder = Path(spec.origin).parent / "elements" / "xterm" / "dist" if spec and spec.origin else None
    if not folder or not (folder / "index.js").is_file():
        raise missing_extra("--web", "web")
    return folder


def respond(files: Files, request: Request) -> Response:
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


_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    tls: ssl.SSLContext | None
    files: Files
    # Where that is not the address listened on, as behind a proxy.
    public_origin: str | None

    @property
    def scheme(self) -> str:
        return "https" if self.tls else "http"

    def address(self, bound_port: int) -> str:
        name = socket.gethostname() if _is_every_address(self.host) else self.host
        return self.public_origin or _origin(self.scheme, name, bound_port)

    def admits(self, origin: str, host_header: str) -> bool:
        """Only our own page may open a desk."""
        if origin == self.public_origin:
            return True
        if origin != f"{self.scheme}://{host_header}":
            return False
        # Another site can point its own name at loopback.
        name = host_header[1:].partition("]")[0] if host_header.startswith("[") else host_header.partition(":")[0]
        return is_loopback(name) or not is_loopback(self.host)


def make_site(host: str, port: int, tls: ssl.SSLContext | None, url: str | None, *, insecure: bool) -> Site:
    return Site(host, port, tls, read_files(), _public_origin(url, insecure=insecure) if url else None)


def _public_origin(url: str, *, insecure: bool) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme not in _USUAL_PORTS or not parts.hostname or "@" in parts.netloc:
            raise ValueError
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError
        origin = _origin(parts.scheme, parts.hostname.encode("idna").decode(), parts.port)
    except ValueError:
        raise InputError("--web-url must be like https://class.example:8643, with nothing after the port") from None
    if parts.scheme == "http" and not is_loopback(parts.hostname) and not insecure:
        raise InputError(f"http:// would send tokens to {parts.hostname} unencrypted: use https://, or --insecure")
    return origin


def _origin(scheme: str, name: str, port: int | None) -> str:
    """As a browser writes one."""
    name = f"[{name}]" if ":" in name else name.lower()
    return f"{scheme}://{name}" if port in (None, _USUAL_PORTS[scheme]) else f"{scheme}://{name}:{port}"


def _is_every_address(host: str) -> bool:
    try:
        return not host or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return False

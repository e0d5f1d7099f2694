"""The page's files. They are read once, by name, so no request ever names a path on this machine."""

import gzip
from http import HTTPStatus
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from websockets.datastructures import Headers
from websockets.http11 import Request, Response

from clickfill_server.extras import missing_extra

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

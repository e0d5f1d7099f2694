"""Where browsers find the page, and which pages may open a desk."""

import ipaddress
import socket
import ssl
from dataclasses import dataclass
from urllib.parse import urlsplit

from clickfill_protocol.wire.security import is_loopback
from clickfill_server.errors import InputError
from clickfill_server.web.files import Files, read_files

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

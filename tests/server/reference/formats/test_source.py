"""A table from an https address, against a server on loopback."""

import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme

from clickfill_protocol.errors import InputError
from clickfill_server.reference.formats.source import load


@pytest.fixture
def origin(tmp_path, monkeypatch):
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response({"/missing": 404, "/downgrade": 302}.get(self.path, 200))
            self.send_header("Location", f"http://127.0.0.1:{server.server_port}/table")
            self.send_header("Content-Length", "2000" if self.path in ("/large", "/short", "/stall") else "2")
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(b"[]" * (1000 if self.path == "/large" else 1))
            if self.path == "/stall":
                finished.wait()

    ca, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    ca.issue_cert("127.0.0.1").configure_cert(tls)
    ca.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name, value in (("SSL_CERT_FILE", str(tmp_path / "ca.pem")), ("no_proxy", "*")):
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("clickfill_server.reference.formats.source.MAX_BYTES", 1000)
    monkeypatch.setattr("clickfill_server.reference.formats.source.FETCH_SECONDS", 2)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"https://127.0.0.1:{server.server_port}"
        finished.set()
        server.shutdown()


def test_it_is_fetched_only_over_verified_https(origin, monkeypatch):
    assert load(f"{origin}/table").raw == b"[]"
    with pytest.raises(InputError, match="not an https address"):
        load(origin.replace("https", "http"))
    monkeypatch.delenv("SSL_CERT_FILE")
    with pytest.raises(InputError, match=r"(?i)certificate"):
        load(f"{origin}/table")


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("missing", "404"),
        ("downgrade", "unknown url type"),
        ("large", "is over"),
        ("short", "cut short"),
        ("stall", "timed out"),
    ],
)
def test_a_failure_is_named(origin, path, cause):
    with pytest.raises(InputError, match=cause):
        load(f"{origin}/{path}")

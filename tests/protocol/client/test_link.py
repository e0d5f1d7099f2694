"""Whom the client trusts with its token."""

import datetime
import ipaddress
import ssl
from http import HTTPStatus

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from websockets.asyncio.server import serve

from clickfill_protocol import Disconnected, connect
from clickfill_protocol.wire.security import verifying_context
from tests.support.live import live_venue, until
from tests.support.wires import raw


async def test_a_redirect_is_not_followed(live):
    def redirect(socket, request):
        response = socket.respond(HTTPStatus.TEMPORARY_REDIRECT, "")
        response.headers["Location"] = live.url
        return response

    async with serve(None, "127.0.0.1", 0, process_request=redirect) as server:
        with pytest.raises(Disconnected, match="answers with a redirect"):
            async with connect(f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}", live.tokens["A"]):
                pass
    assert not live.venue.audience.gone_since


def plain_chain(folder):
    """As `openssl req -x509` and `openssl x509 -req` leave them: no key usage, and no key identifiers."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    names = {name: x509.Name.from_rfc4514_string(f"CN={name}") for name in ("ca", "server")}
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    for name, extension in (("ca", x509.BasicConstraints(ca=True, path_length=None)), ("server", address)):
        days = [now + datetime.timedelta(days=n) for n in (-1, 1)]
        builder = x509.CertificateBuilder(names["ca"], names[name], key.public_key(), 1 + len(name), *days)
        certificate = builder.add_extension(extension, critical=False).sign(key, hashes.SHA256())
        (folder / f"{name}.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    form = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "key.pem").write_bytes(key.private_bytes(*form))


async def test_an_ordinary_private_ca_is_accepted_where_python_is_strict(tmp_path, monkeypatch):
    def as_on_3_13(*arguments, default=ssl.create_default_context, **options):
        context = default(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    plain_chain(tmp_path)
    monkeypatch.setattr(ssl, "create_default_context", as_on_3_13)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "server.pem", tmp_path / "key.pem")
    async with live_venue(tls=tls) as live:
        with pytest.raises(ssl.SSLCertVerificationError):
            async with raw(live.url, ssl=as_on_3_13(cafile=tmp_path / "ca.pem")):
                pass
        async with connect(live.url, live.tokens["A"], ca=tmp_path / "ca.pem") as client:
            assert client.role == "dealer"
    assert (verifying_context().verify_mode, verifying_context().check_hostname) == (ssl.CERT_REQUIRED, True)


async def test_a_client_whose_session_has_moved_does_not_take_it_back(live):
    client = await live.client("K")
    [session] = live.venue.audience
    async with raw(live.url, live.tokens["K"], {"session": session.name}):
        assert (await until(lambda: client.disconnected)).final

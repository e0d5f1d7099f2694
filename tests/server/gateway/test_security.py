import ssl

import pytest
import trustme

from clickfill_protocol import Disconnected, connect
from clickfill_protocol.errors import InputError
from clickfill_server.gateway.listener import transport_security
from tests.support.live import live_venue


@pytest.mark.parametrize(("name", "trusted"), [("127.0.0.1", True), ("127.0.0.1", False), ("other.example", True)])
async def test_the_client_verifies_certificates_and_takes_a_private_ca(tmp_path, name, trusted):
    ca = trustme.CA()
    ca.cert_pem.write_to_path(tmp_path / "ca.pem")
    ca.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    tls = transport_security("127.0.0.1", tmp_path / "server.pem", None, insecure=False)
    assert tls.minimum_version >= ssl.TLSVersion.TLSv1_2
    async with live_venue(tls=tls) as live:
        try:
            async with connect(live.url, live.tokens["A"], ca=tmp_path / "ca.pem" if trusted else None) as client:
                outcome = client.role
        except Disconnected as error:
            outcome = error.code
    assert outcome == ("dealer" if trusted and name == "127.0.0.1" else "bad_certificate")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "venue.invalid"])
def test_any_address_but_loopback_needs_tls_or_the_flag(host):
    with pytest.raises(InputError, match="--insecure"):
        transport_security(host, None, None, insecure=False)
    assert transport_security(host, None, None, insecure=True) is None

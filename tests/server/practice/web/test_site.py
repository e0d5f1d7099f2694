import pytest

from clickfill_protocol.errors import InputError
from clickfill_server.practice.web.site import make_site


@pytest.mark.parametrize(
    ("host", "origin", "host_header", "admitted"),
    [
        ("127.0.0.1", "http://localhost:1", "localhost:1", True),
        ("::1", "http://[::1]:1", "[::1]:1", True),
        ("127.0.0.1", "https://class.example", "127.0.0.1:1", True),
        ("0.0.0.0", "http://room.example:1", "room.example:1", True),
        ("127.0.0.1", "http://room.example:1", "room.example:1", False),
        ("127.0.0.1", "http://127.0.0.1:2", "127.0.0.1:1", False),
        ("0.0.0.0", "null", "room.example:1", False),
    ],
)
def test_only_the_sites_own_page_is_admitted(host, origin, host_header, admitted):
    site = make_site(host, 1, None, "https://Class.example:443/", insecure=False)
    assert (site.admits(origin, host_header), site.address(1)) == (admitted, "https://class.example")


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("http://class.example", "unencrypted"),
        ("class.example", "must be like"),
        ("https://class.example/desks", "must be like"),
        ("https://class.example:port", "must be like"),
    ],
)
def test_a_wrong_address_is_refused(url, said):
    with pytest.raises(InputError, match=said):
        make_site("127.0.0.1", 0, None, url, insecure=False)

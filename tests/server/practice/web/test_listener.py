import asyncio
import ssl
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
import trustme
from websockets.exceptions import ConnectionClosed, InvalidStatus

from clickfill_protocol.errors import InputError
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from clickfill_server.practice.web.listener import serve_desks
from clickfill_server.practice.web.site import make_site
from clickfill_server.venue.starting import start_venue
from tests.support.classes import a_class, has_ended, page_of
from tests.support.live import until

pytestmark = pytest.mark.long


async def get(hosted, path, tls):
    reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(hosted.origin).port, ssl=tls)
    writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    head = await reader.readuntil(b"\r\n\r\n")
    writer.transport.abort()
    return head.decode()


async def test_a_live_venue_is_never_served(site):
    with start_venue(site.folder, None) as venue, pytest.raises(InputError, match="practice venues only"):
        async with serve_desks(venue, make_site("127.0.0.1", 0, None, None, insecure=False), {}, "en", bytes):
            pass


async def test_a_desk_over_tls_is_its_users_alone(tmp_path):
    ca, tls, folder = trustme.CA(), ssl.create_default_context(), tmp_path / "class"
    ca.configure_trust(tls)
    ca.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    async with a_class("--web", "--seed=1", "--cert", tmp_path / "server.pem", "--record", folder) as hosted:
        token = hosted.tokens["T01"]
        assert hosted.links["T01"] == f"https://127.0.0.1:{urlsplit(hosted.origin).port}/#{token}"
        head = await get(hosted, "/", tls)
        assert all(part in head for part in ("200 OK", "default-src 'none'", "Referrer-Policy: no-referrer"))
        assert "404" in await get(hosted, "/../files.py", tls)
        for origin in ("https://other.example", ""):
            with pytest.raises(InvalidStatus, match="403"):
                async with page_of(hosted, token, origin, ssl=tls):
                    pass
        async with page_of(hosted, "cf_wrong", ssl=tls) as stranger:
            assert (await stranger.ending(), hosted.desks()) == ("bad_token", [])

        async with page_of(hosted, token, ssl=tls) as page:
            await page.send("keys", text="\x0c")  # Before there is a screen, so the language stays.
            await page.send("size", columns=119, rows=36)  # And before its first size has been laid out.
            await page.sees("My stocks")
            [desk] = hosted.desks()
            assert token not in str([desk.cmdline(), desk.environ()])
            await page.send("export")
            await page.send("keys", text="\x14")
            await page.send("keys", text="o")
            await page.sees("Spread %")
            assert "or a file" not in page.text()
            assert "results" not in {message["type"] for message in page.told}
            assert [path.parent.name for path in tmp_path.rglob("preferences.toml")] == ["T01"]
            with open_database(folder / "venue.db", write=True) as db:
                Users(db).revoke("T01")
            assert (await page.ending(), hosted.desks()) == ("revoked", [])
        assert "bad_token" in hosted.logged()
        assert "cf_" not in hosted.logged()


async def test_each_user_has_one_desk_which_ends_with_its_page_or_the_server(tmp_path):
    async with a_class("--web", "--seed=1", "--record", tmp_path / "class") as hosted:
        token = hosted.tokens["T01"]
        async with page_of(hosted, token) as first:
            [old] = await until(hosted.desks)
            async with page_of(hosted, token):
                assert await first.ending() == "replaced"
                await until(lambda: hosted.desks() not in ([], [old]))
                assert not old.is_running()
        await until(lambda: not hosted.desks())

        async with page_of(hosted, hosted.tokens["T02"]) as page:
            await page.send("size", columns=100_000, rows=24)
            assert await page.ending() == "bad_message"
        async with page_of(hosted, hosted.tokens["T02"]) as page:
            with suppress(ConnectionClosed):
                for _ in range(1500):
                    await page.send("keys", text="x")
            assert await page.ending() == "too_fast"
        async with page_of(hosted, hosted.tokens["T02"]) as page:
            [desk] = await until(hosted.desks)
            desk.kill()
            assert await page.ending() == "failed"
            assert "'T02' ended with status -9" in hosted.logged()

        async with page_of(hosted, token) as page, page_of(hosted, hosted.tokens["instructor"]):
            await page.sees("My stocks")
            # A window that is being dragged.
            for columns in range(120, 79, -1):
                await page.send("size", columns=columns, rows=24)
                await asyncio.sleep(0.01)
            await page.send("size", columns=120, rows=36)
            await page.send("keys", text="\x0c")
            await page.sees("價格階梯")
            desks = await until(lambda: len(hosted.desks()) == 2 and hosted.desks())
            hosted.child.kill()
            await until(lambda: all(map(has_ended, desks)))

import pytest

from clickfill_protocol import Click, Consent, Correct
from clickfill_server.venue.stores.copying import back_up
from clickfill_server.venue.stores.folder import Folder
from tests.support.fix import gateway, has
from tests.support.markets import quote
from tests.support.venues import Site, quote_all


@pytest.mark.parametrize("when", ["09:30:00", "2026-05-26T09:30:00"])
async def test_what_a_restore_lost_is_taken_back(site, tmp_path, when):
    async with site.served("09:01:00") as live, gateway(live, tmp_path / "fix") as door:
        await quote_all(live)
        peer = await door.logged_on()
        for name, price in (("stays", "28"), ("filled", "28.90"), ("back", "28")):
            peer.enter(name, price=price)
        await peer.expect("150=0", "150=0", "150=F", "150=0")
        back_up(site.folder, Folder(tmp_path / "backup"))
        peer.cancel("gone", "back")
        peer.enter("lost", price="28.90", qty=9000)
        await peer.expect("150=4", "150=0", "150=F", "150=F|151=4000")
        await peer.log_out()
    async with Site(tmp_path / "backup", site.tokens).served(when) as live, gateway(live, tmp_path / "fix", door.port):
        await peer.log_on()
        await peer.expect("150=H|11=lost|58=restored:", "150=H|14=0")
        await peer.expect("150=D|378=8|11=gone|39=0|151=1000", "150=4|11=lost")
        for name in ("stays", "gone") if "T" in when else ():
            await peer.expect(f"150=C|11={name}")
        peer.enter("new")
        has(await peer.next_report(), "150=0|11=new")
        await peer.log_out()
        await peer.log_on()
        await peer.expect_nothing()
        peer.close()


async def test_a_restore_that_lost_nothing_of_the_clients_changes_nothing(site, tmp_path):
    async with site.served("09:01:00") as live, gateway(live, tmp_path / "fix") as door:
        peer = await door.logged_on()
        peer.enter("a")
        await peer.expect("150=0")
        await peer.log_out()
        await quote_all(live)
        back_up(site.folder, Folder(tmp_path / "backup"))
    async with Site(tmp_path / "backup", site.tokens).served(None) as live, gateway(live, tmp_path / "fix", door.port):
        await peer.log_on()
        await peer.expect_nothing()
        peer.close()


async def test_a_restore_gives_back_a_lost_trades_shares_but_not_a_cancelled_trades(site, tmp_path):
    async with site.served("09:01:00") as live, gateway(live, tmp_path / "fix") as door:
        await quote_all(live)
        peer = await door.logged_on()
        peer.enter("a", qty=10_000)
        order = int((await peer.expect("150=0"))[37])
        await live.do("A", Click(order, 3000))
        await live.do("A", quote("7001", "27.50", "28.90"))
        await live.do("K", Correct(1, "cancel"))
        await live.do("A", Consent(1))
        back_up(site.folder, Folder(tmp_path / "backup"))
        await live.do("A", Click(order, 3000))
        await peer.expect("150=F", "150=H", "150=D|38=7000", "150=F|151=4000")
        await peer.log_out()
    async with Site(tmp_path / "backup", site.tokens).served(None) as live, gateway(live, tmp_path / "fix", door.port):
        await peer.log_on()
        await peer.expect("150=H|14=0", "150=D|38=7000|151=7000|58=restored:")
        await peer.expect_nothing()
        peer.close()

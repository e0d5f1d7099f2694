from clickfill_protocol.terms.times import MINUTE
from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.machines import HOUR, Machine
from tests.support.markets import at


async def test_the_operator_is_shown_a_step_and_accepts_it_from_the_palette(site, tmp_path, monkeypatch):
    (machine := Machine(tmp_path / "machine", "10:00:00")).install(monkeypatch.setattr)
    async with site.served(None) as live, seated(live, "OP") as seat:
        machine.step(HOUR)
        await seat.sees("banner", "CLOCK", "The server's clock says 2026-05-25 11:0")
        seat.bursts(*command("accept the clock"))
        await seat.sees("form", "This cannot be undone")
        assert live.market.at < at("10:00:00") + 5 * MINUTE
        await seat.confirms()
        await until(lambda: live.market.at >= at("11:00:00"))

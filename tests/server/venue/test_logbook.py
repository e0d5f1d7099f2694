import logging

from clickfill_protocol import HaltTrading, Resume, Withdraw
from tests.support.venues import quote_all


async def test_the_log_has_phases_halts_breaches_and_outages_and_a_reason_cannot_forge_a_line(site, caplog):
    caplog.set_level(logging.INFO, "clickfill")
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.do("OP", HaltTrading("a fault\nthe market is closed", "7014"))
        await live.do("OP", Resume("mended", "7014"))
        await live.do("A", Withdraw("7001"))
        live.jump("09:05:00")
    async with site.served("10:05:00"):
        pass
    assert {
        "the market is open",
        r"7014 halted by 'user-OP': 'a fault\nthe market is closed'",
        "7014 resumed by 'user-OP': 'mended'",
        "breach by 'A': late_requote, in 1 instruments",
    } <= set(caplog.messages)
    assert [line for line in caplog.messages if line.startswith("down for") and "from 09:05:" in line]

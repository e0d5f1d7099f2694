from clickfill_protocol import BarFirm, DeclareTyphoon, Delist, RecordSanction, translation
from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.register import day


async def test_every_desk_is_told_of_a_typhoon_and_then_why_the_market_closed(live):
    translation.set_language("zh-TW")
    async with seated(live, "V", (80, 24)) as seat:
        await live.do("OP", DeclareTyphoon("afternoon"))
        await seat.sees("header", "12:00 提前收市")
        live.jump("12:00")
        await until(lambda: seat.panel("messages")[-1].endswith("颱風"), seat.text)


async def test_a_broker_reads_its_own_entries_and_the_public_ones_in_full(live):
    reason = "a long story " * 20 + "[bold]ends here"
    for made in (Delist("gone", "7001"), RecordSanction("A", "secret"), BarFirm("K", reason, day("06-24"))):
        await live.do("OP", made)
    async with seated(live, "K", (80, 24)) as seat:
        await seat.sees("header", "BARRED")
        await seat.press(*command("register"))
        await seat.sees("choices", "Your firm is barred from all trading", "7001 青禾生技 will be delisted")
        assert "secret" not in seat.text()
        await seat.press("enter")
        await until(lambda: "[bold]ends" in seat.text(), seat.text)


async def test_no_chinese_character_in_the_list_is_lost_where_panels_meet_beneath_it(live):
    reason = "轉往上櫃市場掛牌" * 3
    for symbol, lead in (("7001", ""), ("7014", "x")):
        await live.do("OP", Delist(lead + reason, symbol))
    async with seated(live, "A", (120, 36)) as seat:
        await seat.press(*command("register"))
        await until(lambda: "\n".join(seat.text().splitlines()[:8]).count(reason) == 2, seat.text)

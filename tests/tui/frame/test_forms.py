from clickfill_protocol.terms.commands import HaltTrading, Resume
from tests.support.desks import seated
from tests.support.live import until


async def test_a_confirmation_reads_its_form_again_and_waits_while_it_would_be_refused(live):
    await live.do("OP", HaltTrading("news", "7001"))
    async with seated(live, "OP") as seat:
        await seat.sees("halted", ">7001")
        seat.bursts("r", *"published", "enter")
        await seat.sees("form", "Resume 7001", "published. Orders keep their place", "Enter Confirm")
        await live.do("OP", Resume("by a colleague", "7001"))
        await seat.confirms("no operator's halt there")
        assert seat.app.desk.dialogs.current
        await live.do("OP", HaltTrading("more news", "7001"))
        await seat.confirms("Orders keep their place")
        await until(lambda: not live.market.books["7001"].halts, seat.text)

from clickfill_protocol import CloseDay, HaltTrading, Resume, Suspend
from tests.support.fix import has


async def test_halts_and_the_close_are_told_in_ascii(live, peer):
    for command, told in [
        (HaltTrading("重訊", "7001"), "35=f|55=7001|326=2|58=halted: \\u91cd\\u8a0a"),
        (Resume("out", "7001"), "35=f|55=7001|326=3|58=resumed: out"),
        (Suspend("late accounts", "7014"), "35=f|55=7014|326=18|58=suspended:"),
        (HaltTrading("fault"), "35=h|336=20260525|340=1|58=halted: fault"),
        (Resume("mended"), "35=h|340=2|58=open: mended"),
        (CloseDay("storm"), "35=h|340=3|58=closed: storm"),
    ]:
        await live.do("OP", command)
        await peer.expect(told)


async def test_a_client_is_told_how_things_stand_only_when_it_starts_afresh(live, door):
    await live.do("OP", HaltTrading("news", "7001"))
    peer = await door.logged_on()
    await peer.expect("35=f|326=2")
    await peer.log_out()
    await peer.log_on()
    await peer.expect_nothing()
    await peer.log_out()
    peer.seq = 1
    has(await peer.log_on("141=Y"), "34=1|141=Y")
    await peer.expect("35=h|340=2", "35=f|326=2")


async def test_a_reset_hides_no_halt_and_no_resumption(live, peer):
    await live.do("OP", HaltTrading("news", "7001"))
    await peer.expect("326=2")
    peer.seq = 1
    peer.send("A", "98=0|108=0|141=Y")
    await peer.expect("35=A|34=1")
    await live.do("OP", HaltTrading("fault"))
    await peer.expect("340=1")
    await peer.log_out()
    await live.do("OP", Resume("out", "7001"))
    peer.seq = 1
    await peer.log_on("141=Y")
    await peer.expect("326=3", "340=1")

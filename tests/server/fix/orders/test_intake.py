import re

import pytest

from clickfill_protocol.terms.times import SECOND
from clickfill_server.fix.orders import intake, relay
from clickfill_server.fix.sessions import connection
from tests.support.fix import has, stamp
from tests.support.manual import page

ORDER = {11: "a", 55: "7001", 54: "1", 38: "1000", 40: "2", 44: "28.00"}


def order(changes):
    return "".join(f"{tag}={value}|" for tag, value in {**ORDER, **changes}.items() if value is not None)


async def test_an_order_reaches_the_venue_whole(live, peer):
    peer.enter("a", 1, "028.1", "2000.0", "1=9801234|59=0|15=TWD|21=1|20001=Y|20002=Y|10000=1|10004=N|")
    new = await peer.expect("35=8|150=0|39=0|11=a|55=7001|54=1|38=2000|44=28.10|151=2000|14=0|6=0.00|1=9801234")
    held = live.market.orders[int(new[37])]
    assert (held.price, held.qty, held.ref, held.account, held.foreign) == (28_10, 2000, "a", "9801234", True)


async def test_the_manuals_order_is_taken(peer):
    peer.send("D", re.search(r"^35=D\|(.*)", page("how-to/fix"), re.MULTILINE)[1])
    await peer.expect("150=0|44=28.05|38=1000")


async def test_the_marks_are_in_the_command(site, peer):
    peer.enter("a", more="20001=Y|20003=Y")
    await peer.expect("150=0")
    assert '"collected": true, "approved": true' in site.report("commands")[-1]["command"]


async def test_what_the_board_does_not_take_is_refused_with_its_cause(live, peer):
    cases = [
        ({40: "1", 44: None}, "103=11|58=unsupported:"),
        ({59: "3"}, "103=11|58=unsupported:"),
        ({54: "5"}, "103=11|54=5"),
        ({110: "500"}, "103=11"),
        ({18: "G"}, "103=11"),
        ({15: "USD"}, "103=11"),
        ({38: "10.5"}, "103=13|58=bad_quantity:"),
        ({38: "-5"}, "103=13"),
        ({38: "9" * 15}, "103=13"),
        ({44: "28.001"}, "103=99|58=bad_tick:"),
        ({44: "28.01"}, "103=99|58=bad_tick:"),
        ({44: "9" * 15}, "103=99"),
        ({44: "50"}, "58=outside_band:"),
        ({55: "0000"}, "103=1|58=unknown_symbol:"),
    ]
    for name, (changes, answer) in enumerate(cases):
        peer.send("D", order({**changes, 11: name}))
        await peer.expect(f"35=8|150=8|39=8|37=NONE|151=0|11={name}|{answer}")
    assert not live.market.orders


async def test_a_malformed_order_is_rejected_and_its_name_stays_free(peer):
    big5 = "許功蓋".encode("cp950").decode("latin-1")
    cases = [(44, None, 1), (44, "1,000", 6), (44, "2e1", 6), (44, ".", 6), (54, "Z", 5), (20002, "1", 6), (1, big5, 6)]
    for tag, value, why in [*cases, (11, "x" * 65, 6), (38, "", 4), (38, "1000|38=2000", 13)]:
        peer.send("D", order({tag: value}))
        await peer.expect(f"35=3|45={peer.seq - 1}|371={tag}|372=D|373={why}")
    peer.send("D", order({58: big5}))
    await peer.expect("150=0|11=a")


async def test_a_repeated_name_is_refused_and_leaves_the_first_order_be(live, peer):
    peer.enter("a")
    first = await peer.expect("150=0")
    peer.enter("a", qty=5000)
    peer.enter("a", side=2, more="97=Y")
    peer.cancel("a", "a")
    await peer.expect(*2 * [f"150=8|103=6|39=0|37={first[37]}|38=1000|58=duplicate:"], "35=9|102=6|39=0")
    assert len(live.market.orders) == 1


async def test_a_possible_resend_of_an_order_gets_its_status(live, peer):
    peer.enter("a", more="97=Y")
    first = await peer.expect("150=0")
    peer.enter("a", more="97=Y")
    await peer.expect(f"150=I|17=0|39=0|11=a|37={first[37]}|151=1000|103=|58=duplicate:")
    assert len(live.market.orders) == 1
    peer.cancel("b", "a")
    await peer.expect("150=4")
    peer.enter("a", more="97=Y")
    await peer.expect("150=I|39=4|11=a")
    assert not live.market.orders


async def test_a_name_is_free_the_next_day_unless_it_may_be_a_resend(live, peer):
    peer.enter("1")
    first = await peer.expect("150=0")
    live.jump("2026-05-26T09:01:00")
    await peer.expect("150=C")
    while (await peer.next()).get(340) != "2":
        pass
    peer.enter("1", more="97=Y")
    await peer.expect("150=8|103=6|39=C")
    peer.enter("1")
    assert (await peer.expect("150=0"))[37] != first[37]


@pytest.mark.parametrize(("age", "words"), [(13 * 3600, "12 hours"), (60, "before this gateway knew")])
async def test_an_old_order_that_is_resent_does_not_trade(live, peer, age, words):
    peer.enter("a", more=f"43=Y|122={stamp(-age)}")
    assert words in (await peer.expect("150=8|103=8"))[58]
    peer.enter("b", more=f"43=Y|122={stamp()}")
    await peer.expect("150=0")
    assert len(live.market.orders) == 1


async def test_orders_are_taken_after_the_clock_steps_back_past_the_first_logon(door, monkeypatch):
    # Less than the 120 seconds by which the client's clock may differ.
    step = 0
    monkeypatch.setattr(relay, "real_time", lambda: connection.real_time() - step)
    peer = await door.logged_on()
    step = 90 * SECOND
    peer.enter("new")
    peer.enter("resent", more=f"43=Y|122={stamp()}")
    await peer.expect("150=0|11=new", "150=0|11=resent")
    peer.replace("changed", "new", "28.05", 1000)
    await peer.expect("150=5")
    peer.enter("old", more=f"43=Y|122={stamp(-3600)}")
    await peer.expect("150=8|58=stale:")


async def test_other_types_and_other_roles_get_a_business_reject(door, peer):
    peer.send("V", "262=1")
    await peer.expect("35=j|45=2|372=V|380=3")
    dealer = await door.logged_on("A", "DEALER")
    dealer.enter("a")
    await dealer.expect("35=j|372=D|379=a|380=6|58=not_permitted:")


async def test_only_so_much_waits_for_a_venue_that_is_down(live, peer, monkeypatch):
    monkeypatch.setattr(intake, "MOST_WAITING", 2)
    live.venue.stop()
    await peer.expect("35=h|340=0|58=unreachable:")
    for name in "abc":
        peer.enter(name)
    peer.cancel("d", "a")
    peer.send("1", "112=end")
    await peer.expect("150=8|11=c|58=rate_limited:")
    has(await peer.next(), "35=0|112=end")


async def test_a_replace_may_spell_the_orders_account_another_way_but_not_change_it(peer):
    peer.enter("a", 1, "28.10", "2000", "1=9200-0012345|")
    await peer.expect("150=0")
    peer.replace("b", "a", "28.15", 2000, "1=92000012345|")
    await peer.expect("150=5|44=28.15")
    peer.replace("c", "b", "28.20", 2000, "1=92000012346|")
    await peer.expect("35=9|58=unsupported:")

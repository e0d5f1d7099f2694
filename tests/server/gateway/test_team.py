import pytest

from clickfill_protocol import Assign, ReadAssignments, Refusal, SetSafety, connect
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from clickfill_server.venue.upkeep import _withdraw_absent
from tests.support.markets import ACTORS
from tests.support.team import TRADERS, add_team, with_team
from tests.support.venues import Site, run_server


async def test_only_the_firms_own_traders_can_be_assigned(live):
    head = await with_team(live).client("hana")
    assert (head.head, head.role, head.traders) == (True, "dealer", ("user-A", *TRADERS))
    for name in ("user-B", "hana", "nobody"):
        with pytest.raises(Refusal, match="use one of user-A, amy, ben, cho"):
            await head.send(Assign({"7001": name}))


async def test_a_file_of_assignments_is_read_as_other_tables_are(live):
    client = await live.client("A")
    reply = await client.ask(ReadAssignments("team.csv", "代號,交易員\n7001,小美\n7014,\n".encode("cp950")))
    assert reply.assignments == (("7001", "小美"), ("7014", None))
    with pytest.raises(Refusal, match="listed twice"):
        await client.ask(ReadAssignments("team.csv", b"code,trader\n7001,amy\n7001,ben\n"))


async def test_a_head_alone_does_not_keep_an_absent_firms_quotes_up(live):
    await with_team(live).do("hana", SetSafety(withdraw_after_seconds=1))
    _withdraw_absent(live.venue, float("-inf"))
    assert not live.market.books["7001"].quotes["A"].bid


async def test_assignments_and_limits_last_through_a_restart_and_the_next_day(tmp_path):
    site = Site(tmp_path / "venue")
    async with site.served("09:01:00") as live:
        site.tokens |= add_team(live.venue.users)
        await live.do("hana", Assign({"7001": "amy", "7014": "ben"}))
        await live.do("hana", SetSafety(max_day_loss=5, head_only=True))
    site.edit(
        'dealers = ["A", "B"]\nprev_avg = "97.00"\ninventory = { A = 100000,',
        'dealers = ["C", "B"]\nprev_avg = "97.00"\ninventory = { C = 100000,',
    )
    async with site.served("09:02:00") as live, connect(live.url, site.tokens["cho"]) as cho:
        assert cho.market.team_of("A").assignments == {"7001": "amy", "7014": "ben"}
        live.jump("2026-05-26T09:01:00")
        await cho.wait_until(lambda: cho.market.date.day == 26)
        assert cho.market.team_of("A").assignments == {"7001": "amy"}
        assert cho.market.dealers["A"].safety.head_only


def test_a_head_is_added_from_the_command_line_to_a_dealer_only(tmp_path):
    site = Site(tmp_path / "venue")
    added = run_server("user", "add", site.path, "hana", "--firm", "A", "--role", "dealer", "--head")
    refused = run_server("user", "add", site.path, "kim", "--firm", "K", "--role", "broker", "--head")
    assert "only a dealer has a head" in refused.stderr
    with open_database(site.folder.database) as db:
        user = Users(db).find(added.stdout.strip())
        assert (user.actor, user.head, Users(db).listing()[-1][2]) == (ACTORS["A"], True, "dealer")

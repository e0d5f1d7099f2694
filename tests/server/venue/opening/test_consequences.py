import pytest

from clickfill_protocol import Delist, Join, Resign, Resume, Suspend, Unschedule
from clickfill_protocol.terms.listings import Application, Scheduled
from clickfill_server.cli.checking import check_and_print
from tests.support.register import approved, day, entries

BOTH = 'dealers = ["A", "B"]\nprev_avg = "28.00"\ninventory = { A = 100000, B = 100000 }'
ONLY_B = 'dealers = ["B"]\nprev_avg = "28.00"'


def suspension(live):
    halt = live.market.books["7001"].halts.get("suspension")
    return halt and halt.reason


@pytest.mark.parametrize("by", ["command", "settings"])
async def test_a_stock_that_is_left_with_one_dealer_is_suspended_until_an_operator_resumes_it(site, by):
    async with site.served("10:00:00") as live:
        await approved(live, "A", Resign("7001")) if by == "command" else site.edit(BOTH, ONLY_B)
        live.jump("2026-05-26T10:00")
        assert suspension(live) == "too few dealers"
        assert entries(live.market, Scheduled, "what", "day", "status") == [("suspend", day("05-26"), "done")]
        await live.do("OP", Resume("a second is on its way", "7001"))
        live.jump("2026-05-27T10:00")
        assert suspension(live) is None


async def test_a_stock_that_always_had_one_dealer_trades_on_even_if_that_is_replaced(site):
    site.edit(BOTH, ONLY_B)
    async with site.served("10:00:00") as live:
        site.edit('["B"]', '["C"]')
        live.jump("2026-05-26T10:00")
        assert suspension(live) is None


async def test_an_operator_can_still_withdraw_the_suspension_that_a_resignation_brings(site):
    async with site.served("10:00:00") as live:
        await approved(live, "A", Resign("7001"))
        await live.do("OP", Unschedule("one will do", "7001", "suspend"))
        live.jump("2026-05-26T10:00")
        assert suspension(live) is None


async def test_a_dealer_added_in_time_withdraws_the_suspension(site, capsys):
    async with site.served("10:00:00") as live:
        await approved(live, "A", Resign("7001"))
        site.edit('["A", "B"]', '["A", "B", "C"]')
        check_and_print(site.folder, "en")
        live.jump("2026-05-26T10:00")
        assert suspension(live) is None
    assert "7001 青禾生技: has enough dealers, and is not suspended" in capsys.readouterr().out


async def test_too_few_dealers_withdraw_an_announced_resumption(site):
    async with site.served("10:00:00") as live:
        await live.do("OP", Suspend("late accounts", "7001"))
        await live.do("OP", Resume("filed", "7001", day("05-26")))
        site.edit(BOTH, ONLY_B)
        live.jump("2026-05-26T10:00")
        assert suspension(live) == "late accounts"
        assert entries(live.market, Scheduled, "status", "answer") == [("withdrawn", "too few dealers")]


async def test_taking_out_golds_first_dealer_announces_its_delisting_and_putting_it_back_withdraws_that(site, capsys):
    site.edit(BOTH, BOTH + '\nkind = "gold"')
    async with site.served("10:00:00") as live:
        site.edit(BOTH, ONLY_B)
        check_and_print(site.folder, "en")
        live.jump("2026-05-26T10:00")
        assert entries(live.market, Scheduled, "what", "day", "status") == [("delist", day("06-10"), "announced")]
        site.edit(ONLY_B, BOTH)
        live.jump("2026-05-27T10:00")
        assert entries(live.market, Scheduled, "status") == [("withdrawn",)]
    assert "is delisted on 2026-06-10, as its first dealer leaves" in capsys.readouterr().out


async def test_check_names_the_suspension_and_what_an_application_would_be_refused_for(site, capsys):
    site.edit(BOTH, BOTH + "\nlisted = 2026-05-04")
    async with site.served("10:00:00"):
        site.edit(BOTH, ONLY_B)
        site.edit('["B", "C"]', '["B", "C", "A"]')
        site.edit("C = 100000", "C = 100000, A = 1000")
        check_and_print(site.folder, "en")
    said = capsys.readouterr().out
    assert "7001 青禾生技: is suspended until an operator resumes it, as it needs 2 dealers and is left with 1" in said
    assert "7001 青禾生技: A could not apply for this before 2027-05-04" in said
    assert "7022 澄川精密: A holds under the 30,000 shares" in said


async def test_suspending_in_the_settings_keeps_an_operators_suspension_and_withdraws_one_announced(site):
    async with site.served("10:00:00") as live:
        await live.do("OP", Suspend("late accounts", "7001"))
        await live.do("OP", Suspend("a merger", "7014", day("06-03")))
        was = live.market.books["7001"].halts["suspension"]
        for average in ('"28.00"', '"97.00"'):
            site.edit(average, f"{average}\nsuspended = true")
        live.jump("2026-05-26T10:00")
        assert live.market.books["7001"].halts["suspension"] == was
        assert entries(live.market, Scheduled, "symbol", "status") == [("7014", "withdrawn")]


async def test_a_join_approved_for_the_day_of_a_delisting_lapses_with_the_reason(site):
    async with site.served("10:00:00") as live:
        await live.do("OP", Delist("merged", "7001", day("06-09")))
        live.jump("2026-06-08T10:00")
        await approved(live, "C", Join("7001", 30_000))
        await approved(live, "A", Resign("7001"))
        live.jump("2026-06-09T10:00")
        ended = set(entries(live.market, Application, "dealer", "status", "answer"))
    assert ended == {("C", "withdrawn", "it is delisted"), ("A", "done", None)}
    assert "it is delisted" in [cell for row in site.report("applications") for cell in row.values()]

import pytest

from clickfill_protocol import BarFirm, Delist, Join, RecordSanction, Resign, SendNotice, Transfer
from clickfill_protocol.terms.closures import Incident, Typhoon
from clickfill_protocol.terms.listings import Application, Scheduled
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.sanctions import Bar, Failure, Sanction
from tests.support.deals import deal
from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.register import day, entries
from tests.support.venues import quote_all


@pytest.mark.parametrize(
    ("keys", "said", "kind", "fields", "made"),
    [
        (
            ["S", *"late", "tab", "tab", "up"],
            "takes effect on 2026-05-26",
            Scheduled,
            "what day",
            ("suspend", day("05-26")),
        ),
        ([*command("delist"), *"gone"], "delisted from 2026-06-09", Scheduled, "what day", ("delist", day("06-09"))),
        (
            [*command("bar"), "B", "tab", *"points", "tab", "tab", *"7014,7001"],
            "B Birch is barred from 7001, 7014 through 2026-06-24",
            Bar,
            "firm symbols last_day",
            ("B", ("7001", "7014"), day("06-24")),
        ),
        (
            [*command("unsettled"), "K", "tab", *"failed", "tab", "tab", *"5/27"],
            "Trades to cancel: 1, worth NT$28,900, due on 2026-05-27",
            Failure,
            "firm cancelled",
            ("K", 1),
        ),
        ([*command("sanction"), "A", "tab", *"late", "tab", *"50,000"], "NT$50,000", Sanction, "fine", (50_000_00,)),
        ([*command("typhoon"), "down", "down"], "closes at 12:00", Typhoon, "shut", ("afternoon",)),
    ],
    ids=["suspend", "delist", "bar", "unsettled", "sanction", "typhoon"],
)
async def test_each_measure_is_previewed_and_confirmed(live, keys, said, kind, fields, made):
    await live.enter("7001", "buy", "28.90", 1000)
    async with seated(live, "OP") as seat:
        seat.bursts(*keys, "enter")
        await seat.sees("form", "Enter Confirm", said)
        assert live.market.after.register == []
        await seat.confirms()
        await until(lambda: entries(live.market, kind, *fields.split()) == [made], seat.text)


@pytest.mark.parametrize(
    ("made", "title"),
    [
        (Delist("gone", "7001"), "Withdraw this announcement?"),
        (BarFirm("K", "points", day("06-24")), "Lift this bar?"),
        (RecordSanction("A", "late"), "Rescind this sanction?"),
    ],
)
async def test_each_is_undone_from_the_register_with_a_reason(live, made, title):
    await live.do("OP", made)
    async with seated(live, "OP", (80, 24)) as seat:
        seat.bursts(*command("register"), "enter", "enter")
        await seat.sees("form", "Type a reason")
        seat.bursts(*"slip", "enter")
        await seat.confirms(title)
        await until(lambda: entries(live.market, object, "over", "answer") == [(True, "slip")])


async def test_an_early_resignation_is_waived_knowing_what_follows(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nlisted = 2026-01-05')
    async with site.served("2026-05-25T09:01") as live, seated(live, "OP") as seat:
        await live.do("B", Resign("7001"))
        await seat.sees("header", "1 to approve")
        seat.bursts(*command("register"), "enter")
        await seat.sees("form", "Before 2027-01-05, it needs an operator's waiver", "too few dealers")
        seat.bursts("down", "tab", *"merger", "enter")
        await seat.confirms()
        await seat.sees("messages", "will be suspended from 2026-05-26 (too few dealers)")
        assert entries(live.market, Application, "status", "answer") == [("approved", "merger")]


async def test_an_application_that_changes_under_the_form_is_not_approved_unseen(live):
    await live.do("C", Join("7001", 30_000))
    async with seated(live, "OP") as seat:
        seat.bursts(*command("register"), "enter", "enter")
        await seat.sees("form", "Enter Confirm", "30,000")
        await live.do("C", Join("7001", 900_000))
        await seat.confirms("The request has changed")
        assert seat.app.desk.dialogs.current
        assert entries(live.market, Application, "status") == [("asked",)]


async def test_a_faults_next_deadline_stays_in_view_until_it_ends(live):
    async with seated(live, "OP") as seat:
        seat.bursts(*command("fault"), *"slow", "enter")
        await seat.confirms()
        await seat.sees("banner", "FAULT", "announce it by 09:21", "n sends a notice")
        live.jump(21 * 60)
        await seat.sees("banner", "report progress by 09:31", "deadlines missed: 1")
        await live.do("OP", SendNotice("we are looking"))
        await seat.sees("banner", "report progress by 09:32")
        seat.bursts(*command("fault"), *"disk", "enter")
        await seat.confirms("diagnosis: disk")
        await until(
            lambda: entries(live.market, Incident, "finding") == [("disk",)] and not seat.app.desk.sender.pending
        )
        seat.bursts("G", *"mended", "enter")
        await seat.confirms()
        await until(lambda: not seat.panel("banner"))


async def test_a_late_application_is_shown_though_its_firm_deals_in_nothing(site):
    async with site.served("2026-05-25T09:01") as live:
        live.tokens["N"] = live.venue.users.add("user-N", Actor("N", "dealer"))
        await quote_all(live)
        await live.do("A", deal("joining_dealer", 30_000, 28_90, "buy", "N"))
        await live.do("N", Transfer("7001", "out", 30_000, "to the investment book"))
        live.jump("2026-05-26T09:01")
        live.jump("2026-06-01T15:00")
        async with seated(live, "OP") as seat:
            await seat.sees("breaches", "7001 N late application")

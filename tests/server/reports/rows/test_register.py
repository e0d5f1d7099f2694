from clickfill_protocol import (
    BarFirm,
    DeclareTyphoon,
    Delist,
    Diagnose,
    Join,
    LiftBar,
    OpenIncident,
    RecordSanction,
    Resign,
    Resume,
)
from tests.support.deals import deal
from tests.support.markets import quote
from tests.support.register import approved, day
from tests.support.reports import columns, report
from tests.support.venues import quote_all

FRIDAY, MONDAY = "2026-05-22", "2026-05-25"


async def test_applications_and_announcements_are_followed_until_they_take_effect(site):
    async with site.served(f"{FRIDAY}T09:01") as live:
        await quote_all(live)
        await live.do("A", deal("joining_dealer", 30_000, 97_00, "buy", "C", "7014"))
        await approved(live, "A", Join("7022", 30_000, 570_000_00))
        await approved(live, "B", Resign("7001", "closing the desk"))
        await live.do("OP", Delist("moves to the main board", "7014"))
        live.jump("2026-05-24T20:00")
        await live.do("OP", DeclareTyphoon("afternoon", day("05-25")))
        live.jump(f"{MONDAY}T13:00")
    assert columns(report(site, "applications", FRIDAY), "dealer symbol what status day qty cost") == [
        ("A", "7022", "join", "approved", MONDAY, 30_000, "570000.00"),
        ("B", "7001", "resign", "approved", MONDAY, None, None),
        ("C", "7014", "must_apply", "owed", "2026-05-29", None, None),
    ]
    assert columns(report(site, "applications", MONDAY, firm="B"), "status reason") == [("done", "closing the desk")]
    assert sorted(columns(report(site, "announcements", MONDAY, firm="K"), "what symbol day status reason")) == [
        ("close_early", None, MONDAY, "announced", "typhoon"),
        ("delist", "7014", "2026-06-06", "announced", "moves to the main board"),
        ("suspend", "7001", MONDAY, "done", "too few dealers"),
    ]


async def test_measures_are_reported_to_their_own_firm_and_the_assessment_shows_each_step(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\noffer_price = "21.00"')
    async with site.served(f"{MONDAY}T10:00") as live:
        await live.do("A", quote("7001", "27.50", "28.90"))
        for command in (
            *[RecordSanction("A", "late quotes")] * 2,
            RecordSanction("K", "late settlement", 50_000_00),
            BarFirm("K", "late settlement", day("06-24"), ("7014", "7001")),
            BarFirm("B", "a mistake", day("06-24")),
            LiftBar("B", "wrong firm"),
            OpenIncident("matching is slow", 25),
            Diagnose("a full disk"),
            Resume("mended"),
        ):
            await live.do("OP", command)
    assert columns(report(site, "bars"), "firm symbols last_day status answer") == [
        ("K", "7001 7014", "2026-06-24", "in_force", None),
        ("B", None, "2026-06-24", "lifted", "wrong firm"),
    ]
    assert columns(report(site, "sanctions", firm="K"), "what fine liable_to") == [("fine", "50000.00", "repeat_fine")]
    steps = dict(columns(report(site, "assessment"), "dealer sanction"))
    assert steps == {"A": "fine", "B": None, "C": None, "K": "repeat_fine"}
    assert columns(report(site, "offer_reviews", firm="A"), "price offer_price away_pct") == [
        ("28.90", "21.00", "37.62")
    ]
    assert [report(site, name, firm="C") for name in ("bars", "sanctions", "offer_reviews")] == [[]] * 3
    [(finding, missed)] = columns(report(site, "incidents"), "finding missed")
    assert (finding, missed[:14]) == ("a full disk", "announce 09:55")

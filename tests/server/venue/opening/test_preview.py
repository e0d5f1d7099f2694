from datetime import date

from clickfill_protocol import CloseDay
from clickfill_protocol.translation import translate
from clickfill_server.venue.opening.preview import ComingActions, Preview
from tests.support.books import fill


def said(site, language="en"):
    """The edits, and the slips."""
    config = site.folder.config()
    with site.folder.open() as db:
        preview = Preview(db, config, date(2026, 5, 25))
    coming = ComingActions(config, preview)
    return [
        [translate(line, language) for line in lines]
        for lines in (coming.edits(preview.in_force()), coming.likely_mistakes())
    ]


async def test_an_action_is_read_back_in_words_at_the_latest_average(site):
    site.edit('"97.00"', '"97.00"\nactions = [{ date = 2026-06-01, ratio = 2 }]')
    async with site.served("10:00:00") as live:
        await fill(live, "buy", "30.00", 1000)
    site.edit("actions = [{ date = 2026-06-01, ratio = 2 }]", "")
    site.edit('"28.00"', '"28.00"\nactions = [{ date = 2026-07-01, dividend = 1.5, ratio = 0.05 }]')
    assert said(site) == [
        [
            "7001 青禾生技: on 2026-07-01, each share is paid NT$1.5, 1,000 shares become 50, "
            "an average of 30.00 would become 570.00",
            "7014 遠岫光電: its action of 2026-06-01 is withdrawn",
        ],
        [],
    ]
    assert "每 1,000 股變為 50 股" in said(site, "zh-TW")[0][0]


def test_a_dividend_that_would_take_the_whole_price_is_a_slip(site):
    site.edit('"28.00"', '"28.00"\nactions = [{ date = 2026-07-01, dividend = 150 }]')
    [slip] = ComingActions(site.folder.config(), None).likely_mistakes()
    assert "NT$150, is no less than its average, 28.00" in slip


async def test_one_already_applied_can_move_only_from_a_cancelled_day_to_the_next(site):
    site.edit('"28.00"', '"28.00"\nactions = [{ date = 2026-05-26, ratio = 4 }]')
    async with site.served("10:00:00") as live:
        live.jump("2026-05-26T08:40")
        site.edit("date = 2026-05-26", "date = 2026-05-27")
        assert "was applied on 2026-05-26, and would be again" in said(site)[1][0]
        await live.do("OP", CloseDay("a typhoon"))
    assert said(site) == [["7001 青禾生技: its action moves to 2026-05-27, and is not applied again"], []]
    site.edit("date = 2026-05-27", "date = 2026-05-28")
    assert "would be again" in said(site)[1][0]

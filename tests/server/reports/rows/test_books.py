import json
import shutil
from decimal import Decimal

from tests.support.books import cancel, fill
from tests.support.markets import ROOT
from tests.support.reports import columns, report
from tests.support.venues import Site

FIGURES = "date opening sold reversed position cost realised tax reversed_realised reversed_tax"


async def test_a_sale_cancelled_the_next_day_is_taken_back_in_that_days_row(site):
    async with site.served("10:00:00") as live:
        trade = await fill(live, "buy", "28.50", 10_000)
        live.jump("2026-05-26T09:30")
        await cancel(live, trade)
    rows = [row for row in report(site, "positions", "2026-05-25", "2026-05-26", "A") if row["symbol"] == "7001"]
    assert columns(rows, FIGURES) == [
        ("2026-05-25", 100_000, 10_000, 0, 90_000, "2520000.00", "5000.00", "855.00", "0.00", "0.00"),
        ("2026-05-26", 90_000, 0, 10_000, 100_000, "2800000.00", "-5000.00", "-855.00", "-5000.00", "-855.00"),
    ]
    assert columns(report(site, "adjustments"), "kind qty trade") == [("reversal", 10_000, trade)]
    assert columns(report(site, "assessment", firm="A"), "dealer trades") == [("A", 0)]


async def test_a_venue_of_format_1_keeps_its_past_and_its_days_add_up_across_the_upgrade(tmp_path):
    kept = ROOT / "tests/server/journal/formats/1"
    site = Site(shutil.copytree(kept, tmp_path / "venue"), {})
    async with site.served("2026-05-28T10:00") as live:
        live.jump("2026-06-01T10:00")
    then = json.loads((kept / "expected.json").read_text(encoding="utf-8"))["reports"]
    for name in ("trades", "daily", "positions", "defaults"):
        rows = [row for day in then[name] for row in day]
        keys = " ".join(rows[0])
        assert columns(report(site, name, "2026-05-25", "2026-05-26"), keys) == columns(rows, keys), name
    closed = {}
    for row in report(site, "positions", "2026-05-25", "2026-06-01"):
        key, opening = (row["dealer"], row["symbol"]), (row["opening"], row["opening_cost"])
        assert opening == closed.get(key, opening), row
        assert row["position"] == row["opening"] + row["bought"] - row["sold"] + row["reversed"], row
        closed[key] = row["position"], row["cost"]
    owed = [row for row in report(site, "due", "2026-05-25", "2026-06-05") if row["symbol"]]
    assert owed
    assert sum(Decimal(row["cash"]) for row in owed) == sum(row["qty"] for row in owed) == 0

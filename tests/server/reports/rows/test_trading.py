import json
import math
import random
from collections import Counter
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from clickfill_protocol import Consent, Correct, Excuse, Negotiate, Penalise, SetSafety, Suspend, Withdraw
from clickfill_protocol.rules.sanctions import standing
from clickfill_server.reference.tables import Listing, read_market
from clickfill_server.venue.calendar import ONE_DAY, Calendar
from tests.support.markets import ACTORS, order, quote
from tests.support.venues import Site, quote_all, run_server


async def test_the_daily_table_in_tpexs_layout_reads_back_in(site, tmp_path):
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.enter("7001", "sell", "27.50", 1000)
        await live.do("OP", Suspend("x", "7022"))
    run_server("report", "daily", site.path, "--date", "115/05/25", "--format", "tpex", "--output", tmp_path / "t.json")
    assert read_market(tmp_path / "t.json") == [
        Listing("7001", "青禾生技", 28_00, 27_50, 1000),
        Listing("7014", "遠岫光電", 97_00, None, 0),
        Listing("7022", "澄川精密", None, None, 0, suspended=True),
    ]


QUARTER = """
[brokers.K]
commission = "0.001"
min_commission = "5"
[stocks.7001]
name = "stock"
dealers = ["A", "B"]
inventory = { A = 9000000, B = 9000000 }
[stocks.AU]
name = "gold"
kind = "gold"
dealers = ["A"]
"""


async def test_a_quarters_settlement_and_assessment_match_figures_worked_out_here(tmp_path):
    site, rng, calendar = Site(tmp_path / "venue", settings=QUARTER), random.Random(6), Calendar()
    days = [day for n in range(91) if calendar.trades_on(day := date(2026, 4, 1) + n * ONE_DAY)]
    cash, tax, commission, turnover, lapses, trades = Counter(), Counter(), Counter(), Counter(), 0, 0
    async with site.served("2026-04-01T08:40") as live:

        def do(firm, command):
            live.venue.execute("test", ACTORS[firm], command)

        def book(day, side, dollars, is_stock):
            buyer, seller = ("K", "A") if side == "buy" else ("A", "K")
            cash.update({buyer: -dollars, seller: dollars})
            tax[seller] += math.floor(dollars * Fraction(3, 1000)) * is_stock
            commission["K"] += max(5, math.floor(dollars / 1000))
            turnover[day.month] += dollars

        for day in days:
            live.jump(f"{day}T08:41")
            do("A", quote("7001", "27.55", "28.45", 10**6))
            do("B", quote("7001", "27.30", "28.70", 10**6))
            do("A", quote("AU", "15900.10", "15950.30", 1000))
            live.jump(f"{day}T09:01")
            for _ in range(40):
                (side, price), qty = rng.choice([("sell", "27.55"), ("buy", "28.45")]), rng.randint(1, 5000)
                do("K", order("7001", side, price, qty))
                book(day, side, Fraction(price) * qty, is_stock=True)
            do("K", order("AU", "sell", "15900.10", 3))
            book(day, "sell", Fraction("15900.10") * 30, is_stock=False)
            do("A", Negotiate("7001", "brokered", "K", "buy", 28_00, 100_000))
            do("K", Correct(42, "cancel"))
            do("A", Consent(42))
            trades += 40
            live.jump(f"{day}T14:50")
            if rng.random() < 0.3:
                lapses += 1
                do("A", Withdraw("7001"))
                do("A", Withdraw("AU"))
        do("OP", Penalise("A", "notice", "a formal notice", 3))
        live.jump("2026-07-01T08:41")
        do("OP", Excuse(live.market.after.breaches[0].id, "a power cut"))
        own = standing((await live.client("A")).market, "A", "2026Q2")
    rows = [row for n in range(len(days)) for row in site.report("settlement", n)]

    def total(column, firm):
        return sum(Fraction(row[column]) for row in rows if row["firm"] == firm and row[column])

    fee = sum(math.floor(dollars * Fraction(325, 10**7)) for dollars in turnover.values())
    for firm in "AK":
        assert [total(c, firm) for c in ("cash", "tax", "commission", "fee")] == [
            cash[firm],
            tax[firm],
            commission[firm],
            fee,
        ]
    assert total("cash", "A") + total("cash", "K") == total("qty", "A") + total("qty", "K") == 0
    alder, birch = site.report("assessment", 0)
    points = 3 + max(step for step in range(1, 99) if Fraction(lapses - 1, trades) > Fraction(2 * step, 1000))
    assert lapses > 10
    assert (alder["trades"], alder["late_requote"], alder["points"], own.points) == (trades, lapses - 1, points, points)
    assert Decimal(alder["fine"]) == (50_000 + 10_000 * (points - 5) if points >= 5 else 0)
    assert (alder["stock_spread_pct"], birch["stock_spread_pct"]) == ("3.1634", "4.8780")
    assert (alder["stock_best_rank"], birch["stock_best_rank"], birch["points"]) == (1, 2, 0)
    assert [row["excused"] for row in site.report("assessed", 0)] == [True] + [False] * lapses


async def test_the_commands_report_says_who_approved_going_past_which_limit(site):
    async with site.served("08:40:00") as live:
        await live.do("A", SetSafety(max_quote_move_ppm=10_000))
        await live.do("A", replace(quote("7001", "27.50", "28.90"), approved=True))
    assert [(row["user"], row["approved"]) for row in site.report("commands")] == [
        ("user-A", None),
        ("user-A", "quote_move"),
    ]


async def test_a_range_of_dates_has_each_days_rows_and_no_others(site):
    async with site.served("08:40:00") as live:
        for day in (25, 26, 27, 28):
            live.jump(f"2026-05-{day}T09:01")
            await live.enter("7001", "buy", "27.00", day)
    run = run_server("report", "orders", site.path, "--date", "2026-05-26", "--until", "115/05/27", "--format", "jsonl")
    assert [json.loads(line)["qty"] for line in run.stdout.splitlines()] == [26, 27]

"""A year that mixes the rules at random, checked against a ledger that knows only the rules."""

import asyncio
import os
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import combinations

import pytest

from tests.support.holdings import Dealers, ErrorAccounts
from tests.support.ledger import DAY, FIRST, GOLD, SETTLE_ONLY, dates
from tests.support.reports import columns, report
from tests.support.venues import Site
from tests.support.year import END, Year
from tests.support.year_settings import NEW

pytestmark = [pytest.mark.long, pytest.mark.timeout(600)]
SEED = int(os.environ.get("CLICKFILL_SEED", "1"))
# Every two of these meet in the year: on one day, and in one stock.
MIXED = (
    *("action", "suspension", "typhoon", "deferral", "allocation", "disposition"),
    *("default", "late cancellation", "update", "restart"),
)
MONEY = {"price", "amount", "cash", "cost", "realised", "tax", "commission", "fee", "net", "dividend", "avg", "average"}


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    async def run():
        year.run()

    year = Year(Site(tmp_path_factory.mktemp("year") / "venue"), SEED)
    asyncio.run(run())
    return year


@pytest.fixture(scope="module")
def ledger(year):
    return year.ledger


@pytest.fixture(scope="module")
def rows(year):
    """A report for the whole year, with real dates, and money in cents."""

    def cell(key, value):
        if value and key in ("date", "settles", "trade_date"):
            return date.fromisoformat(value)
        return int(Decimal(value) * 100) if isinstance(value, str) and MONEY & set(key.split("_")) else value

    @cache
    def read(name, firm=None, until=END + 14 * DAY):
        found = report(year.site, name, FIRST, until, firm)
        return [{key: cell(key, value) for key, value in row.items()} for row in found]

    return read


def assert_same(found, expected):
    found, expected = Counter(found), Counter(expected)
    assert expected
    wrong, missing = (sorted(map(str, rows)) for rows in (found - expected, expected - found))
    assert not wrong + missing, f"{len(wrong)} not expected: {wrong[:3]}; {len(missing)} missing: {missing[:3]}"


def figures(row, without):
    return frozenset((key, value) for key, value in row.items() if value and key not in without)


def assert_holdings(rows, holder, expected):
    labels = ("date", holder, "symbol", "name", "unit", "account")
    found = [(row["date"], row[holder], row["symbol"], figures(row, labels)) for row in rows]
    kept = [(day, *key, figures(row, ())) for day, own in expected.days.items() for key, row in own.items()]
    assert_same(*([row for row in side if row[-1]] for side in (found, kept)))


def test_the_year_has_all_that_it_is_meant_to(ledger, rows):
    rarer = ("off", "cancelled", "closure", "afternoon off", "leap", "listing", "allocated trade cancelled")
    assert [kind for kind in (*MIXED, *rarer) if not ledger.happened[kind]] == []
    moved = "reversed reversed_realised transferred split adjusted dividend"
    assert [key for key in moved.split() if not any(row[key] for row in rows("positions"))] == []
    assert {trade.deal for trade in ledger.trades} == {None, "approved", "dealer", "joining_dealer"}
    assert {row[3] for row in ledger.fees()} == {"monthly fee", "fee adjustment"}
    assert SETTLE_ONLY & {row["date"] for row in rows("due")}
    assert any(row["symbol"] == NEW and row["realised"] for row in rows("positions"))
    assert SETTLE_ONLY & {row[0] for row in ledger.rows["defaults"]}
    assert any(not ledger.trades_on(row["date"]) and row["reversed"] for row in rows("positions"))
    assert sum(symbol in ("7001", "7014", "7022") for _, symbol, _ in ledger.rows["daily"]) < 3 * len(ledger.opened)


def test_every_two_kinds_of_thing_meet(year, ledger):
    def touched(kind):
        return {(day, own) for day, symbol in ledger.happened[kind] for own in ([symbol] if symbol else year.prices)}

    assert [(one, other) for one, other in combinations(MIXED, 2) if not touched(one) & touched(other)] == []


def test_rules_meet_in_one_trade_and_trading_brings_dispositions(year, ledger):
    def marks(trade):
        across = trade.cancelled and ledger.in_todays_shares(trade, trade.cancelled) != (trade.qty, 0)
        put_off = any(trade.day < day < ledger.settles(trade.day) for day in ledger.shut)
        found = {"deferred": trade.deferral in ("agreed", "settled", "void"), "allocated": trade.parts}
        found |= {"defaulted": trade.defaulted, "cancelled": trade.cancelled, "action": across, "typhoon": put_off}
        return {mark for mark in found if found[mark]}

    seen = [marks(trade) for trade in ledger.trades]
    pairs = [{one, other} for one in ("deferred", "allocated") for other in ("defaulted", "cancelled", "typhoon")]
    pairs += [{"cancelled", "action"}, {"cancelled", "typhoon"}, {"defaulted", "typhoon"}]
    assert [pair for pair in pairs if not any(pair <= own for own in seen)] == []
    assert {row[2] for row in ledger.deferrals(END)} >= {"asked", "agreed", "lapsed", "overdue", "settled", "void"}
    assert {row[-1] for row in ledger.rows["defaults"]} == {True, False}
    assert {row[2] for row in ledger.rows["dispositions"]} >= {"operator", "run"}
    assert {test for row in year.attention.announcements for test in row[3]} >= {2, 3}
    assert {row[-1] for row in ledger.rows["commands"]} >= {"halted", "needs_collection", "too_soon", "too_late"}


def test_every_command_went_as_the_ledger_says_and_bears_its_own_date(ledger, rows):
    assert_same(columns(rows("commands"), "date firm result"), ledger.rows["commands"])


def test_trades_and_orders(ledger, rows):
    standing = [row for row in rows("trades") if row["status"] in ("stands", "corrected")]
    keys = "id symbol side price qty amount dealer broker order account deal"
    expected = [(trade.day, *(getattr(trade, key) for key in keys.split())) for trade in ledger.standing()]
    assert_same(columns(standing, f"date {keys}"), expected)
    cancelled = (row["id"] for row in rows("trades") if row["status"] == "cancelled")
    assert_same(cancelled, (trade.id for trade in ledger.trades if trade.cancelled))
    assert_same(columns(rows("orders"), "date id broker symbol side filled status"), ledger.rows["orders"])


def test_the_daily_table(ledger, rows):
    expected = []
    for day, symbol, previous in ledger.rows["daily"]:
        own = [trade for trade in ledger.standing(day) if trade.symbol == symbol and not trade.deal]
        totals = (sum(trade.qty for trade in own), sum(trade.amount for trade in own), len(own))
        expected.append((day, symbol, previous, ledger.average(day, symbol), *totals))
    assert_same(columns(rows("daily"), "date symbol prev_avg avg volume amount trades"), expected)


def test_positions(ledger, rows):
    assert_holdings(rows("positions"), "dealer", Dealers(ledger))


def test_each_days_opening_is_the_last_close_and_what_is_shown_makes_the_next(rows):
    closed, explained = {}, defaultdict(Counter)
    for row in rows("adjustments"):
        explained[row["date"], row["dealer"], row["symbol"]].update(qty=row["qty"], dividend=row["dividend"])
    for row in rows("positions"):
        key, opening = (row["dealer"], row["symbol"]), (row["opening"], row["opening_cost"])
        assert opening == closed.get(key, opening), row
        moved = row["reversed"] + row["transferred"] + row["split"] + row["adjusted"]
        assert row["position"] == row["opening"] + row["bought"] - row["sold"] + moved, row
        assert row["cost"] == row["opening_cost"] - row["cash"] + row["realised"] + row["cost_moved"], row
        why = explained.pop((row["date"], *key), Counter())
        assert (why["qty"], why["dividend"]) == (moved, row["dividend"]), row
        closed[key] = row["position"], row["cost"]
    assert not explained


def test_error_accounts(ledger, rows):
    assert_holdings(rows("error_accounts"), "broker", ErrorAccounts(ledger))


def test_settlement_and_fees(ledger, rows):
    keys = "date settles firm basis symbol trade account qty cash tax commission"
    assert_same(columns([row for row in rows("settlement") if row["symbol"]], keys), ledger.obligations())
    fees = [row for row in rows("settlement") if not row["symbol"]]
    assert_same(columns(fees, "date settles firm basis month fee"), ledger.fees())
    bills = Counter((row["firm"], row["month"]) for row in fees if row["basis"] == "monthly fee")
    assert (len({month for _, month in bills}), set(bills.values())) == (12, {1})


def test_what_is_due_is_the_settlement_by_its_day_and_sums_to_zero(rows):
    keys, sums = "firm basis symbol trade account qty cash tax commission fee month", defaultdict(Counter)
    owed = [row for row in rows("due") if row["basis"] != "total"]
    assert_same(columns(owed, f"date trade_date {keys}"), columns(rows("settlement"), f"settles date {keys}"))
    for row in owed:
        sums[row["date"], row["symbol"]].update(qty=row["qty"] or 0, cash=row["cash"] or 0)
    assert {figure for own in sums.values() for figure in own.values()} == {0}
    nets = Counter()
    for row in owed:
        nets[row["date"], row["firm"]] += (row["cash"] or 0) - (row["tax"] or 0) - (row["fee"] or 0)
    totals = [row for row in rows("due") if row["basis"] == "total"]
    assert_same(columns(totals, "date firm net"), [(*key, net) for key, net in nets.items()])


def test_a_dealers_cash_and_tax_are_the_same_in_its_positions_and_its_settlement(rows):
    for dealer in "ABC":
        booked, settled = (
            [sum(row[key] or 0 for row in rows(name) if row[holder] == dealer) for key in ("cash", "tax")]
            for name, holder in (("positions", "dealer"), ("settlement", "firm"))
        )
        assert booked == settled


def test_corrections_and_breaches(ledger, rows):
    assert_same(columns(rows("corrections"), "date trade action status"), ledger.rows["corrections"])
    assert_same(columns(rows("breaches"), "date dealer symbol kind"), ledger.rows["breaches"])


def test_defaults(ledger, rows):
    assert_same(columns(rows("defaults"), "date trade_date trade qty amount account late"), ledger.rows["defaults"])


def test_deferrals(ledger, rows):
    found = [row for row in rows("deferrals") if row["date"] <= END]
    assert_same(columns(found, "date trade status late"), ledger.deferrals(END))


def test_allocations(ledger, rows):
    expected = [
        (trade.day, trade.id, part.account if part in trade.parts else None, part.qty, part.amount)
        for trade in ledger.standing()
        if trade.omnibus
        for part in trade.settled_parts()
    ]
    assert_same(columns(rows("allocations"), "date trade account qty amount"), expected)


def test_attention(year, rows):
    def figures(row):
        return (row[key] and int(Decimal(row[key]) * 100) for key in ("five_day", "thirty_day"))

    found = [
        (row["date"], row["symbol"], row["average"], tuple(row["tests"]), *figures(row), row["disposition"])
        for row in rows("attention")
    ]
    assert_same(found, year.attention.announcements)


def test_dispositions(ledger, rows):
    in_force = [row for row in rows("dispositions") if row["status"] == "in_force"]
    expected = [(*row, str(last)) for *row, last in ledger.rows["dispositions"]]
    assert_same(columns(in_force, "date symbol why last"), expected)


def test_the_assessment(ledger, rows):
    def quarter(day):
        return f"{day.year}Q{(day.month + 2) // 3}"

    trades = Counter(
        (quarter(trade.day), firm)
        for trade in ledger.standing()
        for firm in (trade.dealer, trade.broker)[: 2 if trade.deal == "dealer" else 1]
        if trade.symbol != GOLD
    )
    breaches = Counter((quarter(day), firm) for day, firm, symbol, _ in ledger.rows["breaches"] if symbol != GOLD)
    keys = {(quarter(day), firm) for day in dates(FIRST, END) for firm in "ABC"}
    expected = [(*key, trades[key], breaches[key]) for key in keys]
    assert_same(columns(rows("assessment"), "quarter dealer trades group_a"), expected)
    assert_same(columns(rows("assessed"), "quarter dealer"), breaches)


def test_the_firms_own_reports_make_up_the_venues(rows):
    until = FIRST + 60 * DAY
    for firm in "AK":
        assert rows("due", firm, until) == [row for row in rows("due") if row["firm"] == firm and row["date"] <= until]

"""The protocol and wire pages are enough: a replica written from them stays equal to the server's snapshots."""

import ast
import re
import sys
from collections import Counter

import pytest

from clickfill_protocol.terms.alerts import CloseAlert
from clickfill_protocol.terms.attention import AttentionCommand, AttentionEvent
from clickfill_protocol.terms.clients import ClientsCommand, ClientsEvent
from clickfill_protocol.terms.events import Event
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.register import RegisterCommand, Registered, RegisterEntry
from clickfill_protocol.terms.times import SECOND
from tests.support import every_rule
from tests.support.manual import page
from tests.support.markets import ROOT
from tests.support.replica import move
from tests.support.rooms import room_at, tags

# The first three are for the random commands. The rest are scripted, so that no seed can miss a rare case.
SETTINGS = """
[dealers.C]
ratio = "0"

[brokers.K]
min_commission = "0"

[rules.fund]
tax = "0.001"

[stocks]
7001 = { name = "one", dealers = ["A", "B", "C"], prev_avg = "100", inventory = { A = 4000, B = 500000 } }
7002 = { name = "two", dealers = ["B", "A"], prev_avg = "13.45", inventory = { A = 4000, B = 500000 } }
7003 = { name = "three", dealers = ["C", "A"], prev_avg = "10", inventory = { C = -7000 } }
STOCK = { name = "stock", dealers = ["A", "B"], prev_avg = "28", inventory = { A = 1000, B = 500000 } }
FUND = { name = "fund", kind = "fund", dealers = ["A", "B"], prev_avg = "28", inventory = { A = 1000 } }
GOLD = { name = "gold", kind = "gold", dealers = ["A", "B"], prev_avg = "28", inventory = { A = 1000 } }
"""
SCRIPTED = ("STOCK", "FUND", "GOLD")
ERROR_ACCOUNT = "12345678901"
ACROSS_DAYS = tags(AttentionEvent | ClientsEvent | Registered)


async def deal_long_and_short(room):
    # Short two units at 28.70 and 28.71, so that buying one back rounds an exact, negative half.
    for side, qty, ask in [("buy", 1001, 28_70), ("buy", 1, 28_71), ("sell", 1, 28_70), ("sell", 1001, 28_70)]:
        await room.trade("FUND", side, qty, ask=ask)
        await room.check()
    for symbol in SCRIPTED:
        await room.quote(symbol, "B", 27_40, 28_80)
        # Through flat to short and back, by amounts whose cost does not divide evenly.
        for side, qty, ask in [("buy", 333, 28_70), ("buy", 1668, 28_60), ("buy", 7, 28_30), ("sell", 501, 28_70)]:
            await room.trade(symbol, side, qty, ask=ask)
        await room.check()
        await room.trade(symbol, "sell", 4001)
        await room.trade(symbol, "buy", 77, ask=28_70)
    for symbol in ("STOCK", "FUND"):
        await room.negotiate("A", symbol, "dealer", "B", 5001)
        await room.negotiate("B", symbol, "dealer", "A", 2002)
    await room.negotiate("B", "STOCK", "brokered", "K", 100_000)
    await room.negotiate("B", "STOCK", "approved", "L", 100_000, side="sell")
    for buyer in "LCC":
        await room.negotiate("B", "STOCK", "joining_dealer", buyer, 30_000)
    await room.check()


async def correct_todays_trades(room):
    first, second, third, fourth = [await room.trade("STOCK", "sell", qty) for qty in (101, 202, 303, 404)]
    await room.do("A", "transfer", symbol="STOCK", direction="out", qty=1, reason="to the investment book")
    await room.correct(first)
    await room.correct(second, "change", price=27_00, qty=150)
    await room.correct(second, "change", by="A", answered_by="K", qty=160)
    await room.correct(third, answer="decline")
    await room.do("K", "correct", trade=fourth, action="error_account", account=ERROR_ACCOUNT)
    await room.check()
    await room.negotiate("A", "STOCK", "error_account", "K", 404)
    await room.correct(await room.negotiate("B", "FUND", "dealer", "A", 999), by="B")
    await room.correct(await room.trade("GOLD", "sell", 3), "change", qty=2)
    await room.do("K", "correct", trade=third, action="cancel")
    await room.check()


async def operate(room):
    live = room.live
    await room.do("OP", "nav", symbol="FUND", nav=28_01, estimate=28_02)
    await room.do("OP", "exempt", symbol="STOCK", reason="ex-dividend")
    await room.do("OP", "excuse", breach=live.market.breaches[0].id, reason="outage")
    await room.do("OP", "penalise", dealer="A", item="notice", reason="late")
    for number in range(51):
        await room.do("OP", "notice", text=f"notice {number}")
    await room.do("A", "safety", max_quote_move_ppm=1)
    await room.do("A", "quote", symbol="FUND", bid=27_60, bid_qty=5000, approved=True)
    await room.do("A", "assign", traders={"STOCK": live.venue.users.traders("A")[0], "FUND": None})
    await room.do("B", "claim", symbols=["STOCK", "FUND"])
    await room.do("B", "release", symbols=["FUND"])
    live.venue.timeline.engine.review_team("A", ())
    await room.check()
    await room.do("B", "kill_switch", on=True)
    await room.do("OP", "halt", reason="all")
    await room.do("OP", "halt", symbol="FUND", reason="one")
    await room.do("OP", "suspend", symbol="FUND", reason="one")
    await room.check()
    await room.do("OP", "resume", reason="all")
    await room.do("OP", "resume", symbol="FUND", reason="one")
    await room.do("A", "safety", max_quote_move_ppm=0)
    await room.do("B", "kill_switch", on=False)
    # The gateway would refuse an alert that was never raised.
    live.venue.timeline.engine.execute(Actor("OP", "operator"), CloseAlert("any", "examined"), live.market.at)
    # A restore and an outage are declared, as no one stays connected through a real one.
    live.venue.timeline.engine.restore(live.market.at, live.market.at)
    live.venue.clock.set(live.market.at + 20 * SECOND)
    live.venue.timeline.run_until(live.venue.clock.now(), outage=True)
    await room.check()


@pytest.fixture
async def room(tmp_path):
    async with room_at(tmp_path / "venue", SETTINGS) as room:
        yield room


@pytest.mark.parametrize("seed", [1, 2])
async def test_every_roles_replica_equals_a_fresh_snapshot(room, seed):
    live = room.live
    await room.play(seed, steps=300)
    await deal_long_and_short(room)
    await correct_todays_trades(room)
    await operate(room)
    cancelled, defaulted = [await room.trade(symbol, "buy", 11) for symbol in ("STOCK", "GOLD")]
    # Out of stock and with no ask, A owes a restock, which it makes the next day.
    await room.trade("STOCK", "buy", 5000)
    live.jump("15:01:00")
    await room.check()

    live.jump("2026-05-26T08:20:00")
    await room.check()
    await room.correct(cancelled)
    await room.play(seed + 100, steps=100, days_on=1)
    await room.trade("GOLD", "sell", 5)
    await room.do("K", "default", trade=defaulted, qty=11, channel=1)
    await room.do("OP", "correct", trade=defaulted, action="cancel")
    await room.do("OP", "excuse", breach=live.market.after.breaches[-1].id, reason="yesterday's")
    await room.do("A", "quote", symbol="STOCK", bid=27_50, bid_qty=5000)
    await room.check()
    await room.quote("STOCK", "B", 27_40, 28_80)
    await room.negotiate("B", "STOCK", "dealer", "A", 20_000)
    await room.quote("STOCK")
    live.jump("2026-05-26T15:01:00")
    await room.check()

    events = room.events()
    assert {event["event"] for event in events} - ACROSS_DAYS == tags(Event) - ACROSS_DAYS - {"resynced"}
    assert {bool(event["restock"]) for event in events if event["event"] == "restock_set"} == {True, False}
    trades = Counter(event["trade"]["symbol"] for event in events if event["event"] == "traded")
    assert trades["7001"] + trades["7002"] + trades["7003"] > 50


async def test_and_so_it_does_through_every_rule_across_days(tmp_path):
    async with room_at(tmp_path / "venue", every_rule.SETTINGS) as room:
        await every_rule.play(room, room.check)
        assert room.done >= tags(AttentionCommand | ClientsCommand | RegisterCommand)
        assert {event["event"] for event in room.events()} >= ACROSS_DAYS
        # A dealership comes only in a day's snapshot.
        entries = {event["entry"]["entry"] for event in room.events() if event["event"] == "registered"}
        assert entries == tags(RegisterEntry) - {"dealership"}


async def test_missed_trades_are_as_first_made_and_the_corrections_say_what_stands(room, monkeypatch):
    monkeypatch.setattr("clickfill_server.gateway.snapshots.PAGE", 2)
    room.live.jump("09:01:00")
    away = {"K": await room.join("K")}
    await away["K"].close()
    seen = await room.trade("STOCK", "sell", 100)
    away["A"] = await room.join("A")
    await away["A"].close()
    changed, cancelled, cancelled_later, stands = [await room.trade("STOCK", "sell", qty) for qty in (1, 2, 3, 4)]
    await room.correct(changed, "change", qty=9)
    await room.correct(cancelled)
    await room.correct(stands, answer="decline")
    room.live.jump("2026-05-26T09:01:00")
    await room.correct(cancelled_later)
    today = [await room.trade("FUND", "buy", 5) for _ in range(5)]

    for firm, desk in away.items():
        await desk.connect(after_trade=desk.replica.after_trade(), pages=True)
        missed = [(trade["id"], trade["qty"]) for trade in desk.messages("welcome")[-1]["missed"]]
        before_a_left = [(seen, 100)] if firm == "K" else []
        assert missed == [*before_a_left, (changed, 1), (cancelled, 2), (cancelled_later, 3), (stands, 4)]
        assert desk.messages("fills")
        standing = [(trade["id"], trade["qty"]) for trade in desk.replica.standing_trades()]
        assert standing == [(seen, 100), (changed, 9), (stands, 4), *((number, 5) for number in today)]
    room.desks |= away
    await room.trade("STOCK", "buy", 50)
    await room.check()


def test_the_pages_worked_position_follows_from_its_formula():
    rows = re.findall(r"^\| (opens|sells|buys) \|(.*)\|$", page("reference/protocol"), re.MULTILINE)
    assert len(rows) == 3
    position = None
    for does, cells in rows:
        qty, price, *figures = (int(cell.strip() or 0) for cell in cells.split("|"))
        shown = dict(zip(["shares", "cash", "cost", "realised", "turnover", "tax"], figures, strict=True))
        if position:
            move(position, qty if does == "buys" else -qty, price, {"multiplier": 1, "tax_ppm": 3000})
            assert position == shown
        position = shown


def test_the_replica_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse((ROOT / "tests/support/replica.py").read_text(encoding="utf-8"))))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += ["." * node.level + (node.module or "") for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names

"""A week in which every rule across days is used, on the wire. `check` is awaited wherever something has changed."""

from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.sanctions import Failure
from tests.support.clients import DOMESTIC, FOREIGN
from tests.support.live import until

SETTINGS = """
[stocks]
CAP = { name = "capped", dealers = ["A", "B"], prev_avg = "28", foreign_room = 50000, offer_price = "20" }
HOT = { name = "rising", dealers = ["A", "B"], prev_avg = "15", exempt_from = 2026-01-01 }
OLD = { name = "leaving", dealers = ["A", "B"], prev_avg = "28" }
"""


async def play(room, check):
    for day, part in [(25, _monday), (26, _tuesday), (27, _wednesday)]:
        room.live.jump(f"2026-05-{day}T09:01")
        await check()
        await part(room, check)
    # Through a typhoon, a delisting and a long suspension.
    for when in ("05-28T12:01", "05-29T10:00", "06-10T09:01", "09-01T09:01"):
        room.live.jump(f"2026-{when}")
        await check()


async def _monday(room, check):
    await _apply_and_announce(room)
    await check()
    await _punish_and_break_down(room)
    await check()
    for ask in (20_00, 39_00):
        await room.trade("HOT", "buy", 1000, ask - 50, ask)
    await room.do("OP", "dispose", symbol="OLD", reason="unusual", days=3)
    await room.do("OP", "dispose", symbol="CAP", reason="a mistake")
    await room.do("OP", "dispose", symbol="CAP", reason="another", days=2)
    await room.trade("OLD", "buy", 3000, collected=True)
    await check()
    await room.do("OP", "lift_disposition", symbol="CAP", reason="a mistake")
    await _serve_clients(room, check)


async def _apply_and_announce(room):
    await room.quote("CAP", "B")
    await room.negotiate("B", "CAP", "joining_dealer", "C", 30_000)
    await room.do("C", "join", symbol="CAP", qty=40_000)
    await room.do("C", "join", symbol="HOT", qty=30_000, cost=1)
    await room.do("B", "resign", symbol="OLD", reason="too quiet")
    await room.do("OP", "approve_dealer", symbol="CAP", dealer="C")
    await room.do("OP", "decline_dealer", symbol="HOT", dealer="C", reason="not now")
    await room.do("OP", "approve_dealer", symbol="OLD", dealer="B")
    await room.do("OP", "delist", symbol="OLD", reason="wound up")
    await room.do("OP", "suspend", symbol="HOT", reason="no accounts", day="2026-05-26")
    await room.do("OP", "unschedule", symbol="HOT", what="suspend", reason="filed")
    await room.do("OP", "suspend", symbol="HOT", reason="no accounts", day="2026-05-28")
    await room.do("OP", "typhoon", shut="afternoon", day="2026-05-28")
    await room.do("OP", "typhoon", shut="day", day="2026-05-29")


async def _punish_and_break_down(room):
    await room.do("OP", "sanction", firm="A", reason="late")
    await room.do("OP", "sanction", firm="A", reason="late again", fine=50_000_00)
    await room.do("OP", "rescind", firm="A", number=1, reason="on appeal")
    await room.do("L", "order", symbol="CAP", side="buy", price=27_00, qty=1000, foreign=True)
    for firm in "BL":
        await room.do("OP", "bar", firm=firm, reason="points", last_day="2026-05-26", symbols=["CAP"])
    await room.do("OP", "lift_bar", firm="B", reason="on appeal")
    await room.do("OP", "incident", reason="slow", minutes_ago=25)
    await room.do("OP", "diagnose", finding="a full disk")
    await room.do("OP", "resume", reason="mended")


async def _serve_clients(room, check):
    await room.do("K", "broker_limits", max_order_amount=100_000_00)
    await room.do("K", "order", symbol="CAP", side="buy", price=27_00, qty=9000, foreign=True, approved=True)
    sold, bought = [await room.trade("CAP", side, 1000, foreign=True) for side in ("sell", "buy")]
    for trade in (sold, bought):
        await room.do("K", "defer", trade=trade, cause="a holiday abroad")
    await check()
    await room.do("A", "consent", trade=sold)
    await room.do("K", "settled", trade=bought)
    await room.do("K", "broker_limits", max_order_amount=0)
    first, second, moved = [
        await room.trade("CAP", "buy", 1000, ask=ask, account=DOMESTIC) for ask in (28_90, 28_00, 28_10)
    ]
    kept = await room.trade("CAP", "buy", 2000, account=FOREIGN, foreign=True)
    room.live.jump("15:01:00")
    await check()
    await room.do("K", "correct", trade=moved, action="account", account=FOREIGN)
    await check()
    room.live.jump("16:00:00")
    rows = [{"trade": trade, "account": "x", "qty": 1000, "amount": 28_450_00} for trade in (first, second)]
    await room.do("K", "allocate", account=DOMESTIC, symbol="CAP", side="buy", rows=rows)
    for rows in ([{"trade": kept, "account": "y", "qty": 500}], []):
        await room.do("K", "allocate", account=FOREIGN, symbol="CAP", side="buy", rows=rows)
        await check()
    await room.do("K", "default", trade=first, qty=1000, channel=1)
    await room.do("OP", "correct", trade=first, action="cancel")
    await check()


async def _tuesday(room, check):
    await room.quote("CAP", "C")
    await room.trade("CAP", "sell", 700)
    room.live.jump("2026-05-26T15:01")
    await check()


async def _wednesday(room, check):
    """K fails, for the trades of an earlier day, for a deferred sale and for today's."""
    await room.trade("CAP", "buy", 300)
    for due in ("2026-05-27", "2026-05-28", "2026-06-01"):
        await room.do("OP", "bar", firm="K", reason="failed", last_day="2026-06-30", unsettled=due)
    await until(lambda: not entries_of(room.live.market.after.register, Failure))
    await check()

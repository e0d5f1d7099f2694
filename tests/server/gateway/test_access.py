"""Who gets in, and what each role may do and is sent."""

import asyncio
from typing import get_args

import pytest
from websockets.exceptions import InvalidStatus

from clickfill_protocol import (
    BarFirm,
    Correct,
    Defer,
    Delist,
    Disconnected,
    ImposeDisposition,
    OpenIncident,
    RecordSanction,
    Resign,
    connect,
)
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Actor, Instrument
from tests.support.clients import DOMESTIC
from tests.support.live import live_venue, until
from tests.support.markets import DAY, STOCKS, order, quote
from tests.support.venues import run_server
from tests.support.wires import raw

MATRIX = {
    "dealer": {
        "quote": {"symbol": "7001", "bid": 27_55, "bid_qty": 3000},
        "withdraw": {"symbol": "7001"},
        "click": {"order": None},
        "fill_pair": {"symbol": "7014"},
        "safety": {"max_position": 1},
        "kill_switch": {"on": True},
        "assign": {"traders": {"7001": "user-A"}},
        "claim": {"symbols": ["7001"]},
        "release": {"symbols": ["7001"]},
        "negotiate": {
            "symbol": "7001",
            "kind": "error_account",
            "counterparty": "K",
            "side": "buy",
            "price": 28_00,
            "qty": 1,
        },
        "consent": {"trade": 1},
        "decline": {"trade": 1},
        "transfer": {"symbol": "7001", "direction": "out", "qty": 1, "reason": "x"},
        "join": {"symbol": "7022", "qty": 30_000},
        "resign": {"symbol": "7001"},
    },
    "broker": {
        "order": {"symbol": "7001", "side": "buy", "price": 28_00, "qty": 1},
        "amend": {"order": None, "reduce_by": 1},
        "cancel": {"order": None},
        "correct": {"trade": 1, "action": "account", "account": "1"},
        "default": {"trade": 1, "qty": 1, "channel": 1},
        "defer": {"trade": 1, "cause": "x"},
        "settled": {"trade": 1},
        "allocate": {"account": DOMESTIC, "symbol": "7001", "side": "buy", "rows": []},
        "broker_limits": {"max_day_buys": 1},
    },
    "operator": {
        "halt": {"reason": "x"},
        "suspend": {"reason": "x", "symbol": "7001"},
        "resume": {"reason": "x", "symbol": "7022"},
        "exempt": {"reason": "x", "symbol": "7001"},
        "close_day": {"reason": "x"},
        "notice": {"text": "x"},
        "nav": {"symbol": "F1", "estimate": 10_00},
        "excuse": {"breach": 115052500000001, "reason": "x"},
        "penalise": {"dealer": "A", "item": "measure", "reason": "x"},
        "speed": {"speed": 2},
        "dispose": {"symbol": "7001", "reason": "x"},
        "lift_disposition": {"symbol": "7001", "reason": "x"},
        "approve_dealer": {"symbol": "7001", "dealer": "B"},
        "decline_dealer": {"symbol": "7001", "dealer": "B"},
        "delist": {"symbol": "7001", "reason": "x"},
        "unschedule": {"symbol": "7001", "what": "delist", "reason": "x"},
        "bar": {"firm": "L", "reason": "x", "last_day": "2026-06-24"},
        "lift_bar": {"firm": "L", "reason": "x"},
        "sanction": {"firm": "A", "reason": "x"},
        "rescind": {"firm": "A", "number": 1, "reason": "x"},
        "incident": {"reason": "x"},
        "diagnose": {"finding": "x"},
        "typhoon": {"shut": "afternoon"},
    },
}
# What must have been done first, and by whom.
AFTER = {
    "settled": ("K", Defer(1, "x")),
    "allocate": ("K", order("7001", "buy", "28.90", 1, account=DOMESTIC)),
    "lift_disposition": ("OP", ImposeDisposition("7001", "x")),
    "approve_dealer": ("B", Resign("7001")),
    "decline_dealer": ("B", Resign("7001")),
    "unschedule": ("OP", Delist("x", "7001")),
    "lift_bar": ("OP", BarFirm("L", "x", DAY)),
    "rescind": ("OP", RecordSanction("A", "x")),
    "diagnose": ("OP", OpenIncident("x")),
}
CASES = [(role, verb) for role, verbs in MATRIX.items() for verb in verbs]


def test_the_matrix_has_every_command():
    """Other tests try the commands that need a simulated market, a live one or an open alert."""
    elsewhere = {"inject", "accept_clock", "close_alert"}
    assert {verb for _, verb in CASES} | elsewhere == {kind.__struct_config__.tag for kind in get_args(Command)}


@pytest.mark.parametrize(("needed", "verb"), CASES)
async def test_only_its_role_may_send_a_command(needed, verb):
    async with live_venue(stocks=(*STOCKS, Instrument("F1", "unquoted", ("C",), kind="fund"))) as live:
        await check_roles(live, needed, verb)


async def check_roles(live, needed, verb):
    await live.enter("7001", "buy", "28.90", 1, foreign=True)
    await live.do("K", Correct(1, "cancel"))
    resting = await live.enter("7014", "sell", "96.00", 1000)
    await live.enter("7014", "buy", "99.50", 1000)
    async with raw(live.url, live.tokens["OP"]) as operator:
        await operator.ask(1, do="halt", reason="x", symbol="7022")
    if verb in AFTER:
        await live.do(*AFTER[verb])
    if verb == "allocate":
        live.jump("16:00:00")
    command = {key: resting if value is None else value for key, value in MATRIX[needed][verb].items()}
    # The other roles are tried inside the very firm that may send it.
    firm = {"dealer": "A", "broker": "K", "operator": "OP"}[needed]
    tokens = [live.venue.users.add(role, Actor(firm, role)) for role in ("viewer", "operator") if role != needed]
    # Either party may decline a correction.
    tokens += [live.tokens[other] for other in ("A", "K") if other != firm and verb != "decline"]
    before = live.market.seq
    for token in tokens:
        async with raw(live.url, token) as client:
            assert (await client.ask(1, do=verb, **command))["code"] in ("not_permitted", "unknown_order")
    assert live.market.seq == before
    async with raw(live.url, live.tokens[firm]) as client:
        assert (await client.ask(1, do=verb, **command))["type"] == "accepted"


@pytest.mark.parametrize("firm", ["A", "C", "L", "V", "viewer in K", "viewer in B", "OP"])
async def test_the_bytes_that_a_role_receives_hold_no_secret(firm):
    secrets = {
        "a rival's early quote": (31_111).to_bytes(2),
        "a position": (123_456_789).to_bytes(4),
        "an account": b"ACCOUNT-SECRET",
        "a ref": b"REF-SECRET",
        "an order": (41_111).to_bytes(2),
    }
    async with live_venue("08:45:00", inventory=123_456_789) as live:
        token = live.tokens.get(firm) or live.venue.users.add(firm, Actor(firm[-1], "viewer"))
        async with raw(live.url, token) as early:
            await live.do("B", quote("7001", "27.00", "28.00", 31_111))
            await live.do("B", quote("7001", "27.50", "28.90"))
            live.jump("09:01:00")
            await live.enter("7001", "sell", "28.00", 41_111, ref="REF-SECRET", account="ACCOUNT-SECRET")
            await live.enter("7001", "sell", "27.50", 1000, ref="REF-SECRET", account="ACCOUNT-SECRET")
            await early.ask(1, do="cancel", order=0)
        async with raw(live.url, token) as late:
            received = b"".join(early.frames + late.frames)
    # A dealer holds a position of that size itself; test_visibility checks whose it is.
    allowed = {"A": {"an order", "a position"}, "C": {"a position"}, "OP": set(secrets)}.get(firm, set())
    assert {name for name, secret in secrets.items() if secret in received} == allowed


async def test_revoking_a_token_ends_its_connections(site):
    async with site.served("09:01:00") as live, connect(live.url, site.tokens["K"]) as client:
        other = await live.client("L")
        assert (await asyncio.to_thread(run_server, "user", "revoke", site.path, "user-K")).returncode == 0
        await until(lambda: client.disconnected)
        with pytest.raises(Disconnected, match="revoked"):
            await client.send(order("7001", "buy", "27.00", 1))
        with pytest.raises(Disconnected, match="revoked"):
            async with connect(live.url, site.tokens["K"]):
                pass
        assert await other.send(order("7001", "buy", "27.00", 1))


@pytest.mark.parametrize("origin", ["https://page.example", "http://127.0.0.1", "null"])
async def test_a_web_page_cannot_use_the_socket(live, origin):
    with pytest.raises(InvalidStatus, match="403"):
        async with raw(live.url, live.tokens["A"], origin=origin):
            pass

"""Three traders and a head go through a seeded day, with lost links and a restart or a standby's takeover."""

import asyncio
import os
import random
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress

import msgspec
import pytest
from msgspec.structs import replace

from clickfill_protocol import (
    Assign,
    AutoQuoter,
    Claimed,
    ClaimsEnded,
    Click,
    KillSwitch,
    QuoteStyle,
    Recording,
    Refusal,
    SetQuote,
    SetSafety,
    Traded,
    Withdraw,
    connect,
)
from clickfill_protocol.rules.books import day_profit
from clickfill_protocol.rules.dealer_limits import firm_value
from clickfill_protocol.terms.events import Approved, Quoted
from clickfill_protocol.wire.messages import Accepted
from clickfill_server.journal.entries import CommandEntry
from clickfill_server.journal.reader import read_entries
from clickfill_server.venue.standby import Standby
from tests.support.live import serving, until
from tests.support.markets import at, order, quote
from tests.support.team import HEAD, TRADERS, add_team, reviewed, running
from tests.support.venues import Site, quote_all
from tests.support.wires import Proxy

CENTRES = {"7001": 28.0, "7014": 97.0}
STEPS = 150


def near(rng, symbol, share):
    """A price on the tick, within this share of the stock's centre."""
    return f"{round(CENTRES[symbol] * (1 + rng.uniform(*share)), 1):.2f}"


class Restart:
    """One server, which is stopped and started again."""

    def __init__(self, site):
        self.tokens, self._site = site.tokens, site

    def morning(self):
        return self._site.served("09:01:00")

    def afternoon(self, port):
        return self._site.served("11:40:00", port)


class Takeover:
    """Two servers on PostgreSQL. The second follows the morning, and takes over when the first loses its database."""

    def __init__(self, site):
        self.tokens, self._site = site.tokens, site

    def _server(self, name):
        server = Standby(self._site.store, at("09:01:00"), unreplicated=False)
        server.set_name(name)
        return server

    @asynccontextmanager
    async def morning(self):
        with closing(self._server("a")) as first:
            async with first.turn(lambda: None) as venue, serving(venue, self.tokens) as live:
                own = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
                connections = self._site.sql(own)
                self._second = self._server("b")
                self._turn = self._second.turn(lambda: None)
                self._following = asyncio.create_task(self._turn.__aenter__())
                yield live
                assert not self._following.done()
                for (pid,) in connections:
                    self._site.sql(f"SELECT pg_terminate_backend({pid})")
                await until(lambda: venue.failure)

    @asynccontextmanager
    async def afternoon(self, port):
        async with AsyncExitStack() as stack:
            stack.callback(self._second.close)
            venue = await self._following
            stack.push_async_exit(self._turn)
            assert venue.standing.holder == "b"
            yield await stack.enter_async_context(serving(venue, self.tokens, port=port))


@pytest.fixture(params=["restart", "takeover"])
def servers(request, tmp_path):
    if request.param == "restart":
        return Restart(Site(tmp_path / "venue"))
    return Takeover(request.getfixturevalue("hosted_site"))


class Day:
    def __init__(self, rng):
        self.rng, self.clients, self.quoters, self.proxies = rng, {}, {}, {}
        self.warnings, self.heard = Counter(), []

    async def step(self, live):
        rng = self.rng
        name, symbol, dice = rng.choice(TRADERS), rng.choice(list(CENTRES)), rng.random()
        client, two_sided = (
            self.clients[name],
            (symbol, near(rng, symbol, (-0.02, -0.004)), near(rng, symbol, (0.004, 0.02))),
        )
        with suppress(Refusal):
            if dice < 0.2:
                self.quoters[name].turn_on(symbol, QuoteStyle(rng.choice((10_000, 40_000)), size=5000))
            elif dice < 0.28:
                await client.send(quote(*two_sided) if dice < 0.26 else Withdraw(symbol))
            elif dice < 0.4:
                await self.clients["B"].send(quote(*two_sided))
            elif dice < 0.75:
                side = rng.choice(("buy", "sell"))
                await self.clients["K"].send(
                    order(symbol, side, near(rng, symbol, (-0.02, 0.02)), 1000 * rng.randint(1, 3))
                )
            elif dice < 0.93 and live.market.orders:
                await client.send(Click(rng.choice(list(live.market.orders)), approved=rng.random() < 0.5))
            elif dice > 0.98:
                await self.clients[HEAD].send(KillSwitch(on=True))
                await client.send(KillSwitch(on=False))
            elif dice > 0.95:
                self.proxies[name].cut()
                await client.send(SetSafety())
        live.jump(60)
        await self.settle(live)

    async def settle(self, live):
        """Wait until a round of answers passes with no change. A fight between two quoters would never get there."""
        for _ in range(30):
            seq = live.market.seq
            for _ in range(2):
                await asyncio.gather(*(self.clients[name].send(Assign({})) for name in (*TRADERS, HEAD)))
            if seq == live.market.seq:
                return
        raise AssertionError("the quotes never came to rest")

    async def overhear(self, client):
        async for update in client.updates():
            self.heard.append(update)


def audit(entries):
    """Check the journal for a fight, and return A's fills, each with the trader that the commands show."""
    holders, setters, fills = {}, {}, []
    for entry in entries:
        command = entry.command if isinstance(entry, CommandEntry) and isinstance(entry.answer, Accepted) else None
        own = command is not None and entry.actor.firm == "A"
        events = entry.update.events if getattr(entry, "update", None) else ()
        if own and isinstance(command, SetQuote | Withdraw):
            if command.auto:
                assert holders.get(command.symbol) == entry.session
            elif holders.get(command.symbol) != entry.session:
                holders.pop(command.symbol, None)
            if isinstance(command, SetQuote) and events:
                setters |= {(command.symbol, "sell"): entry.user} if command.bid else {}
                setters |= {(command.symbol, "buy"): entry.user} if command.ask else {}
        if own and command == KillSwitch(on=True):
            holders.clear()
        for event in events:
            if isinstance(event, Claimed):
                holders |= dict.fromkeys(event.symbols, entry.session)
            elif isinstance(event, Traded) and (trade := event.trade).dealer == "A":
                if trade.how != "auto":
                    setters[trade.symbol, trade.side] = entry.user if own else None
                fills.append(replace(trade, trader=setters.get((trade.symbol, trade.side))))
    return fills


def ledger(fills, values):
    """Return the day's profit and the value held, from the fills alone."""
    shares, profit, turnover = Counter(dict.fromkeys(CENTRES, 100_000)), 0, 0
    for trade in fills:
        bought, amount = trade.qty if trade.side == "sell" else -trade.qty, trade.price * trade.qty
        shares[trade.symbol] += bought
        profit += bought * (values[trade.symbol] - trade.price) - (amount * 3 // 100_000 * 100 if bought < 0 else 0)
        turnover += amount
    return profit - turnover * 325 // 10**9 * 100, sum(abs(held) * values[symbol] for symbol, held in shares.items())


@pytest.mark.long
async def test_no_fight_no_leak_and_figures_that_agree(servers):
    day = Day(random.Random(int(os.environ.get("CLICKFILL_SEED", "1"))))
    clients = day.clients
    async with AsyncExitStack() as stack:
        async with servers.morning() as live:
            servers.tokens |= add_team(live.venue.users)
            port = int(live.url.rpartition(":")[2])
            await quote_all(live)
            for name in (*TRADERS, HEAD, "B", "K", "V"):
                proxy = day.proxies[name] = await stack.enter_async_context(Proxy(live.url))
                clients[name] = await stack.enter_async_context(connect(proxy.url, servers.tokens[name]))
            for name in TRADERS:
                quoter = AutoQuoter(clients[name], lambda _symbol, code: day.warnings.update([code]))
                day.quoters[name] = await stack.enter_async_context(running(quoter))
            for name in "BKV":
                stack.callback(asyncio.create_task(day.overhear(clients[name])).cancel)
            await clients[HEAD].send(Assign({"7001": "amy", "7014": "ben"}))
            await clients[HEAD].send(SetSafety(max_stock_value=9_700_000_00, max_day_loss=15_000_00, head_only=True))
            for _ in range(STEPS):
                await day.step(live)
            day.quoters["cho"].turn_on("7001", QuoteStyle())
            await day.settle(live)
            team = live.market.team_of("A")
        async with servers.afternoon(port) as live:
            await day.settle(live)
            await until(lambda: not any(client.stale for client in clients.values()))
            await reviewed(live, lambda: not live.market.team_of("A").disconnected)
            assert team.claims == live.market.team_of("A").claims != {}
            for _ in range(STEPS):
                await day.step(live)
            await clients["B"].send(quote("7001", "27.50", "28.50", 500_000))
            await clients["B"].send(quote("7014", "96.00", "99.00", 500_000))
            live.jump("15:01:00")
            await day.settle(live)
            for name in "BKV":
                await clients[name].wait_until(lambda name=name: clients[name].market.phase == "closed")
                day.heard += [clients[name].market.snapshot(), await clients[name].ask(Recording())]
                day.heard.append((await live.client(name)).market.snapshot())
            late = await live.client(HEAD)
            for name in TRADERS:
                held = {s for s, claim in live.market.team_of("A").claims.items() if claim == clients[name].claim}
                assert {symbol for symbol in CENTRES if symbol in day.quoters[name]} == held
            entries = [entry for entry, _ in read_entries(live.venue.history, 1, live.venue.journal.records, None)]

    fills = audit(entries)
    for client in (late, *(clients[name] for name in (*TRADERS, HEAD))):
        market = client.market
        assert [(t.id, t.trader) for t in market.fills] == [(t.id, t.trader) for t in fills]
        assert (day_profit(market, "A"), firm_value(market, "A")) == ledger(fills, {"7001": 28_00, "7014": 97_50})
    outside = msgspec.json.encode(day.heard).decode()
    for secret in (*TRADERS, HEAD):
        assert f'"{secret}"' not in outside
    assert "max_day_loss" not in outside
    # The day did exercise what it checks.
    events = [event for entry in entries if getattr(entry, "update", None) for event in entry.update.events]
    assert {event.why for event in events if isinstance(event, ClaimsEnded)} >= {"hand_quote", "killed"}
    assert {trade.trader for trade in fills} >= set(TRADERS)
    assert any(isinstance(event, Approved) and event.risk_limits for event in events)
    assert day.warnings["taken"]
    assert sum(isinstance(event, Quoted) and event.dealer == "A" for event in events) < 4 * STEPS

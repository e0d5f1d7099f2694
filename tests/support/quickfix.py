"""QuickFIX as a broker, and a seeded day that it trades while processes are killed."""

import asyncio
import os
import random
import shutil
import subprocess
from collections import Counter, defaultdict
from contextlib import AsyncExitStack, asynccontextmanager

import pytest

from clickfill_protocol import Cancel, Consent, Correct, connect
from tests.support.crashing import Desk
from tests.support.fix import GatewayProcess, check_quantities, fields, stamp
from tests.support.live import until
from tests.support.manual import example
from tests.support.markets import ROOT

HOME = ROOT / ".quickfix"
needs_quickfix = pytest.mark.skipif(not (HOME / "broker").exists(), reason="needs QuickFIX: run .ci/quickfix")
_STATUSES = {"0": "open", "1": "open", "2": "filled", "3": "filled", "4": "cancelled", "C": "expired"}


class Broker:
    """It runs the manual's own configuration, with the dictionary check on."""

    def __init__(self, folder, port, token):
        folder.mkdir()
        shutil.copy(HOME / "spec" / "FIX44.xml", folder)
        (folder / "broker.cfg").write_text(example("how-to/fix", "ini").replace("9878", str(port)), encoding="utf-8")
        self._folder, self._token = folder, token
        self.reports, self.rejects, self.logons, self.answered = [], [], 0, set()

    async def start(self):
        env, pipes = {**os.environ, "CLICKFILL_TOKEN": self._token}, dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        self._child = await asyncio.create_subprocess_exec(
            HOME / "broker", "broker.cfg", cwd=self._folder, env=env, **pipes
        )
        self._reading = asyncio.create_task(self._read())

    async def kill(self):
        if self._child.returncode is None:
            self._child.kill()
        await self._reading
        await self._child.wait()

    def send(self, text):
        self._child.stdin.write(f"{text}\n".encode())

    def has_numbered(self, field):
        return any(f"\x01{field}\x01".encode() in path.read_bytes() for path in self._folder.glob("store/*.body"))

    async def _read(self):
        # Killed between handing a message over and counting it, QuickFIX asks for that one again.
        uncounted = self.reports[-1] if self.reports else {}
        async for line in self._child.stdout:
            what, _, text = line.decode().strip().partition(" ")
            self.logons += what == "logon"
            if what == "reject":
                self.rejects.append(text)
            elif what == "report":
                report = fields(text)
                if (report[34], report.get(43)) != (uncounted.get(34), "Y"):
                    self.reports.append(report)
                    self.answered |= {report.get(11), report.get(790)}
                uncounted = {}

    def executions(self, kinds):
        return [report for report in self.reports if report.get(150, "-") in kinds]


class Day:
    def __init__(self, seed, gateway, broker, desks):
        self.rng, self.gateway, self.broker, self.desks = random.Random(seed), gateway, broker, desks
        self.sent, self._chains, self._questions = {}, [], 0

    def send_one(self):
        rng, name = self.rng, f"n{len(self.sent)}"
        what = rng.choices("DFG", (3, 1, 2))[0] if self._chains else "D"
        if what == "D":
            side = rng.choice("12")
            self._chains.append([name, side, rng.randint(2, 900)])
        chain = self._chains[-1] if what == "D" else rng.choice(self._chains[-8:])
        original, side, qty = chain
        # One trades at once, two rest for a dealer to click, one rests for good, and one is off the tick.
        prices = (
            ("28.90", "28.00", "28.10", "26", "28.01") if side == "1" else ("27.5", "28.40", "28.30", "30", "28.01")
        )
        qty = rng.randint(qty // 2, qty + 1) if what == "G" else qty
        text = f"35={what}|11={name}|55=7001|54={side}|38={qty}|60={stamp()}"
        text += f"|41={original}" * (what != "D") + f"|40=2|44={rng.choice(prices)}" * (what != "F")
        chain[0], self.sent[name] = name, text
        self.broker.send(text)

    async def trade(self):
        """It returns with messages still on their way in both directions."""
        await self.settle()
        for _ in range(self.rng.randint(1, 4)):
            goal = len(self.broker.reports) + self.rng.randint(1, 8)
            for _ in range(12):
                self.send_one()
            await self._until(lambda goal=goal: len(self.broker.reports) >= goal)
        for _ in range(self.rng.randint(1, 12)):
            self.send_one()
        await asyncio.sleep(self.rng.uniform(0, 0.008))

    async def kill(self, process):
        await self.trade()
        await process.kill()
        await process.start()
        if process is self.broker:
            # It cannot know which of these had left.
            for name in self.sent.keys() - self.broker.answered:
                self.broker.send(f"{self.sent[name]}|97=Y")

    async def settle(self):
        """A status request is answered after all that was sent before it."""
        self._questions += 1
        self.broker.send(f"35=H|11=none|55=7001|54=1|790=q{self._questions}")
        await self._until(lambda: f"q{self._questions}" in self.broker.answered)

    async def meddle(self):
        """From a desk: cancel an order, change one trade and cancel another."""
        await self.settle()
        desk, dealers = self.desks["K"].client, {firm: self.desks[firm].client for firm in "AB"}
        await desk.send(Cancel(next(o.id for o in desk.market.orders.values() if o.price in (26_00, 30_00))))
        first, second = desk.market.fills[0], desk.market.fills[1]
        for trade, command in ((first, Correct(first.id, "change", 28_20)), (second, Correct(second.id, "cancel"))):
            await desk.send(command)
            await dealers[trade.dealer].send(Consent(trade.id))

    async def _until(self, condition):
        await until(condition, lambda: f"{self.broker.rejects}\n{self.gateway.logged()[-3000:]}")

    def check(self, trades, orders):
        """Against the venue's reports, once the day has closed."""
        broker = self.broker
        assert (broker.rejects, [report for report in broker.reports if report[35] == "j"]) == ([], [])
        assert "Traceback" not in self.gateway.logged()
        ids = [report[17] for report in broker.executions("0458CDFGH")]
        assert len(ids) == len(set(ids))

        def told(kind):
            rows = [(int(r[527]), int(r[37]), r[31], int(r[32]), r[375]) for r in broker.executions(kind)]
            return sorted(rows)

        def stored(*statuses):
            rows = (row for row in trades if row["status"] in statuses)
            return sorted((row["id"], row["order"], row["price"], row["qty"], row["dealer"]) for row in rows)

        assert told("F") == stored("stands", "replaced", "cancelled")
        assert (told("G"), told("H")) == (stored("corrected"), stored("cancelled"))

        filled, last = Counter(), {int(report[37]): report for report in broker.executions("045CFGH")}
        for _, order, _, qty, _ in told("F"):
            filled[order] += qty
        assert {o: (r[44], filled[o], int(r[151]), _STATUSES[r[39]]) for o, r in last.items()} == {
            row["id"]: (row["price"], row["filled"], row["open"], row["status"]) for row in orders
        }
        # The venue's total still counts a cancelled trade, which a restated order's does not.
        restated = {int(report[37]) for report in broker.executions("D")}
        totals = {row["id"]: row["qty"] for row in orders if row["id"] not in restated}
        assert {order: int(last[order][38]) for order in totals} == totals
        for report in broker.executions("045CDFGH"):
            check_quantities(report)
        standing = Counter()
        for _, order, _, qty, _ in stored("stands", "corrected"):
            standing[order] += qty
        assert Counter({order: int(report[14]) for order, report in last.items()}) == standing
        accepted = [(report[11], int(report[37])) for report in broker.executions("0")]
        assert accepted == [(row["ref"], row["id"]) for row in orders]
        assert len(dict(accepted)) == len(accepted)

        answers = defaultdict(list)
        for report in broker.reports:
            is_answer = report[35] == "9" or report.get(150, "-") in "08" or 41 in report
            if is_answer and not report.get(58, "").startswith("duplicate:"):
                answers[report[11]].append(report)
        assert {name: len(answers[name]) for name in self.sent} == dict.fromkeys(self.sent, 1)
        assert {report.get(150, report[35]) for report in broker.reports} >= set("0458CFGHI9h")


@asynccontextmanager
async def trading_day(seed, url, tokens, folder):
    """Two dealers quote and click throughout."""
    async with GatewayProcess(url, folder / "fix") as gateway, AsyncExitStack() as stack:
        clients = {firm: await stack.enter_async_context(connect(url, tokens[firm])) for firm in "ABK"}
        desks = {firm: Desk(client, random.Random(f"{seed}{firm}"), 0.2) for firm, client in clients.items()}
        tasks = [asyncio.create_task(desks[firm].deal(lambda: True)) for firm in "AB"]
        tasks += [asyncio.create_task(desk.listen()) for desk in desks.values()]
        broker = Broker(folder / "broker", gateway.port, tokens["K"])
        await broker.start()
        try:
            await until(lambda: broker.logons, gateway.logged)
            yield Day(seed, gateway, broker, desks)
        finally:
            await broker.kill()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

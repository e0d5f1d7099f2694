import asyncio
import json
import os
import shlex
import subprocess
import sys
from contextlib import asynccontextmanager
from datetime import date

import pytest

from clickfill_protocol import HaltTrading, Resume, Suspend, Withdraw, connect
from clickfill_protocol.terms.alerts import Alert
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.messages import Reply
from clickfill_protocol.wire.questions import Alerts
from clickfill_tui.cli.watch_output import CommandRunner
from clickfill_tui.cli.watcher import Watcher
from tests.support.live import until
from tests.support.markets import quote
from tests.support.venues import run_server

for_shell = subprocess.list2cmdline if sys.platform == "win32" else shlex.join


@asynccontextmanager
async def watching(live, firm, alerts=None):
    """Yield the growing list of news. `alerts` stands in for the server's."""
    news = []
    async with connect(live.url, live.tokens[firm]) as client:
        if alerts:
            ask = client.ask

            async def answer(question):
                return Reply(0, alerts=next(alerts, ())) if isinstance(question, Alerts) else await ask(question)

            client.ask = answer
        running = asyncio.create_task(Watcher(client, news.append, 0).run())
        try:
            yield news
        finally:
            running.cancel()
            await asyncio.gather(running, return_exceptions=True)


def kinds(news):
    return [(each.kind, each.symbol) for each in news]


async def test_halts_made_while_it_was_away_are_told_once_across_restarts_and_days(site):
    async with site.served("09:01:00") as live:
        port, first = int(live.url.rpartition(":")[2]), live
        await live.do("OP", HaltTrading("over before the watch", "7014"))
        await live.do("OP", Resume("over", "7014"))
        await live.do("OP", HaltTrading("in force", "7001"))
        watch = watching(first, "V")
        news = await watch.__aenter__()
        await live.do("OP", HaltTrading("seen", "7022"))
        await until(lambda: len(news) == 2)
    try:
        await until(lambda: len(news) == 3)
        # On another port, where the watcher cannot find it.
        async with site.served("09:05:00") as live:
            await live.do("OP", HaltTrading("missed", "7014"))
            await live.do("OP", Resume("missed too", "7014"))
            await live.do("OP", Suspend("merger", "7014", date(2026, 5, 26)))
        async with site.served("2026-05-26T09:01", port) as live:
            await until(lambda: len(news) == 7, lambda: news)
            await live.do("OP", HaltTrading("a fault"))
            await until(lambda: len(news) == 8)
    finally:
        await watch.__aexit__(None, None, None)
    assert [each for each in kinds(news) if each[0] != "back"] == [
        ("halt", "7001"),
        ("halt", "7022"),
        ("silent", None),
        ("halt", "7014"),
        ("resumed", "7014"),
        ("halt", "7014"),
        ("halt", None),
    ]


async def test_a_dealer_hears_once_of_its_own_clocks_breaches_and_stocks_near_a_line(live):
    async with watching(live, "A") as news:
        await live.do("B", Withdraw("7001"))
        await live.do("A", quote("7001", "38.00", "39.00"))
        await live.do("B", Withdraw("7022"))
        await live.do("C", quote("7022", "27.00", "28.00"))
        await live.enter("7022", "buy", "28.00", 1)
        for _ in range(2):
            await live.enter("7001", "buy", "39.00", 1)
        await live.do("A", Withdraw("7014"))
        await until(lambda: ("clock", "7014") in kinds(news))
        live.jump(200)
        await until(lambda: ("breach", "7014") in kinds(news))
    assert [(each.kind, each.symbol, each.details.get("line")) for each in news] == [
        ("near", "7001", "halt"),
        ("clock", "7014", None),
        ("breach", "7014", None),
    ]


async def test_an_operator_hears_of_each_alert_once_however_it_grows(live):
    def alert(name, seq):
        return Alert(name, "ramp", "7001", "K", 0, 0, 0, "9001", seq=seq)

    async with watching(live, "OP", iter([(alert("a", 1),), (alert("a", 2), alert("b", 3))])) as news:
        await until(lambda: len(news) > 1)
    assert [(each.kind, each.details["id"]) for each in news] == [("alert", "a"), ("alert", "b")]


@pytest.mark.platform
async def test_the_command_gets_each_line_on_stdin_and_a_revoked_token_ends_the_watch(site, tmp_path):
    async with site.served("09:01:00") as live:
        await check_the_command(site, live, tmp_path)


async def check_the_command(site, live, tmp_path):
    token, told, reason = live.venue.users.add("away", Actor("V", "viewer")), tmp_path / "told", "$(echo x) 重大訊息"
    script = (
        "import os, sys; open(sys.argv[1], 'ab').write(sys.stdin.buffer.read()); print(os.getenv('CLICKFILL_TOKEN'))"
    )
    arguments = ["watch", live.url, "--format", "jsonl", "--run", for_shell([sys.executable, "-c", script, str(told)])]
    await live.do("OP", HaltTrading(reason, "7001"))
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "clickfill_tui", *arguments),
        env=os.environ | {"CLICKFILL_TOKEN": token},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    try:
        async with asyncio.timeout(60):
            first = await child.stdout.readline()
            await asyncio.to_thread(run_server, "user", "revoke", site.path, "away", check=True)
            rest, errors = await child.communicate()
    finally:
        if child.returncode is None:
            child.kill()
    line = json.loads(first)
    assert (line["kind"], line["symbol"], line["reason"], json.loads(rest)["kind"]) == (
        "halt",
        "7001",
        reason,
        "stopped",
    )
    assert sorted(told.read_bytes().splitlines()) == sorted((first + rest).splitlines())
    assert (child.returncode, token.encode() in errors) == (1, False)


@pytest.mark.platform
async def test_a_command_that_hangs_is_stopped_and_one_that_fails_is_reported(capfd):
    script = "import sys, time; sys.exit(3) if input() == 'fail' else time.sleep(60)"
    runner = CommandRunner(for_shell([sys.executable, "-S", "-c", script]), seconds=3)
    runner.start("hang")
    runner.start("fail")
    await runner.finish()
    assert sorted(capfd.readouterr().err.splitlines()) == [
        "clickfill: --run ended with status 3",
        "clickfill: --run was stopped after 3 seconds",
    ]

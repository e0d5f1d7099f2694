import asyncio
import json
import os
import subprocess
import sys

import pytest

from tests.support.live import until
from tests.support.markets import quote
from tests.support.sending import sell, send
from tests.support.venues import Process
from tests.support.wires import Proxy


async def test_send_paces_itself_and_loses_no_line(site):
    site.edit("[stocks.7001]", "[limits]\ncommands_a_second = 1000\n[stocks.7001]")
    async with site.served("09:01:00") as live:
        run, answers = await send(live.url, site.tokens["K"], *(sell(str(n), "28.00") for n in range(2500)))
        assert (run.returncode, answers) == (0, [{"line": n + 1, "ok": True} for n in range(2500)])
        assert [order.ref for order in live.market.orders.values()] == [str(n) for n in range(2500)]


async def test_send_says_unknown_when_the_server_never_comes_back(site):
    async with Process(site) as server:
        command = [sys.executable, "-m", "clickfill_tui", "send", server.url, "--patience", "1"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        sender = await asyncio.create_subprocess_exec(
            *command, env={**os.environ, "CLICKFILL_TOKEN": site.tokens["K"]}, **pipes
        )
        sender.stdin.write(json.dumps(sell("a", "28.00")).encode() + b"\n")
        assert json.loads(await sender.stdout.readline())["ok"]
    out, errors = await sender.communicate(json.dumps(sell("b", "28.00")).encode() + b"\n")
    assert (sender.returncode, json.loads(out)) == (1, {"line": 2, "ok": None, "code": "unknown"})
    assert b"may have taken effect" in errors


async def test_send_fails_when_its_last_line_is_left_unknown(live):
    async with Proxy(live.url) as proxy:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        env = {**os.environ, "CLICKFILL_TOKEN": live.tokens["K"]}
        sender = await asyncio.create_subprocess_exec(
            sys.executable, "-m", "clickfill_tui", "send", proxy.url, env=env, **pipes
        )
        sender.stdin.write(json.dumps(sell("a", "28.00")).encode() + b"\n")
        assert json.loads(await sender.stdout.readline())["ok"]
        proxy.losing.add("up")
        sender.stdin.write(json.dumps(sell("b", "28.00")).encode() + b"\n")
        sender.stdin.close()
        await until(lambda: proxy.lost)
        live.venue.users.revoke("user-K")
        proxy.cut()
        assert json.loads(await sender.stdout.readline())["ok"] is None
        assert await sender.wait() == 1


async def test_a_ref_still_names_its_order_after_thousands_have_filled(live):
    await live.do("A", quote("7001", "27.50", "28.90", 10**7))
    lines = [sell("first", "28.00"), *(sell(str(n), "27.50") for n in range(2500)), {"do": "cancel", "order": "first"}]
    run, answers = await send(live.url, live.tokens["K"], *lines)
    assert (run.returncode, all(answer["ok"] for answer in answers), live.market.orders) == (0, True, {})


async def test_send_gives_ids_when_verbose_and_will_not_guess_between_two_orders_with_one_ref(live):
    twins = [await live.enter("7001", "sell", "28.00", 1000, ref="twin") for _ in range(2)]
    lines = sell("a", "28.00"), {"do": "cancel", "order": "twin"}
    run, [entered, cancelled] = await send(live.url, live.tokens["K"], *lines, options=["--verbose"])
    assert list(live.market.orders) == [*twins, entered["order"]]
    assert (run.returncode, cancelled["ok"]) == (1, False)
    assert "2 resting orders have the ref" in cancelled["message"]


@pytest.mark.platform
async def test_send_rides_out_a_restart(site):
    async with Process(site) as server:
        env = {**os.environ, "CLICKFILL_TOKEN": site.tokens["K"]}
        pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        sender = await asyncio.create_subprocess_exec(
            sys.executable, "-m", "clickfill_tui", "send", server.url, env=env, **pipes
        )
        sender.stdin.write(json.dumps(sell("a", "28.00")).encode() + b"\n")
        assert json.loads(await sender.stdout.readline())["ok"]
        await server.kill()
        sender.stdin.write(json.dumps(sell("b", "28.00")).encode() + b"\n")
        await server.start()
        out, _ = await sender.communicate(b"\n")
    assert (sender.returncode, json.loads(out)) == (0, {"line": 2, "ok": True})
    assert [row["ref"] for row in site.report("orders")] == ["a", "b"]

import asyncio
import json
import os
import subprocess
import sys


async def send(url, token, *lines, options=(), encoding="utf-8"):
    text = "".join(f"{line if isinstance(line, str) else json.dumps(line, ensure_ascii=False)}\n" for line in lines)
    command = [sys.executable, "-m", "clickfill_tui", "send", url, *options]
    env = {**os.environ, "CLICKFILL_TOKEN": token}
    run = await asyncio.to_thread(subprocess.run, command, input=text.encode(encoding), capture_output=True, env=env)
    return run, sorted(map(json.loads, run.stdout.splitlines()), key=lambda answer: answer["line"])


def sell(ref, price, qty=1000):
    return {"do": "order", "ref": ref, "symbol": "7001", "side": "sell", "price": price, "qty": qty}

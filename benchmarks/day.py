"""Benchmarks of long days: memory, the restart after a crash, and reports."""

import subprocess
import sys
import time
from contextlib import suppress
from itertools import islice

import psutil

from benchmarks.floor import Site, frame_of, new_site, open_floor, serve_arguments, served
from benchmarks.quarter import trade_days
from benchmarks.screen import DESK, on_terminal
from benchmarks.workload import BROKER, DAY, DEALERS, LAG, OPERATOR, workload
from clickfill_protocol import SetSpeed

Figures = dict[str, list[float]]
# So that ten times a day's commands take most of the market's hours, and fill the charts.
_SPEED = 50


def _mib(process: psutil.Process) -> float:
    return float(process.memory_info().rss / 2**20)


async def long_day(trades: int) -> Figures:
    """Measure a day sent as fast as the server accepts it, watched by the desk of a dealer who makes every stock."""
    server, desk, steps = [], [], workload(trades)
    with new_site() as site:
        async with open_floor(site) as floor, on_terminal(b"7001", site.tokens[DEALERS[0]], *DESK, floor.url) as seat:
            await (await floor.sign_in(OPERATOR)).send(frame_of(SetSpeed(_SPEED)))
            commands = 0
            while some := list(islice(steps, 10 * LAG)):
                await floor.run(some)
                commands += len(some)
                server.append(_mib(floor.server))
                desk.append(_mib(seat.process))
            assert floor.refused() < commands / 50
        start = time.perf_counter()
        with served(*serve_arguments(site)) as again:
            restart, start = time.perf_counter() - start, time.perf_counter()
            async with on_terminal(b"7001", site.tokens[BROKER], *DESK, again.url) as late:
                joined, late_mib = time.perf_counter() - start, _mib(late.process)
            server.append(_mib(again.process))
        return {
            "commands": [commands],
            "server_peak_mib": [max(server)],
            "desk_peak_mib": [max(desk)],
            **{f"desk_mib_at_{part}_of_4": [desk[len(desk) * part // 4 - 1]] for part in (1, 2, 3, 4)},
            "restart_seconds": [restart],
            "late_broker_desk_seconds": [joined],
            "late_broker_desk_mib": [late_mib],
            **_report(site, "trades"),
        }


async def quarter(days: int, trades: int) -> Figures:
    """Measure reports on many days. The journal is written in this process, with no sockets."""
    with new_site() as site:
        last = await trade_days(site.folder, days, trades)
        span = (f"--date={DAY}", f"--until={last}")
        return {key: value for name in ("trades", "settlement") for key, value in _report(site, name, *span).items()}


def _report(site: Site, name: str, *options: str) -> Figures:
    arguments = [sys.executable, "-m", "clickfill_server", "report", name, str(site.folder.path), "--format=csv"]
    start, peak, first, rows = time.perf_counter(), 0.0, 0.0, -1
    with subprocess.Popen([*arguments, *options], stdout=subprocess.PIPE) as child:
        assert child.stdout
        process = psutil.Process(child.pid)
        while written := child.stdout.read1(1 << 16):
            first, rows = first or time.perf_counter() - start, rows + written.count(b"\n")
            with suppress(psutil.Error):
                peak = max(peak, _mib(process))
    assert child.returncode == 0
    figures = {"rows": rows, "first_row_seconds": first, "seconds": time.perf_counter() - start, "peak_mib": peak}
    return {f"{name}_report_{key}": [value] for key, value in figures.items()}

"""The command behind `make bench`. Each ratio is the median of rounds in which its two sides run back to back."""

import argparse
import gc
import json
import statistics
from collections import defaultdict
from pathlib import Path

import uvloop

from benchmarks import backtest, day, engine, fix, hogs, screen, standby, wire
from benchmarks.day import Figures
from benchmarks.floor import open_floor, served
from benchmarks.workload import REAL_DAY_TRADES, workload

_ROUNDS = 5
_RATIOS = {
    "engine_vs_peer": ("engine_a_second", "peer_a_second"),
    "throughput_vs_echo": ("server_a_second", "echo_a_second"),
    "latency_vs_floor": ("click_ms", "floor_ms"),
    "fix_latency_vs_websocket": ("fix_order_ms", "websocket_order_ms"),
    "postgres_throughput_vs_sqlite": ("postgres_a_second", "sqlite_a_second"),
    "postgres_latency_vs_sqlite": ("postgres_click_ms", "sqlite_click_ms"),
    "requotes_vs_nautilus_frozen": ("requotes_a_second", "nautilus_frozen_requotes_a_second"),
    "requotes_vs_nautilus": ("requotes_a_second", "nautilus_requotes_a_second"),
    "ui_cpu_vs_datatable": ("desk_cpu_percent", "datatable_cpu_percent"),
    "wide_ui_cpu_vs_datatable": ("wide_desk_cpu_percent", "wide_datatable_cpu_percent"),
}
_SIZES = {"": screen.USUAL, "wide_": screen.WIDE}


async def short() -> Figures:
    raw, steps = defaultdict[str, list[float]](list), list(workload(10_000))
    raw["commands"].append(len(steps))
    # Otherwise a garbage collection that scanned the workload would count against whichever side was running.
    gc.freeze()
    with served("benchmarks.peers", "echo") as echo:
        for _ in range(_ROUNDS):
            raw["engine_a_second"].append(engine.ours_a_second(steps))
            raw["peer_a_second"].append(engine.peers_a_second(steps))
            async with open_floor() as floor:
                raw["server_a_second"].append(await floor.run(steps))
                raw["accepted_percent"].append(100 - 100 * floor.refused() / len(steps))
            raw["echo_a_second"].append(await wire.echo_a_second(echo.url, steps))
            async with open_floor() as floor:
                click_ms, floor_ms = await wire.click_and_floor_ms(floor, echo.url)
                raw["click_ms"].append(click_ms)
                raw["floor_ms"].append(floor_ms)
            async with open_floor() as floor:
                for name, figure in (await fix.orders(floor)).items():
                    raw[name].append(figure)
            async with open_floor() as floor:
                await screen.rest_orders(floor)
                for name, size in _SIZES.items():
                    raw[f"{name}desk_cpu_percent"].append(await screen.cpu_percent(floor, screen.DESK, size))
                    raw[f"{name}datatable_cpu_percent"].append(await screen.cpu_percent(floor, screen.DATATABLE, size))
            raw["launch_seconds"].append(await screen.launch_seconds())
            for case in engine.BOOKS:
                for resting in (10_000, 100_000):
                    raw[f"{case}_{resting}_microseconds"].append(engine.microseconds_in_a_book(case, resting))
    for name, size in _SIZES.items():
        async with open_floor() as floor:
            await screen.rest_orders(floor)
            idle = await screen.cpu_percent(floor, screen.DESK, size, idle=True, seconds=10)
            times = await screen.key_to_fill_ms(floor, size)
        raw[f"{name}idle_cpu_percent"].append(idle)
        raw[f"{name}key_to_fill_median_ms"].append(statistics.median(times))
        raw[f"{name}key_to_fill_p99_ms"].append(wire.p99(times))
    for _ in range(3):
        async with open_floor() as floor:
            reading, stalled = await wire.hundred_desks_p99_ms(floor)
            raw["100_desks_p99_ms"].append(reading)
            raw["100_desks_one_stalled_p99_ms"].append(stalled)
    return raw | await standby.standby()


async def long() -> Figures:
    parts = {
        "day": await day.long_day(REAL_DAY_TRADES),
        "ten_days_in_one": await day.long_day(10 * REAL_DAY_TRADES),
        "quarter": await day.quarter(60, REAL_DAY_TRADES // 10),
    }
    return {f"{part}_{name}": values for part, figures in parts.items() for name, values in figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--standby", action="store_true", help="only the figures for PostgreSQL")
    parser.add_argument("--hogs", nargs="?", const="", metavar="CASE,CASE")
    parser.add_argument("--backtest", nargs="?", const=",".join(backtest.PARTS), metavar="days,requotes,memory")
    parser.add_argument("--days", type=int, default=backtest.DAYS, help="how many whole days --backtest plays")
    parser.add_argument("json", nargs="?", type=Path)
    options = parser.parse_args()
    if options.backtest:
        parts = options.backtest.split(",")
        if not set(parts) <= set(backtest.PARTS):
            parser.error(f"--backtest takes any of {','.join(backtest.PARTS)}")
        raw = backtest.backtest(parts, options.days)
    elif options.hogs is None:
        raw = uvloop.run(long() if options.long else standby.standby() if options.standby else short())
    else:
        raw = uvloop.run(hogs.hogs([name for name in options.hogs.split(",") if name]))
    ratios = {
        name: statistics.median(a / b for a, b in zip(raw[ours], raw[beside], strict=True))
        for name, (ours, beside) in _RATIOS.items()
        if ours in raw
    }
    for name, value in (*ratios.items(), *((name, statistics.median(values)) for name, values in raw.items())):
        print(f"{name:50} {value:14,.3f}")
    if options.json:
        options.json.write_text(json.dumps({"ratios": ratios, "raw": raw}, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

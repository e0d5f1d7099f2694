"""`make bench`: each ratio is the median of rounds in which both sides run one after the other."""

import json
import statistics
import sys
from collections import defaultdict
from pathlib import Path

import uvloop

from benchmarks import engine, screen, wire
from benchmarks.workload import workload

_ROUNDS = 3
_RATIOS = {
    "engine_vs_peer": ("engine_a_second", "peer_a_second"),
    "throughput_vs_echo": ("server_a_second", "echo_a_second"),
    "latency_vs_floor": ("click_ms", "floor_ms"),
    "ui_cpu_vs_datatable": ("desk_cpu_percent", "datatable_cpu_percent"),
}
_DESK, _TABLE = ("clickfill_tui", "connect"), ("benchmarks.peers", "table")


async def measure() -> dict[str, list[float]]:
    raw, steps = defaultdict[str, list[float]](list), workload(20_000)
    with wire.served("benchmarks.peers", "echo") as echo:
        for _ in range(_ROUNDS):
            raw["engine_a_second"].append(engine.ours_a_second(steps))
            raw["peer_a_second"].append(engine.peers_a_second(steps))
            async with wire.open_floor() as floor:
                raw["server_a_second"].append(await floor.run(steps))
                raw["accepted_percent"].append(
                    100 - 100 * sum(line.refused for line in floor.lines.values()) / len(steps)
                )
            raw["echo_a_second"].append(await wire.echo_a_second(echo, steps))
            async with wire.open_floor() as floor:
                raw["click_ms"].append(await wire.click_ms(floor))
                raw["floor_ms"].append(await wire.floor_ms(echo))
                raw["desk_cpu_percent"].append(await screen.cpu_percent(floor, _DESK, 1000))
                raw["datatable_cpu_percent"].append(await screen.cpu_percent(floor, _TABLE, 1000))
            raw["launch_seconds"].append(await screen.launch_seconds())
    async with wire.open_floor() as floor:
        raw["idle_cpu_percent"].append(await screen.cpu_percent(floor, _DESK, 0, seconds=5))
        dealers = wire.ACTORS[1:]
        desks = [(actor, floor.lines[actor]) for actor in dealers]
        desks += [(actor, await floor.dial(actor)) for actor in (dealers * 4)[: 100 - len(desks)]]
        await wire.paced_quotes(desks, 100, 1)
        raw["100_desks_p99_ms"].append(statistics.quantiles(await wire.paced_quotes(desks, 500, 4), n=100)[98])
    for resting in (10_000, 100_000):
        raw[f"book_of_{resting}_microseconds"].append(engine.microseconds_in_a_book_of(resting))
    return raw


def main() -> None:
    raw = uvloop.run(measure())
    ratios = {
        name: statistics.median(a / b for a, b in zip(raw[ours], raw[beside], strict=True))
        for name, (ours, beside) in _RATIOS.items()
    }
    for name, value in (*ratios.items(), *((name, statistics.median(values)) for name, values in raw.items())):
        print(f"{name:30} {value:12,.3f}")
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(json.dumps({"ratios": ratios, "raw": raw}, indent=2) + "\n", encoding="utf-8")


main()
